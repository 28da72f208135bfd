#!/usr/bin/env bash
# Which runs a command stands for.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/support.sh"

# list ARGUMENTS...: the dry run's table, with semicolons between its columns, in list.txt.
list() {
    mkdir -p none
    "$SETBENCH" "$@" --data none --dry-run --list --no-estimate | sed -nE '/^==/,$d; /^  /{s/^ +//; s/  +/;/g; p}' >list.txt
    [[ ! -e out ]]
}

# pick COLUMN...: those columns of every run.
pick() {
    awk -F';' -v names="$*" 'NR == 1 { n = split(names, wanted, " "); for (i = 1; i <= NF; i++) at[$i] = i; next }
        { for (i = 1; i <= n; i++) printf "%s%s", $at[wanted[i]], i < n ? " " : "\n" }' list.txt
}

test_paper_profile_has_the_papers_hyperparameters() {
    list run --profile paper
    pick tables method dataset lr eps batch-size epochs warm-up ramp-up decay augment samples |
        grep -vE '^time |^[^ ]+ point ' | cut -d' ' -f3- | sort -u | diff - <(
        cat <<'END'
cifar10 0.0005 2/255 128 160 40 120 120,140 yes 50000
mnist 0.0005 0.1 256 70 1 20 50,60 no 60000
svhn 0.0005 0.01 128 70 20 50 50,60 no 73257
tinyimagenet 0.0005 1/255 64 70 20 50 50,60 yes 100000
END
    )
    [[ $(pick tables method dataset tau | grep '^main.* set ' | cut -d' ' -f3- | uniq | xargs) == \
        "mnist 0.1 cifar10 0.005 svhn 0.01 tinyimagenet 0.1" ]]
    [[ $(pick tables method sabr-lambda dataset | grep '^main.* sabr ' | cut -d' ' -f3- | uniq | xargs) == \
        "0.4 mnist 0.1 cifar10 0.4 svhn 0.4 tinyimagenet" ]]
}

test_paper_profile_has_five_seeds_of_every_row_of_the_paper() {
    local table
    for table in main tau input-set enclosure output-size max-epsilon time; do
        list run "$table" --profile paper
        pick dataset arch row seed >runs.txt
        # On ReLU, singh is the run of ours.
        awk -F, -v table="$table" '$1 == table && $4 != "singh" { for (s = 1; s <= 5; s++) print $2, $3, $4, s }' \
            "$ROOT/results/paper.csv" >wanted.txt
        [[ -s wanted.txt && -z $(comm -13 <(sort runs.txt) <(sort wanted.txt)) ]]
    done
}

test_shared_runs_are_listed_once() {
    list run --profile paper
    # 20 rows of main, 12 of tau, 2 more input sets, 2 more enclosures, 5 of time
    [[ $(pick seed | wc -l) == $((5 * (20 + 12 + 2 + 2 + 5))) ]]
    pick tables | grep -x main,enclosure,output-size,max-epsilon
    pick tables | grep -x tau,input-set,enclosure
}

test_cpu_profile_changes_only_the_network() {
    list run main --profile paper
    pick dataset row seed lr eps epochs decay samples >paper.txt
    list run main --profile cpu
    pick dataset row seed lr eps epochs decay samples | diff - paper.txt
    [[ $(pick arch | sort -u) == cnn3 ]]
}

test_quick_is_the_default_without_a_gpu_and_says_so() {
    list run --backend cpu 2>errors.txt
    grep "Profile quick.*NOT the paper's protocol; --profile paper" errors.txt
    [[ $(pick tables | tr , '\n' | sort -u | wc -l) == 7 ]]
}

test_the_built_in_recipes_are_the_runs_that_the_stored_search_chose() {
    list run "$ROOT/results/mnist/fronts/mnist-recipes.ini"
    pick row epochs warm-up ramp-up decay seed >chosen.txt
    list run recipes
    [[ $(pick arch samples seed | sort -u | xargs) == "cnn3 60000 1 cnn3 60000 2 cnn3 60000 3" ]]
    pick row epochs warm-up ramp-up decay seed | sed 's/ interval-weight=0 / /; /^zonotope /d' | diff - chosen.txt
}

test_a_flag_selects_among_varied_values_or_replaces_them() {
    list run tau --profile paper --dataset mnist --seeds 1
    [[ $(pick tau | xargs) == "0 0.01 0.1 0.2 0.3" ]]
    list run main --profile paper --dataset fashion-mnist --method ibp --seeds 2 --seed 7
    [[ $(pick dataset row seed | xargs) == "fashion-mnist ibp 7 fashion-mnist ibp 8" ]]
    list run main --profile quick --dataset fashion-mnist --method ibp
    [[ $(pick dataset row) == "fashion-mnist ibp" ]]
}

test_epochs_from_the_command_line_take_the_schedule_along() {
    list run input-set --profile quick --epochs 2
    [[ $(pick epochs warm-up ramp-up | sort -u) == "2 1 2" ]]
}

test_a_sweep_runs_a_method_once_for_options_that_it_does_not_read() {
    list sweep --vary method=ibp,set --vary tau=0,0.1 --seeds 1
    [[ $(pick row | paste -sd,) == "ibp,set tau=0,set tau=0.1" ]]
}

test_values_with_commas() {
    list sweep --vary 'decay=5,6|none' --vary 'arch=Fc 8, Fc 4' --seeds 1
    [[ $(pick arch decay | paste -sd/) == "Fc 8, Fc 4 5,6/Fc 8, Fc 4 none" ]]
}

test_estimates() {
    sweep --vary method=point --dry-run --list >list.txt
    grep -E 'to-do +[0-9.]+ s +[0-9]+ MiB' list.txt
}

test_the_plan_of_the_paper_fits_on_a_screen() {
    "$SETBENCH" run --profile paper --arch 'Fc 4' --dry-run 2>&1 | tee screen.txt
    [[ $(wc -l <screen.txt) -le 30 && $(wc -L <screen.txt) -le 100 ]]
    grep 'warning: mnist is only a subset: 61 of 60000 to train, 30 of 10000 to test' screen.txt
    grep 'warning: svhn is missing' screen.txt
    grep -E '^  data set +table +runs +to do +this machine +H100 \(estimate\)$' screen.txt
    grep -E '^  mnist +main +25 +25 +[0-9.]+ (s|min) +[0-9.]+ s$' screen.txt
    grep -E '^  svhn +main +25 +no data ' screen.txt
    grep 'H100: never measured' screen.txt
}

# gpu_time OPTIONS...: of one point training on all of SVHN.
gpu_time() {
    CUDA_VISIBLE_DEVICES='' "$SETBENCH" sweep --vary method=point --dataset svhn --seeds 1 --backend cuda --dry-run "$@" |
        awk '$1 == "svhn" { print $(NF - 1), $NF }'
}

test_the_time_on_a_gpu_follows_from_the_stated_assumptions() {
    # 73257 / 10 steps of 1 ms, 4 times
    [[ $(gpu_time --arch 'Fc 4' --batch-size 10 --epochs 4) == "29 s" ]]
    # 2 * (2 * 3072 + 3 * 10) * 1000 FLOP, 73257 * 700 times, at 13 TFLOP/s
    [[ $(gpu_time --arch 'Fc 1000' --batch-size 4096 --epochs 700) == "49 s" ]]
}

test_what_is_finished_costs_nothing() {
    skip_drawing
    sweep --vary method=point --no-download
    sweep --vary method=point --dry-run | grep -E '^  mnist +sweep +1 +0 +- +-$'
    expect_failure 2 'give both' sweep --vary method=point --list
}

test_mistakes_are_named() {
    expect_failure 2 'did you mean max-epsilon?' "$SETBENCH" run max-epsilom
    expect_failure 2 'did you mean quick?' "$SETBENCH" run main --profile quik
    expect_failure 2 'did you mean tau?' "$SETBENCH" sweep --vary tua=0,1
    expect_failure 2 'out of range' "$SETBENCH" sweep --vary tau=0,2
    expect_failure 2 'none of them empty' "$SETBENCH" sweep --vary tau=0,,1
    expect_failure 2 'both set and varied' "$SETBENCH" sweep --vary tau=0,1 --tau 0.5
    expect_failure 2 'cannot vary' "$SETBENCH" sweep --vary threads=1,2
    expect_failure 2 'cannot name files' "$SETBENCH" sweep --vary tau=0 --name ../up
    expect_failure 2 'choose another name' "$SETBENCH" sweep --vary tau=0 --name main-seeds
    expect_failure 2 'more than 500 rows' "$SETBENCH" sweep --vary "epochs=$(seq -s, 30)" \
        --vary "generators=$(seq -s, 30)"
    expect_failure 2 'more than 63 evaluations' sweep --vary "attack-steps=$(seq -s, 64)"
    expect_failure 2 'cnn4' sweep --vary arch=cnn3,cnn4
    printf '[options]\nlr = 0,5\n' >comma.ini
    expect_failure 2 'comma.ini:2' "$SETBENCH" run comma.ini
    printf '[vary]\ntau = 0\n[row]\n' >section.ini
    expect_failure 2 'section.ini:3: unknown section' "$SETBENCH" run section.ini
    printf '[when dataset=svhn]\nepoch = 1\n' >profile.ini
    expect_failure 2 'profile.ini:2' "$SETBENCH" run time --profile profile.ini
    [[ ! -e out ]]
}

test_an_experiment_file_as_windows_writes_it() {
    printf '[Options]\r\nSeeds = 1 ; one\r\n[VARY]\r\nInput_Set = LINF, fgsm # two\r\n' |
        iconv -t UTF-16 >mine.ini
    list run mine.ini
    [[ $(pick tables row | xargs) == "mine linf mine fgsm" ]]
}

run_tests
