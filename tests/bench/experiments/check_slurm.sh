#!/usr/bin/env bash
# `make test-slurm`: a sweep through a real Slurm gives the accuracies of the same sweep run here.
# Starts a one-node cluster of its own on loopback, and stops it again. Needs root, and Debian's
# slurm-wlm. It reads and changes none of the system's Slurm or MUNGE files.
set -euo pipefail

for program in slurmctld slurmd sbatch munged; do
    command -v "$program" >/dev/null || { echo "$program is missing: apt-get install slurm-wlm" >&2 && exit 1; }
done
# Slurm binds to the address of the host's name. In a namespace of our own, that is localhost.
if [[ $(hostname) != localhost ]]; then
    # shellcheck disable=SC2016 # the inner shell expands it
    exec unshare --uts bash -c 'hostname localhost && exec "$0"' "$0"
fi

# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/support.sh"
work=$(mktemp -d)
chmod 755 "$work"
daemons=()
export SLURM_CONF=$work/slurm.conf

stop() {
    local status=$?
    ((status == 0)) || tail -n 20 "$work"/*.log "$work"/cluster/slurm/*.log >&2 || true
    ((${#daemons[@]} == 0)) || kill "${daemons[@]}" || true
    wait
    rm -rf "$work" "$SETBENCH_DATA"
}
trap stop EXIT

# await COMMAND...: until it succeeds, for ten minutes at most.
await() {
    for _ in {1..600}; do
        "$@" && return
        sleep 1
    done
    echo "gave up on: $*" >&2
    false
}
node_is_idle() { [[ $(sinfo -h -o %t 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ $(squeue -h && echo end) == end ]]; }

start_cluster() {
    local port=${SLURM_TEST_PORT:-46817}
    mkdir state spool
    cat >"$SLURM_CONF" <<END
ClusterName=setbench
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmctldPort=$port
SlurmdPort=$((port + 1))
AuthInfo=socket=$work/munge.socket,cred_expire=5
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
MaxArraySize=5
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8192
PartitionName=test Nodes=localhost Default=YES
END
    mungekey --create --keyfile munge.key
    munged --foreground --key-file "$work/munge.key" --socket "$work/munge.socket" \
        --pid-file "$work/munge.pid" --seed-file "$work/munge.seed" >munged.log 2>&1 &
    daemons+=($!)
    await test -S munge.socket
    slurmctld -D >slurmctld.log 2>&1 &
    daemons+=($!)
    slurmd -D >slurmd.log 2>&1 &
    daemons+=($!)
    await node_is_idle
}

cd "$work"
start_cluster
options=(--vary "tau=0.01,0.1" --vary "input-set=fgsm,fgsm-box" --seeds 2 --threads 1 --eps 0.02)
sweep "${options[@]}" --out here >/dev/null
sweep "${options[@]}" --out cluster --slurm --slurm-option time=5 | tee screen.txt
[[ $(grep -c -e --array= screen.txt) == 2 ]]
sweep "${options[@]}" --out cluster --slurm --slurm-option time=5 | grep 'in the queue already'
await queue_is_empty

[[ -s cluster/report.html && $(cells 'done' cluster/sweep.csv) == "2 2 2 2" ]]
for name in clean pgd verified verified_any; do
    echo "$name: $(cells "$name" cluster/sweep-seeds.csv)"
    [[ $(cells "$name" cluster/sweep-seeds.csv) == "$(cells "$name" here/sweep-seeds.csv)" ]]
done
for run in here/runs/*; do
    same_model "$run" "cluster/${run#here/}"
done
echo "pass: 8 runs through Slurm have the accuracies and the model bytes of the local ones"

first_job() { sed -n 's/^Slurm job \([0-9]*\):.*/\1/p' "$1" | head -n 1; }

# On the stand-ins for CUDA, the runs "on the GPU" need none.
check_stages() {
    local SETBENCH=$1
    local staged=(--vary "method=point,ibp" --epochs 1 --train-limit 10 --test-limit 4 --threads 1
        --verifiers +complete --backend cuda)
    local submit=(--slurm --slurm-option gres=none --slurm-option mem=1G)
    sweep "${staged[@]}" "${submit[@]}" --out stages | tee screen.txt
    until compgen -G 'stages/runs/*/train.log' >/dev/null; do sleep 0.05; done
    scancel --batch --signal=USR1 --state=running "$(first_job screen.txt)" # as if near the time limit
    sweep "${staged[@]}" "${submit[@]}" --out cancelled --slurm-option hold | tee screen.txt
    scancel "$(first_job screen.txt)"
    STAND_IN=no-device sweep "${staged[@]}" "${submit[@]}" --out failing
    sweep "${staged[@]}" --out stages-here >/dev/null
    await queue_is_empty
    grep 'queued again' stages/slurm/*.log
    [[ $(cells status cancelled/sweep-seeds.csv) == "pending pending" ]]
    [[ $(cells status stages/sweep-seeds.csv) == "done done" ]]
    for name in pgd verified verified_crown verified_complete; do
        [[ $(cells $name stages/sweep-seeds.csv) == "$(cells $name stages-here/sweep-seeds.csv)" ]]
    done
    [[ $(cells status failing/sweep-seeds.csv) == "failed failed" ]]
    echo "pass: the host's jobs follow those on the GPU, and the report follows when those fail or are cancelled"
}
if [[ -x ${SETBENCH%/*}/cuda-host/setbench ]]; then
    check_stages "${SETBENCH%/*}/cuda-host/setbench"
else
    echo "skipped: the jobs that follow a GPU's, which need 'make build/cuda-host/setbench' first"
fi

# A long training and a long evaluation, each with two minutes at a time. Both are held still while
# they have work left, so that they meet their limit however fast this machine is.
synthetic_mnist many 61 4000
long=(--data "$work/many" --eps 0.02 --threads 1 --verifiers zonotope)
training=(--vary method=ibp --epochs 1500 --test-limit 30 --name training "${long[@]}")
evaluation=(--vary method=point --attack-steps 3000 --name evaluation "${long[@]}")
limit=(--out cut --slurm --slurm-option time=2 --slurm-option signal=B:USR1@60)
sweep "${training[@]}" --out cut --collect >/dev/null 2>&1 || true # it names the run
sweep "${training[@]}" "${limit[@]}"
sweep "${evaluation[@]}" "${limit[@]}"

# hold FILE_PATTERN: stops the process that wrote it, until its task is told to end.
hold() {
    local file process
    until file=$(compgen -G "$1"); do sleep 0.1; done
    process=$(pgrep -f "(train --config|in-process --) ${file%/*}")
    kill -STOP "$process"
    until grep -Eq '^(ShdPnd|SigPnd):.*4000$' "/proc/$process/status"; do sleep 0.5; done # SIGTERM
    kill -CONT "$process"
}
hold "cut/runs/$(cells run cut/training-seeds.csv)/checkpoint.safetensors" &
first=$!
hold 'cut/runs/*/*.progress'
wait $first
await queue_is_empty

[[ $(cat cut/slurm/*_0.log | grep -c 'queued again') -ge 2 ]]
grep -h '^resuming after .* epochs' cut/runs/*/train.log
grep -h '^resuming after .* samples' cut/runs/*/eval-*.log
sweep "${training[@]}" --out whole >/dev/null
sweep "${evaluation[@]}" --out whole >/dev/null
for table in training evaluation; do
    for name in status pgd verified model_checksum; do
        [[ $(cells $name cut/$table-seeds.csv) == "$(cells $name whole/$table-seeds.csv)" ]]
    done
done
echo "pass: runs that met their time limit, in training and in evaluation, finished by themselves"
