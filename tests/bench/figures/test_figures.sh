#!/usr/bin/env bash
# The figures' CSV files must show what their captions say.
# shellcheck source=tests/support/tap.sh
source "$(dirname "$0")/../../support/tap.sh"

# draw NAME: the other helpers read its file.
draw() {
    "$SETBENCH" figures "$1" --out "my figures"
    CSV="my figures/$1.csv"
    grep -q '</svg>' "my figures/$1.svg"
    [[ $(head -c 4 "my figures/$1.png") == *PNG ]]
    [[ $(head -c 4 "my figures/$1.pdf") == %PDF ]]
}

# holds INNER OUTER: every point of one part lies in the other, which is convex and anticlockwise.
holds() {
    awk -F, -v inner="$1" -v outer="$2" '
        $1 == inner { px[++points] = $2; py[points] = $3 }
        $1 == outer { x[++corners] = $2; y[corners] = $3 }
        END {
            for (p = 1; p <= points; p++) for (c = 1; c < corners; c++)
                if ((x[c + 1] - x[c]) * (py[p] - y[c]) - (y[c + 1] - y[c]) * (px[p] - x[c]) < -1e-4) exit 1
            exit !(points > 0 && corners > 3)
        }' "$CSV"
}

# rows PART [CONDITION]: how many rows of the part meet the condition on x, y, dx and dy.
rows() {
    awk -F, -v part="$1" '{ x = $2; y = $3; dx = $4; dy = $5 }
        $1 == part && ('"${2:-1}"') { count++ } END { print count + 0 }' "$CSV"
}

test_each_step_of_the_network_is_enclosed() {
    draw set-through-network
    for step in linear relu output; do
        holds "$step-exact" "$step-enclosure"
        holds "$step-point" "$step-enclosure"
    done
    holds linear-enclosure linear-exact
    [[ $(rows linear-exact 'x < 0') != 0 && $(rows relu-exact 'x < 0 || y < 0') == 0 ]]
    [[ $(rows output-enclosure 'y >= x') == 0 ]]
}

test_one_ball_is_verified_one_broken_and_one_unproven() {
    draw attack-and-proof
    for sample in verified broken unproven; do
        holds "$sample-outputs" "$sample-enclosure"
    done
    [[ $(rows verified-enclosure 'y >= x') == 0 ]]
    holds broken-attack broken-ball
    [[ $(rows broken-attack-output 'y > x') == 1 ]]
    [[ $(rows unproven-outputs 'y >= x') == 0 && $(rows unproven-enclosure 'y >= x') != 0 ]]
}

test_both_bands_hold_tanh() {
    draw tanh-enclosure
    holds tanh-within-bounds ours
    holds tanh-within-bounds singh
    [[ $(rows upper-error '(y + dy - (exp(2 * x) - 1) / (exp(2 * x) + 1)) ^ 2 < 1e-7') == 1 ]]
}

test_the_errors_make_the_enclosure_sound() {
    draw enclosure-steps
    holds exact output
    if holds exact mapped; then false; fi
}

test_only_singhs_enclosure_meets_the_unsafe_region() {
    draw output-sets
    holds exact ours
    holds exact singh
    [[ $(rows ours 'y >= x') == 0 && $(rows singh 'y >= x') != 0 ]]
}

test_the_verified_set_is_safe() {
    draw verified-output-set
    holds exact enclosure
    holds output enclosure
    [[ $(rows enclosure 'y >= x') == 0 ]]
}

test_f_radius_steps_point_to_the_centre() {
    draw f-radius-gradients
    [[ $(rows steps) == 8 && $(rows steps 'x * dx + y * dy < 0 && (x * dy - y * dx) ^ 2 < 1e-8') == 8 ]]
}

test_gradients_lead_away_from_the_unsafe_region() {
    draw gradient-sets
    holds exact zonotope
    holds exact ibp
    holds sabr ibp
    for part in ibp-step zonotope-step sabr-step; do
        [[ $(rows "$part" 'y > x && dx > 0 && dy < 0') == 1 ]]
    done
    [[ $(rows zonotope 'y >= x') != 0 && $(rows after-step 'y >= x') == 0 ]]
}

# Training is chaotic, and its rounding differs between processors, so the counts are not fixed.
test_decision_boundaries() {
    draw decision-boundaries
    [[ $(rows class-0) == 10 && $(rows class-1) == 10 ]]
    for run in point set set-small-tau; do
        [[ $(rows "$run" 'y <= x && x >= 10 && x <= 20') == 1 ]]
        awk -F, 'NR == 1 { side = $1 } NF != side + 1 || /,,/ { exit 1 } END { if (NR != side + 1) exit 1 }' \
            "my figures/decision-boundaries-$run.csv"
    done
}

test_wrong_usage() {
    expect_failure 2 "--out" "$SETBENCH" figures
    expect_failure 2 "did you mean output-sets" "$SETBENCH" figures output-set --out out
    [[ ! -e out ]]
}

run_tests
