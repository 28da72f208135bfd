#!/usr/bin/env bash
# Runs test programs and scripts, which print TAP, side by side, and adds up their results.
# TEST_EMULATOR names a program that runs each of them, such as qemu-aarch64.
set -u
logs=$(mktemp -d)
trap 'rm -rf "$logs"' EXIT
export CMOCKA_MESSAGE_OUTPUT=TAP
export OMP_WAIT_POLICY=passive # tests share the cores, so their threads must not spin

# run TEST LOG: leaves the three counts in LOG.counts.
run() {
    local test=$1 log=$2 start=$SECONDS status skips passes failures
    ${TEST_EMULATOR:+"$TEST_EMULATOR"} "$test" >"$log" 2>&1 </dev/null
    status=$?
    skips=$(grep -cE '^(not )?ok .*# SKIP' "$log")
    passes=$(grep -E '^ok [0-9]' "$log" | grep -vc '# SKIP')
    failures=$(grep -E '^not ok [0-9]' "$log" | grep -vc '# SKIP')
    # A crash, a leak report or a file that ran nothing is a failure too.
    if ((failures == 0 && (status != 0 || passes + skips == 0))); then
        failures=1
    fi
    if ((failures > 0)); then
        printf '%s\nFAIL %s\n' "$(cat "$log")" "$test"
    else
        echo "pass $test ($passes, $((SECONDS - start)) s)"
        sed -En '/# SKIP/ s/^(not )?(ok [0-9]+|#)/  /p' "$log"
    fi
    echo "$passes $failures $skips" >"$log.counts"
}
export -f run

number=0
# shellcheck disable=SC2016 # the inner shell expands it
for test in "$@"; do
    printf '%s\0' "$test" "$logs/$((++number))"
done | xargs -0 -r -n 2 -P "${TEST_JOBS:-$(nproc)}" bash -c 'run "$@"' - || exit

cat "$logs"/*.counts | awk '{ passed += $1; failed += $2; skipped += $3 }
    END { printf "%d passed, %d failed, %d skipped\n", passed, failed, skipped
          exit failed > 0 || passed + skipped == 0 }'
