#!/usr/bin/env bash
# The complete verifier in eval and in tables.
# shellcheck source=tests/bench/experiments/support.sh
source "$(dirname "$0")/../../bench/experiments/support.sh"

# The attack does not move, so the search has counterexamples to find.
OPTIONS=(--eps 0.06 --attack-steps 1 --attack-step-size 0)
SEARCH=(--verifiers "zonotope,complete" --verify-budget 0.05)
RUN=$SETBENCH_DATA/run
train --out "$RUN" --method point 2>/dev/null

test_eval_has_each_verdict_and_the_counterexamples() {
    "$SETBENCH" eval "$RUN" "${OPTIONS[@]}" "${SEARCH[@]}" --per-sample samples.csv --counterexamples found.csv >summary.csv
    grep '^index,.*,verified_any,verified_complete,robust_at_most,undecided,work$' samples.csv
    awk -F, 'NR > 1 { if (!($5 <= $12 && $12 + $14 == $13 && $13 <= $4)) exit 1
        gained += $12 > $5; if ($13 < $4) refuted = refuted " " $1 }
        END { print substr(refuted, 2); exit !(gained && refuted) }' samples.csv >refuted.txt
    [[ $(column index found.csv) == "$(<refuted.txt)" ]]
    awk -F, 'NR > 1 && (NF != 3 + 784 || $2 == $3) { exit 1 }' found.csv
    [[ $(column verified_any summary.csv) == "$(column verified summary.csv)" ]]
    "$SETBENCH" eval "$RUN" "${OPTIONS[@]}" "${SEARCH[@]}" --threads 2 --per-sample shared.csv
    cmp samples.csv shared.csv
    "$SETBENCH" eval "$RUN" "${OPTIONS[@]}" --verifiers complete --verify-seconds 1e-9 >hurried.csv
    [[ $(column undecided hurried.csv) != 0.00 ]]
    expect_failure 2 'add it to --verifiers' "$SETBENCH" eval "$RUN" --counterexamples found.csv
}

test_a_table_gains_it_where_models_are_kept_and_trains_nothing() {
    local call=(sweep --vary "method=point,ibp" --seeds 2 "${OPTIONS[@]}")
    (skip_drawing && "${call[@]}" --verifiers zonotope --keep-models best)
    cp out/sweep.csv before.csv
    "${call[@]}" "${SEARCH[@]}" --dry-run | grep 'complete verifier adds about'
    "${call[@]}" "${SEARCH[@]}" >screen.txt
    [[ -z $(model_times out/runs) && $(cells verified out/sweep.csv) == "$(cells verified before.csv)" ]]
    [[ $(cells searched out/sweep.csv) == "1 1" && $(cells verified_complete out/sweep-seeds.csv | wc -w) == 2 ]]
    grep -A9 'ranks the rows by the complete' screen.txt | awk '/1 of 2/ { if (n++ && $6 > last) exit 1; last = $6 } END { exit n != 2 }'
    grep -F 'Decided (%)' out/plots/sweep-search-budget.svg
    grep -E 'no\. [0-9]+: [0-9] as [0-9]' out/plots/sweep-search-counterexamples.svg
    [[ $("$SETBENCH" check out | grep -c ',search,agrees,') == 2 ]]
}

test_the_long_profiles_add_it_to_a_tables_own_verifiers() {
    skip_drawing
    printf '[options]\nverifiers = interval\nseeds = 1\n' >mine.ini
    local profile
    for profile in cpu paper; do
        expect_failure 1 pending "$SETBENCH" run mine.ini --profile $profile --out $profile --collect
        [[ $(cells verifiers $profile/records/tables/mine.csv) == "interval;complete" ]]
    done
}

test_an_attack_without_a_gradient_is_named() {
    train --out steep --method point --arch "Fc 12, no-bn" --lr 1 --epochs 6
    "$SETBENCH" eval steep --eps 0.3 2>&1 | grep "gradient vanished.*--attack strong"
    "$SETBENCH" eval steep --eps 0.3 --attack strong 2>strong.txt
    "$SETBENCH" eval "$RUN" --eps 0.3 2>usual.txt
    lacks vanished strong.txt usual.txt
}

run_tests
