#!/usr/bin/env bash
# The learning curve of the samples that --validation holds out.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../experiments/support.sh"

test_each_epoch_has_the_accuracies_of_the_held_out_samples() {
    train --out run --method ibp --eps 0.02 --epochs 4 --validation 21
    "$SETBENCH" eval run >eval.csv
    local name
    for name in clean verified; do
        [[ $(column $name eval.csv) != 0.00 ]]
        [[ $(column held_out_$name run/epochs.csv) == *.*\ *.*\ *.*\ "$(column $name eval.csv)" ]]
        [[ $(column held_out_$name run/epochs.csv) != "$(column $name run/epochs.csv)" ]]
    done
    # The same 40 samples train it, and nothing is held out.
    train --out plain --method ibp --eps 0.02 --epochs 4 --train-limit 40
    [[ $(column loss plain/epochs.csv) == "$(column loss run/epochs.csv)" ]]
    [[ $(column held_out_clean plain/epochs.csv) == "   " ]]
}

test_the_report_draws_it_only_where_there_is_one() {
    skip_drawing
    sweep --vary method=ibp --name held --validation 21 "${LEARNS[@]}"
    sweep --vary method=ibp --name plain "${LEARNS[@]}"
    [[ $(cells mean out/plots/held-epochs-held-out.csv) == \
        "$(cells held_out_clean out/held-epochs.csv) $(cells held_out_verified out/held-epochs.csv)" ]]
    [[ ! -e out/plots/plain-epochs-held-out.gp ]]
}

run_tests
