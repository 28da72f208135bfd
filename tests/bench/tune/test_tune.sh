#!/usr/bin/env bash
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../experiments/support.sh"

write_search() {
    cat >small.ini <<'END'
[tune]
budget = 32
least-clean = 30

[options]
arch = Fc 12
eps = 0.02
epochs = 8
batch-size = 10
validation = 20
attack-steps = 2
threads = 1

[ranges]
lr = 0.003 .. 0.03 log

[search]
method = ibp
kappa = 0.5 .. 0.9

[search]
label = Small boxes
method = sabr
train-attack-steps = 1 .. 2
END
}

tune() {
    "$SETBENCH" tune small.ini "$@"
}

test_rounds_share_the_budget_and_the_recipes_run_on_the_test_set() {
    write_search
    tune --jobs 2
    [[ $(cells epochs out/small-round-1.csv) == "2 2 2 2 2 2 2 2" ]]
    [[ $(cells epochs out/small-round-2.csv) == "4 4 4 4" ]]
    [[ $(cells epochs out/small-round-3.csv) == "8 8" && $(cells epochs out/small-round-4.csv) == "8 8" ]]
    lacks ',test,' out/small-round-?.csv
    [[ $(cells chosen out/fronts/small.csv | grep -o yes | xargs) == "yes yes" ]]
    cells lr out/records/tables/small-round-1.csv |
        awk '{ for (i = 1; i <= 4; i++) if ($i < 0.003 || $i > 0.03 || $i != $(i + 4) || $i == $(i + 1)) exit 1 }'
    grep 'Small boxes' out/fronts/small.svg
    grep -F '(fronts/small.svg)' out/report.md
    grep -F '(../fronts/small.svg)' out/tuning/report.md

    skip_drawing
    local before
    before=$(fingerprint out)
    tune
    [[ $(fingerprint out) == "$before" ]]
    "$SETBENCH" run out/fronts/small-recipes.ini --seeds 1 --verify-budget 0.001 --out final
    [[ $(cells split final/small-recipes.csv) == "test test" ]]
    for rate in $(cells lr final/records/tables/small-recipes.csv); do
        grep "yes,yes,small-round-.,lr=$rate " out/fronts/small.csv
    done
}

test_a_search_resumes_and_goes_through_slurm_to_the_same_front() {
    write_search
    fake_slurm runs
    tune --out whole
    cp -r whole cut
    rm -r cut/fronts cut/runs
    for run in $(cells run whole/small-round-2-seeds.csv | cut -d' ' -f2-) $(cells run whole/small-round-4-seeds.csv); do
        rm cut/records/"$run"-*
    done
    tune --out cut --dry-run --no-estimate | grep 'Round 2 of 4'
    expect_failure 1 '3 are pending' tune --out cut --collect
    tune --out cut
    cmp whole/fronts/small.csv cut/fronts/small.csv

    sed -i 's|"${!#}"|<(cat "${!#}")|' bin/sbatch # as Slurm does, it runs a copy of the script
    tune --out cluster --slurm --slurm-option time=9
    cmp whole/fronts/small.csv cluster/fronts/small.csv
    [[ $(grep -c -e '--time=9 tasks.sh' sbatch.txt) == 4 ]]
}

test_searches_that_share_trials_each_get_them() {
    skip_drawing
    write_search
    printf '%s\n' '[search]' 'label = Twin' 'method = ibp' 'kappa = 0.5 .. 0.9' >>small.ini
    tune
    local first
    first=$(grep '^1,IBP,.*round-3' out/fronts/small.csv | cut -d, -f3-5)
    [[ $first && $(grep '^3,Twin,.*round-3' out/fronts/small.csv | cut -d, -f3-5) == "$first" ]]
    grep -x 'label = Twin' out/fronts/small-recipes.ini
}

test_a_round_that_does_not_finish_ends_the_chain_of_jobs() {
    write_search
    fake_slurm
    tune --slurm
    : >queue.txt # its tasks were killed
    expect_failure 1 '8 are pending' sh out/slurm/report.sh
    [[ $(grep -c tasks.sh sbatch.txt) == 1 ]]
}

refuses() {
    write_search
    sed -i "$2" small.ini
    expect_failure 2 "$1" tune
}

test_mistakes_are_named_before_anything_runs() {
    refuses 'would spoil it' /validation/d
    refuses 'a budget of 32 to' 's/budget = 32/budget = 31/'
    refuses 'small.ini:15: lr: write LOW .. HIGH' 's/0.003 ../0 ../'
    refuses 'small.ini:19: kappa: 9 is out of range' 's/0.9/9/'
    refuses 'eps must be the same for all trials' 's/^kappa/eps/'
    refuses 'two searches are called IBP' 's/Small boxes/IBP/'
    refuses 'metric: give the column' 's/least-clean = 30/metric = pgd/'
    refuses 'needs one method' '/method = ibp/d'
    [[ ! -e out ]]
}

test_the_built_in_search_and_ctbench_make_their_rows() {
    "$SETBENCH" tune mnist --validation 20 --dry-run --list --no-estimate | grep -c ' exp-ibp ' | grep -x 12
    skip_drawing
    expect_failure 1 'pending' "$SETBENCH" run ctbench --collect
    [[ $(cells method out/ctbench.csv | wc -w) == 24 ]]
    grep -E '^\| MNIST \| MTL-IBP, 0.3 \| 70 epochs, a subset \|.* 98.74 .* 93.90 ' out/report.md
    paste <(cells method out/ctbench.csv | tr ' ' '\n') <(cells verified_complete_published out/ctbench.csv | tr ' ' '\n') |
        awk 'NF == 2 { print $1, $2 }' | sort >shown.txt
    awk -F, '$1 == "ctbench" { print $5, $7 + 0 }' "$ROOT/results/published.csv" | sort | diff - shown.txt
    grep '^table,dataset,arch,eps,method,clean,certified' "$ROOT/results/published.csv" # as released
}

test_every_recipe_stands_beside_the_papers_best_cnn3() {
    skip_drawing
    local clean verified
    read -r clean verified < <(awk -F, '$2 == "mnist" && $3 == "cnn3" { print $5, $9 }' \
        "$ROOT/results/paper.csv" | sort -k2 -n | tail -n 1)
    expect_failure 1 'pending' "$SETBENCH" run recipes --collect
    [[ $(cells verified_published out/recipes.csv | tr ' ' '\n' | uniq) == "$verified" ]]
    grep -F '| Clean | published | Verified | published |' out/report.md
    grep -E "^\| MNIST \| .* $clean .* $verified " out/report.md

    expect_failure 1 'pending' "$SETBENCH" run recipes --eps 0.3 --collect --out other
    lacks published other/recipes.csv
}

run_tests
