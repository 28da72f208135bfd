#!/usr/bin/env bash
# Other people's models and data, as a user brings them.
# shellcheck source=tests/bench/small_run.sh
source "$(dirname "$0")/../../bench/small_run.sh"

# bar_detector THRESHOLD CLASS...: an .nnet model with an output for each class, which is the mean of
# that class's bar less the threshold, or 0.
bar_detector() {
    awk -v threshold="$1" -v classes="${*:2}" '
        function repeat(value, count,    i) { for (i = 0; i < count; i++) printf "%s,", value; print "" }
        BEGIN {
            n = split(classes, class, " ")
            printf "// bars\n2,784,%d,784,\n784,%d,%d,\n0,\n", n, n, n
            repeat("-inf", 784); repeat("inf", 784); repeat(0, 785); repeat(1, 785)
            for (k = 1; k <= n; k++) {
                top = 2 + 5 * int(class[k] / 2); left = 1 + 14 * (class[k] % 2)
                for (i = 0; i < 784; i++) {
                    y = int(i / 28); x = i % 28
                    printf "%s,", (y >= top && y < top + 4 && x >= left && x < left + 8) / 32
                }
                print ""
            }
            for (k = 1; k <= n; k++) repeat(-threshold, 1)
            for (k = 1; k <= n; k++) { for (j = 1; j <= n; j++) printf "%d,", 32 * (j == k); print "" }
            for (k = 1; k <= n; k++) repeat(n == 1 ? -1 : 0, 1)
        }'
}

# rows [FACTOR [SHIFT]]: 20 test images as CSV, with each byte times the factor plus the shift.
rows() {
    synthetic_idx images 20 2 | tail -c +17 | od -An -v -tu1 -w784 |
        awk -v factor="${1:-1}" -v shift="${2:-0}" '{
            printf "%d", (NR - 1) % 10
            for (i = 1; i <= NF; i++) printf ",%.9g", $i * factor + shift
            print "" }'
}

evaluate() {
    "$SETBENCH" eval --eps 0.1 "$@" >summary.csv 2>log.txt || { cat log.txt && false; }
}

figures() {
    echo "$(column clean summary.csv) $(column pgd summary.csv) $(column verified summary.csv)"
}

ALL_RIGHT="100.00 100.00 100.00"

test_a_model_that_expects_other_input_gets_its_flags_named_and_never_applied() {
    bar_detector 100 {0..9} >bytes.nnet
    evaluate bytes.nnet
    [[ $(column clean summary.csv) == 0.00 ]]
    grep -F -- "--mean 0 --std 1/255" log.txt
    evaluate bytes.nnet --std 1/255
    [[ $(figures) == "$ALL_RIGHT" ]]
    evaluate bytes.nnet --std 1/255 --eps 0.5 # in pixels, where the bars fade into the noise
    [[ $(column verified summary.csv) == 0.00 ]]
    bar_detector 0.4 {0..9} >pixels.nnet
    evaluate pixels.nnet
    [[ $(figures) == "$ALL_RIGHT" && $(<log.txt) != *--mean* ]]
}

# near_boundary HELPED HARMED: 2,000 samples of one value. Those at 0 and 0.8 are clear. Those at 0.3
# are below their mean, and so have class 0 only once they are standardised, which is right for the
# helped ones and wrong for the harmed.
near_boundary() {
    awk -v helped="$1" -v harmed="$2" 'BEGIN {
        print "label,x"
        for (i = 0; i < helped + harmed; i++) print (i >= helped) ",0.3"
        for (; i < 2000; i++) print i % 2 "," (i % 2 ? 0.8 : 0) }'
}

test_one_point_of_accuracy_is_seen_and_noise_is_not() {
    printf '%s\n' 1,1,1,1, 1,1, 0, -inf, inf, 0,0, 1,1, 0.1, -0.01, >timid.nnet # 0.1 x - 0.01
    near_boundary 24 4 >gain.csv
    near_boundary 60 40 >noise.csv
    evaluate timid.nnet --dataset gain.csv --attack-steps 1
    grep -E "seems to expect .* 99.8%, against .* 98.8%" log.txt
    evaluate timid.nnet --dataset noise.csv --attack-steps 1
    [[ $(<log.txt) != *--mean* ]]
    # A bold model's mistakes cost more under the better input, which must not hide the gain.
    sed 's/^0.1,/10,/; s/^-0.01,/-1,/' timid.nnet >bold.nnet
    seq 200 | sed 's/.*/1,0/' >>gain.csv
    evaluate bold.nnet --dataset gain.csv --attack-steps 1
    grep "seems to expect" log.txt
}

# message TAG HEX: a field of a protocol buffer that holds fewer than 128 bytes, in hexadecimal.
message() {
    printf '%s%02x%s' "$1" $((${#2} / 2)) "$2"
}

text() {
    message "$1" "$(printf %s "$2" | od -An -tx1 | tr -d ' \n')"
}

# external_model FOLDER WEIGHTS: y = x W as m.onnx, with the 2 x 2 floats of W in m.data.
external_model() {
    local shape node weights graph
    shape=$(message 12 "$(message 0a "0801$(message 12 0a0208010a020802)")") # float [1, 2]
    node=$(text 0a x)$(text 0a W)$(text 12 y)$(text 22 MatMul)
    weights=080208021001$(text 42 W)$(message 6a "$(text 0a location)$(text 12 m.data)")7001
    graph=$(message 0a "$node")$(message 2a "$weights")
    graph+=$(message 5a "$(text 0a x)$shape")$(message 62 "$(text 0a y)$shape")
    mkdir "$1"
    basenc --base16 -d <<<"$(echo "0807$(message 3a "$graph")4202100d" | tr a-f A-F)" >"$1/m.onnx"
    basenc --base16 -d <<<"$2" >"$1/m.data"
}

# Two models with one graph. In the data, the first is always right and the second never.
models_with_external_weights() {
    local one=0000803F zero=00000000
    external_model right $one$zero$zero$one
    external_model wrong $zero$one$one$zero
    mkdir data
    seq 1100 | awk '{ print $1 % 2 ? "1,0.1,0.9" : "0,0.9,0.1" }' | tee data/train.csv >data/test.csv
}

test_saved_progress_is_for_the_weights_that_were_loaded() {
    models_with_external_weights
    local options=(--dataset data --eps 0.1 --attack-steps 1 --progress saved)
    expect_failure 1 'cannot write' "$SETBENCH" eval right/m.onnx "${options[@]}" --per-sample /dev/full
    cp saved kept
    evaluate wrong/m.onnx "${options[@]}"
    [[ $(figures) == "0.00 0.00 0.00" ]]
    mv kept saved && mv right moved
    evaluate moved/m.onnx "${options[@]}"
    [[ $(figures) == "$ALL_RIGHT" ]]
    grep '^resuming' log.txt
}

test_a_teacher_is_known_by_its_external_weights_too() {
    models_with_external_weights
    local options=(--dataset data --eps 0.1 --arch "Fc 2" --method ibp --epochs 1 --batch-size 100)
    train "${options[@]}" --teacher right/m.onnx --out run
    expect_failure 1 "teacher-checksum is" train "${options[@]}" --teacher wrong/m.onnx --out run
    mv right moved
    train "${options[@]}" --teacher moved/m.onnx --out run 2>&1 | grep 'finished already'
    # Older runs state the checksum of the graph's file, which is also in gzip's trailer.
    local of_graph
    of_graph=$(gzip <moved/m.onnx | tail -c 8 | od -An -N4 -tx4 | tr -d ' ')
    train "${options[@]}" --teacher moved/m.onnx --teacher-checksum "$of_graph" --out older
    same_model run older
}

test_a_guess_about_a_csv_file_is_named() {
    bar_detector 0.4 {0..9} >pixels.nnet
    { seq -s, 0 784 && rows; } >numbered.csv
    { echo "label$(printf ',pixel%d' {0..783})" && rows; } |
        awk -F, '{ for (i = NF; i > 1; i--) printf "%s,", $i; print $1 }' >reversed.csv
    sed '1s/pixel/x/g' reversed.csv >features.csv
    evaluate pixels.nnet --dataset numbered.csv
    grep "numbered.csv:1: .* read as the header" log.txt
    evaluate pixels.nnet --dataset reversed.csv
    [[ $(figures) == "$ALL_RIGHT" ]]
    grep "order of their names, from pixel0 to pixel783" log.txt
    evaluate pixels.nnet --dataset features.csv
    grep "read as they stand, from x783 to x0" log.txt
}

test_an_export_carries_the_normalisation() {
    bar_detector 0.5 {0..9} >signed.nnet
    evaluate signed.nnet --mean "(0.5,)" --std 1/2 --eps 0.2 --per-sample direct.csv
    "$SETBENCH" export signed.nnet --mean 0.5 --std 0.5 --onnx whole.onnx
    evaluate whole.onnx --eps 0.2 --per-sample exported.csv
    cmp direct.csv exported.csv
    expect_failure 2 "normalises by itself" "$SETBENCH" eval whole.onnx --mean 0.5
    expect_failure 2 "images have 1 channels" "$SETBENCH" eval signed.nnet --mean 0.1,0.2,0.3
    expect_failure 2 "above 0" "$SETBENCH" eval signed.nnet --std 0
}

test_data_in_another_range_needs_it_stated_and_keeps_the_ball_inside() {
    bar_detector 0.5 {0..9} >signed.nnet
    rows >bytes.csv
    rows 0.00784313725490196 -1 >signed.csv
    expect_failure 1 "--data-range" "$SETBENCH" eval signed.nnet --dataset signed.csv --eps 0.1
    evaluate signed.nnet --dataset bytes.csv --mean 0.5 --std 0.5 --per-sample expected.csv
    evaluate signed.nnet --dataset signed.csv --data-range -1,1 --per-sample stated.csv
    evaluate signed.nnet --dataset signed.csv --standardised --mean 0.5 --std 0.5 --per-sample again.csv
    cmp stated.csv again.csv
    paste -d ' ' <(column margin expected.csv | tr ' ' '\n') <(column margin stated.csv | tr ' ' '\n') |
        awk '{ near += ($1 - $2) ^ 2 < 1e-8 } END { exit near != 20 }'
    expect_failure 2 "your own arrays" "$SETBENCH" eval signed.nnet --data-range -1,1
}

test_csv_reads_the_same_in_every_form() {
    bar_detector 0.4 {0..9} >pixels.nnet
    rows >eran.csv
    { echo "label$(printf ',pixel%d' {0..783})" && rows; } >kaggle.csv
    awk -F, '{ printf "%s", NR == 1 ? "" : NR; for (i = 2; i <= NF; i++) printf ",%s", $i; print "," $1 }' \
        kaggle.csv >pandas.csv
    tr , ';' <kaggle.csv | sed 's/$/\r/' | iconv -t UTF-16 >excel.csv
    tr , '\t' <eran.csv | gzip >tabs.tsv.gz
    evaluate pixels.nnet --dataset eran.csv --per-sample expected.csv
    [[ $(figures) == "$ALL_RIGHT" && $(column samples summary.csv) == 20 ]]
    for name in kaggle.csv pandas.csv excel.csv tabs.tsv.gz; do
        evaluate pixels.nnet --dataset $name --per-sample other.csv
        cmp expected.csv other.csv
    done
    cut -d, -f2- kaggle.csv >unlabelled.csv
    expect_failure 1 "needs a label" "$SETBENCH" eval pixels.nnet --dataset unlabelled.csv --eps 0.1
    mkdir both && cp kaggle.csv both/mnist_train.csv && cp eran.csv both/mnist_test.csv
    train --dataset both --eps 0.1 --out run
    evaluate run
    [[ $(column samples summary.csv) == 20 ]]
}

test_a_test_set_may_lack_classes() {
    bar_detector 0.4 {0..9} >pixels.nnet
    rows | grep '^[03],' >some.csv
    rows | grep '^0,' >one.csv
    for name in some one; do
        evaluate pixels.nnet --dataset $name.csv
        [[ $(figures) == "$ALL_RIGHT" ]]
    done
    bar_detector 0.4 0 1 2 >three.nnet
    expect_failure 1 "has 3 outputs" "$SETBENCH" eval three.nnet --dataset some.csv --eps 0.1
}

test_one_output_is_a_binary_classifier() {
    bar_detector 0.4 1 >is-one.nnet
    rows | grep '^[01],' >two.csv
    evaluate is-one.nnet --dataset two.csv
    [[ $(figures) == "$ALL_RIGHT" ]]
    grep "class 1 where it is above 0" log.txt
}

test_an_overflow_is_named_and_counts_nowhere() {
    bar_detector 0.4 {0..9} | sed 's/0\.03125/1e30/g; s/\b32,/1e30,/' >huge.nnet
    evaluate huge.nnet --verifiers all --eps 0.001
    [[ $(figures) == "0.00 0.00 0.00" && $(column verified_any summary.csv) == 0.00 ]]
    grep "overflows a float on 30 of 30" log.txt
}

test_nnet_applies_its_ranges_unless_told_not_to() {
    # y = 10 * (min(max(x, 0), 4) - 1) / 2 + 3
    printf '%s\n' 1,1,1,1, 1,1, 0, 0, 4, 1,3, 2,10, 1, 0, >line.nnet
    printf '(declare-const %s Real)\n' X_0 Y_0 >point.vnnlib
    echo '(assert (= X_0 5))' >>point.vnnlib
    "$SETBENCH" verify line.nnet point.vnnlib >answer.txt 2>log.txt
    [[ $(tail -n 1 answer.txt) == " (Y_0 18))" ]]
    grep -e --no-nnet-scaling log.txt
    grep "asserts nothing of the outputs" log.txt
    [[ $("$SETBENCH" verify line.nnet point.vnnlib --no-nnet-scaling | tail -n 1) == " (Y_0 5))" ]]
    head -n 8 line.nnet >cut.nnet
    expect_failure 1 "cut.nnet:9: the file ends too early" "$SETBENCH" verify cut.nnet point.vnnlib
}

test_files_of_other_kinds_are_named_with_their_conversion() {
    printf '\x80\x02cos\nsystem\n' >old.pth
    mkdir archive folder && touch archive/data.pkl folder/saved_model.pb && zip -qr new.pt archive/data.pkl
    printf '\x89HDF\r\n\x1a\n' >model.h5
    printf 'MATLAB 7.3 MAT-file' >net.mat
    expect_failure 1 "safetensors.torch.save_file" "$SETBENCH" eval old.pth
    expect_failure 1 "a PyTorch pickle" "$SETBENCH" eval new.pt
    expect_failure 1 "a Keras model" "$SETBENCH" export model.h5 --onnx out.onnx
    expect_failure 1 "exportONNXNetwork" "$SETBENCH" eval net.mat
    expect_failure 1 "tf2onnx" "$SETBENCH" eval folder
}

run_tests
