#!/usr/bin/env bash
# `export` and `verify`, as a user runs them.
# shellcheck source=tests/support/tap.sh
source "$(dirname "$0")/../../support/tap.sh"
# shellcheck source=tests/support/synthetic_data.sh
source "$ROOT/tests/support/synthetic_data.sh"

PROPERTY=out/vnnlib/image_0.vnnlib

# export_benchmark EPS: a trained run, and its first three test images in out/.
export_benchmark() {
    synthetic_mnist data
    "$SETBENCH" train --dataset mnist --data data --arch "Conv 2 4x4+4, Fc 16" --method point \
        --epochs 6 --batch-size 20 --lr 0.01 --threads 1 --out run
    "$SETBENCH" export run --onnx model.onnx --vnnlib out --test-limit 3 --eps "$1" --timeout 30
}

verify() {
    "$SETBENCH" verify --threads 1 "$@"
}

# $PROPERTY in VNN-LIB 2, on standard output. Its argument is the type.
as_version_2() {
    echo "(vnnlib-version <2.0>)"
    echo "(declare-network net (declare-input image $1 [1, 1, 28, 28])"
    echo "    (declare-output score $1 [1, 10]))"
    grep -v declare-const $PROPERTY | sed -E 's/Y_([0-9])/score[0, \1]/g' | awk '
        match($0, /X_[0-9]+/) { i = substr($0, RSTART + 2, RLENGTH - 2)
                                sub(/X_[0-9]+/, "image[0,0," int(i / 28) "," i % 28 "]") }
        { print }'
}

test_a_query_of_version_2_is_proved_on_either_command_line() {
    export_benchmark 0.001
    as_version_2 real >real.vnnlib
    as_version_2 float32 >float.vnnlib
    [[ $(verify model.onnx real.vnnlib) == unsat ]]
    [[ $(verify real.vnnlib --network net=model.onnx --timeout 60 2>real.txt) == unsat ]]
    [[ $(verify float.vnnlib --network=net=model.onnx 2>float.txt) == unsat ]]
    grep -q "unsat holds for exact arithmetic" float.txt
    [[ $(<real.txt) != *"exact arithmetic"* ]]
}

test_the_standards_counterexample_lists_each_declaration() {
    export_benchmark 0.6
    as_version_2 float32 >query.vnnlib
    verify query.vnnlib --network net=model.onnx >answer.txt
    verify model.onnx $PROPERTY | tr -d '()' | awk '
        /X_0 / { print "image float32 [1,1,28,28]" }
        /Y_0 / { print "score float32 [1,10]" }
        { print $NF }' | diff - answer.txt
    [[ $(head -n 1 answer.txt) == sat && $(wc -l <answer.txt) == 797 ]]
}

test_mistakes_with_a_named_network_are_explained() {
    export_benchmark 0.001
    as_version_2 real >query.vnnlib
    expect_failure 2 "argument is missing" verify query.vnnlib
    expect_failure 2 "NAME=FILE" verify query.vnnlib --network model.onnx
    expect_failure 2 "give --network net=FILE" verify query.vnnlib --network ne=model.onnx
    expect_failure 2 "several networks" verify query.vnnlib --network net=model.onnx --network g=run
    expect_failure 2 "only the query" verify model.onnx query.vnnlib --network net=model.onnx
    expect_failure 2 "is VNN-LIB 1" verify $PROPERTY --network net=model.onnx
    sed -i 's/real \[1, 10\]/real [10]/; s/score\[0, /score[/g' query.vnnlib
    expect_failure 1 "the network's output has [1,10]" verify query.vnnlib --network net=model.onnx
    [[ ! -s stdout.txt ]]
}

test_supports_answers_each_question_of_the_standard() {
    [[ $("$SETBENCH" --name) == setbench ]]
    while read -r question answer; do
        [[ $("$SETBENCH" supports "--$question" | paste -sd ' ') =~ ^$answer$ ]]
    done <<'END'
onnx-opset-versions [0-9]+ [0-9]+
onnx-element-types real
onnx-operators .*Gemm.*
vnnlib-versions 2.0 2.0
hidden-node-theories NH
multiple-input-output-theories SIO
multiple-network-theories SNET
multiple-node-comparison-theories SNC MNC
arithmetic-complexity-theories BND OUTC LIN
optimised-disjunctive-reasoning true
serialise-assignments false
END
    expect_failure 2 "exactly one" "$SETBENCH" supports
}

test_the_layout_is_that_of_vnn_comp() {
    export_benchmark 0.001
    cmp model.onnx out/onnx/network.onnx
    diff out/instances.csv <(printf 'onnx/network.onnx,vnnlib/image_%d.vnnlib,30\n' 0 1 2)
    [[ $(verify model.onnx $PROPERTY) == unsat && $(verify run $PROPERTY) == unsat ]]
    gzip model.onnx $PROPERTY
    [[ $(verify model.onnx.gz $PROPERTY.gz) == unsat ]]
}

test_eval_agrees_on_the_exported_network() {
    export_benchmark 0.01
    for model in run model.onnx; do
        "$SETBENCH" eval $model --dataset mnist --data data --eps 0.01 --test-limit 10 --threads 1 \
            --per-sample $model.csv
    done
    cmp run.csv model.onnx.csv
}

test_a_counterexample_lies_in_the_box_and_beats_the_label() {
    export_benchmark 0.6
    verify model.onnx $PROPERTY >answer.txt
    [[ $(head -n 1 answer.txt) == sat && $(wc -l <answer.txt) == 795 ]]
    [[ $(sed -n 2p answer.txt) == "((X_0 "* && $(tail -n 1 answer.txt) == " (Y_9 "*"))" ]]
    cat answer.txt $PROPERTY | tr -d '()' | awk '
        NF == 2 && /[XY]_[0-9]+ / { value[$1] = $2 }
        $1 == "assert" && /X_/ { inside += $2 == "<=" ? value[$3] <= $4 : value[$3] >= $4 }
        $1 == "and" { beaten += value[$3] >= value[$4] }
        END { exit !(inside == 2 * 784 && beaten) }'
}

test_printed_bounds_are_exact() {
    export_benchmark 0.25
    # Each is a float plus or minus 1/4, or 0, or 1: a multiple of 2^-32, which few decimals are.
    tr -d '()' <$PROPERTY | awk '
        $1 == "assert" && /X_/ { scaled = $4 * 2 ^ 32; exact += scaled == int(scaled)
                                 long += length($4) > 12 }
        END { exit !(exact == 2 * 784 && long) }'
}

test_other_encodings_read_like_clean_files() {
    export_benchmark 0.001
    sed 's/$/ ; note\r/' $PROPERTY | tr '[:lower:]' '[:upper:]' >shouted.vnnlib
    iconv -t UTF-16 shouted.vnnlib >wide.vnnlib
    printf '\xef\xbb\xbf' | cat - $PROPERTY >marked.vnnlib
    for name in shouted wide marked; do
        [[ $(verify model.onnx $name.vnnlib) == unsat ]]
    done
}

test_the_timeout_covers_a_file_that_never_arrives() {
    mkfifo slow.vnnlib
    [[ $(verify model.onnx slow.vnnlib --timeout 0.1) == timeout ]]
    [[ $(verify slow.vnnlib --network f=model.onnx --timeout 0.1) == timed-out ]]
}

test_mistakes_are_explained() {
    export_benchmark 0.001
    expect_failure 2 "--onnx FILE" "$SETBENCH" export run
    expect_failure 1 "not an ONNX model" verify $PROPERTY $PROPERTY
    grep -v 'X_783 ' $PROPERTY >short.vnnlib
    expect_failure 1 "783 inputs" verify model.onnx short.vnnlib
    [[ ! -s stdout.txt ]]
}

test_the_case_runner_tells_a_wrong_answer() {
    export_benchmark 0.001
    printf 'expected,onnx,vnnlib\nunsat,model.onnx,%s\nsat,model.onnx,%s\nsat,none,%s\n' \
        $PROPERTY $PROPERTY $PROPERTY >cases.csv
    expect_failure 1 "1 decided, 0 undecided, 1 refused, 1 wrong, 0 crashed" \
        "$ROOT/bench/exchange/run_cases.sh" cases.csv 60 --threads 1
}

test_competition_toy_cases() {
    [[ -f ${SETBENCH_VNNCOMP:-}/cases.csv ]] || skip "SETBENCH_VNNCOMP names no folder with cases.csv"
    while IFS=, read -r _ onnx vnnlib expected _; do
        verify "$SETBENCH_VNNCOMP/$onnx" "$SETBENCH_VNNCOMP/$vnnlib" >answer.txt
        [[ $(head -n 1 answer.txt) == "$expected" ]]
    done < <(grep '^test,' "$SETBENCH_VNNCOMP/cases.csv")
    [[ -f answer.txt ]]
}

run_tests
