// setbench supports: the questions that the VNN-LIB 2 standard lets a tool ask of a verifier.
#include "bench/cli/command.h"
#include "net/onnx/onnx.h"

#include <stdio.h>

typedef enum {
    OPSETS,
    ELEMENT_TYPES,
    OPERATORS,
    VERSIONS,
    HIDDEN_NODES,
    INPUTS_AND_OUTPUTS,
    NETWORKS,
    COMPARISONS,
    ARITHMETIC,
    DISJUNCTIONS,
    SERIALISING,
    QUESTION_COUNT
} Question;

typedef struct {
    bool asked[QUESTION_COUNT];
} Flags;

#define QUESTION(question, name, text)                                                             \
    [question] = {name, OPTION_SWITCH, offsetof(Flags, asked[question]), .help = (text)}

static const Option options[QUESTION_COUNT + 1] = {
    QUESTION(OPSETS, "onnx-opset-versions", "the lowest and the highest opset"),
    QUESTION(ELEMENT_TYPES, "onnx-element-types", "the types in whose arithmetic a proof holds"),
    QUESTION(OPERATORS, "onnx-operators", "the operators that a network may have"),
    QUESTION(VERSIONS, "vnnlib-versions", "the lowest and the highest version of a query"),
    QUESTION(HIDDEN_NODES, "hidden-node-theories", "whether a query may name hidden nodes"),
    QUESTION(INPUTS_AND_OUTPUTS, "multiple-input-output-theories",
             "whether a network may have several inputs and several outputs"),
    QUESTION(NETWORKS, "multiple-network-theories", "whether a query may have several networks"),
    QUESTION(COMPARISONS, "multiple-node-comparison-theories",
             "whether an output may be compared with an input"),
    QUESTION(ARITHMETIC, "arithmetic-complexity-theories", "the terms that may be compared"),
    QUESTION(DISJUNCTIONS, "optimised-disjunctive-reasoning",
             "whether the cases of an \"or\" share their work"),
    QUESTION(SERIALISING, "serialise-assignments",
             "whether verify can write a counterexample as TensorProto files")};

// A theory is named only if all of it is supported: MIO would promise several outputs.
static const char *const fixed_answers[QUESTION_COUNT] = {
    [ELEMENT_TYPES] = "real",        [VERSIONS] = "2.0\n2.0", [HIDDEN_NODES] = "NH",
    [INPUTS_AND_OUTPUTS] = "SIO",    [NETWORKS] = "SNET",     [COMPARISONS] = "SNC\nMNC",
    [ARITHMETIC] = "BND\nOUTC\nLIN", [DISJUNCTIONS] = "true", [SERIALISING] = "false"};

static void answer(Question question) {
    if (question == OPSETS) {
        printf("%d\n%d\n", ONNX_LEAST_OPSET, ONNX_MOST_OPSET);
    } else if (question == OPERATORS) {
        for (int i = 0; onnx_operator_name(i); i++)
            puts(onnx_operator_name(i));
    } else {
        puts(fixed_answers[question]);
    }
}

static Status run(const Invocation *invocation) {
    const Flags *flags = invocation->flags;
    Question asked = OPSETS;
    int count = 0;
    for (Question question = 0; question < QUESTION_COUNT; question++)
        if (flags->asked[question]) {
            asked = question;
            count++;
        }
    if (count != 1)
        return fail_usage("give exactly one option; 'setbench supports --help' lists them");
    answer(asked);
    return STATUS_OK;
}

const Command supports_command = {
    .name = "supports",
    .usage = "OPTION",
    .summary = "say what verify can decide, in the terms of VNN-LIB 2",
    .details = "Answers one question of the VNN-LIB 2 standard, with an item on each line.",
    .options = options,
    .flags_size = sizeof(Flags),
    .run = run};
