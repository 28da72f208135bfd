#!/usr/bin/env bash
# The program with the measure of docs/architecture.md and that of quarters.c; see rules.mk.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../../bench/experiments/support.sh"

MORE=$(dirname "$SETBENCH")/tests/verify/measures/setbench

test_eval_has_its_help_and_its_columns() {
    "$MORE" eval --help | grep -E "^  lead +the true class's logit"
    train --method ibp --out run
    "$MORE" eval run --measure lead,label-quarters --measure-limit 20 --per-sample samples.csv >result.csv
    [[ $(head -1 result.csv) == *,attack,lead_mean,lead_std,lead_max,quarters_mean,quarters_std,quarters_max,measured_samples ]]
    [[ $(column lead samples.csv | wc -w) == 20 && $(column quarters_max result.csv) == 1 ]]
    # A sample is classified correctly where its class leads.
    awk -F, -v mean="$(column lead_mean result.csv)" '
        NR > 1 && NR <= 21 { sum += $(NF - 1); wrong += ($(NF - 1) > 0) != $3 || $NF != $2 % 5 / 4 }
        END { exit wrong || (sum / 20 - mean) ^ 2 > 1e-10 }' samples.csv
}

test_records_tables_plots_and_check_follow() {
    skip_drawing
    "$MORE" sweep --profile "$TINY" --vary method=ibp --measure lead,label-quarters --measure-limit 20 >screen.txt
    "$MORE" eval out/runs/* --measure lead --measure-limit 20 --per-sample samples.csv >result.csv
    [[ $(cells lead out/sweep-seeds.csv) == "$(column lead_mean result.csv)" ]]
    [[ $(cells lead_std out/sweep.csv) == "$(column lead_std result.csv)" ]]
    grep -Fx "lead = $(column lead samples.csv | xargs)" out/records/*.ini
    grep -E 'Lead +Quarters +s/epoch' screen.txt
    grep -F 'Lead of the true class' out/plots/sweep.gp

    local shares
    shares=$(awk -F, 'NR > 1 && NR <= 21 { for (step = 1; step <= $2 % 5; step++) reach[step] += 5 }
        END { print reach[1], reach[2], reach[3], reach[4] }' samples.csv)
    [[ $(cells least out/sweep-reach.csv) == '0.25 0.5 0.75 1' && $(cells share out/sweep-reach.csv) == "$shares" ]]
    grep -F "x_axis = 'At least'" out/plots/sweep-reach.gp
    expect_failure 2 'files of its own' "$MORE" sweep --vary method=ibp --name sweep-reach

    "$MORE" check out >checked.csv
    [[ $(cells of checked.csv) == 'accuracies measures' && $(cells result checked.csv) == 'agrees agrees' ]]
    OTHER_QUARTERS=yes expect_failure 1 'quarters of sample' "$MORE" check out
}

run_tests
