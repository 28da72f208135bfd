// setbench verify
#include "base/clock.h"
#include "base/memory.h"
#include "base/text.h"
#include "bench/cli/command.h"
#include "harness/models/load.h"
#include "harness/options/machine.h"
#include "verify/property/solver.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#define GRACE_SECONDS 0.05 // for the solver to notice the deadline by itself

typedef struct {
    double timeout;
    int seed;
    ModelOptions model;
} Flags;

static const Option options[] = {
    {"timeout", OPTION_NUMBER, offsetof(Flags, timeout), "SECONDS",
     "wall-clock limit, reading the files included", "60", .least = 0.001, .most = 1e7},
    {"seed", OPTION_INTEGER, offsetof(Flags, seed), "N", "seed of the attack's random starts", "0",
     .least = 0, .most = INT32_MAX},
    MODEL_FILE_OPTIONS(offsetof(Flags, model)),
    {0}};

static void give_up(int signal_number) {
    (void)signal_number;
    static const char line[] = "timeout\n";
    _exit(write(STDOUT_FILENO, line, sizeof line - 1) > 0 ? STATUS_OK : STATUS_FAILED);
}

// One bound on a large network, or reading a file, can outlast the deadline. 0 turns this off.
static Status set_watchdog(double seconds) {
    double whole = floor(seconds);
    struct itimerval timer = {.it_value = {(time_t)whole, (suseconds_t)(1e6 * (seconds - whole))}};
    if (signal(SIGALRM, seconds > 0 ? give_up : SIG_IGN) == SIG_ERR ||
        setitimer(ITIMER_REAL, &timer, NULL) != 0)
        return fail("cannot set a timer: %s", strerror(errno));
    return STATUS_OK;
}

static bool compares_two_outputs(const Property *property, Constraint constraint) {
    if (constraint.term_count != 2 || constraint.constant != 0)
        return false;
    const Term *terms = property->terms + constraint.first_term;
    return terms[0].factor == -terms[1].factor;
}

// A Softmax keeps the order of the outputs, and nothing else about them.
static bool only_compares_outputs(const Property *property) {
    for (int r = 0; r < property->region_count; r++)
        for (int c = 0; c < property->regions[r].clause_count; c++) {
            const Clause *clause = &property->regions[r].clauses[c];
            for (int k = 0; k < clause->count; k++)
                if (!compares_two_outputs(property, clause->constraints[k]))
                    return false;
        }
    return true;
}

// Numbers the property's inputs as the network does.
static Status adapt_property(Property *property, const OnnxModel *model) {
    if (model->final != FINAL_NONE && !only_compares_outputs(property))
        return fail("the network ends in a Softmax, so the property may only compare outputs with "
                    "each other; export the network without it");
    if (!model->input_order || property->inputs != shape_size(network_input(&model->network)))
        return STATUS_OK;
    for (int r = 0; r < property->region_count; r++) {
        Interval *box = allocate(property->inputs, sizeof(Interval));
        if (!box)
            return STATUS_FAILED;
        for (int i = 0; i < property->inputs; i++)
            box[model->input_order[i]] = property->regions[r].box[i];
        free(property->regions[r].box);
        property->regions[r].box = box;
    }
    return STATUS_OK;
}

static void apply_final(double *y, int count, Final final) {
    double largest = -INFINITY, sum = 0;
    for (int k = 0; k < count; k++)
        largest = fmax(largest, y[k]);
    for (int k = 0; k < count; k++)
        sum += exp(y[k] - largest);
    for (int k = 0; k < count && final != FINAL_NONE; k++)
        y[k] = final == FINAL_SOFTMAX ? exp(y[k] - largest) / sum : y[k] - largest - log(sum);
}

static void print_solution(Solution *solution, const OnnxModel *model, const Property *property) {
    puts(answer_names[solution->answer]);
    if (solution->answer != ANSWER_SAT)
        return;
    apply_final(solution->y, property->outputs, model->final);
    for (int i = 0; i < property->inputs; i++) {
        double x = solution->x[model->input_order ? model->input_order[i] : i];
        printf("%c(X_%d %s)\n", i ? ' ' : '(', i, text_from_number(x).text);
    }
    for (int k = 0; k < property->outputs; k++)
        printf(" (Y_%d %s)%s\n", k, text_from_number(solution->y[k]).text,
               k + 1 < property->outputs ? "" : ")");
}

static Status solve(Solution *solution, const Invocation *invocation, const OnnxModel *model,
                    Property *property, double deadline) {
    const Flags *flags = invocation->flags;
    Config config = invocation->config;
    if (!config_given(&config, "backend")) // a GPU takes longer to start than most attacks
        TRY(config_set(&config, "backend", "cpu"));
    SolverOptions solver = {
        .threads = machine_set_threads(&config), .deadline = deadline, .key = flags->seed};
    TRY(machine_open(&solver.backend, &config));
    Status status = adapt_property(property, model);
    if (status == STATUS_OK)
        status = property_solve(solution, &model->network, property, &solver);
    solver.backend->close();
    if (status != STATUS_OK)
        return fail("%s on %s: %s", invocation->operands[1], invocation->operands[0],
                    error_message());
    return STATUS_OK;
}

static Status run(const Invocation *invocation) {
    const Flags *flags = invocation->flags;
    double start = clock_seconds();
    TRY(set_watchdog(flags->timeout + GRACE_SECONDS));
    Property property;
    OnnxModel model = {0};
    Solution solution = {0};
    Status status = property_read(&property, invocation->operands[1]);
    if (status == STATUS_OK && property.empty_clauses > 0)
        warning("%s: the bounds of X_%d leave no input, %s; check whether they are swapped",
                invocation->operands[1], property.empty_input,
                property.region_count ? "so a part of the property is void"
                                      : "so unsat says nothing about the network");
    if (status == STATUS_OK && !property.constrains_outputs)
        warning("%s asserts nothing of the outputs, so any input within its bounds satisfies it; "
                "check that the file is complete",
                invocation->operands[1]);
    if (status == STATUS_OK)
        status = model_read(&model, invocation->operands[0], &flags->model,
                            &(OnnxOptions){.inputs = property.inputs, .outputs = property.outputs});
    if (status == STATUS_OK)
        status = solve(&solution, invocation, &model, &property, start + flags->timeout);
    if (set_watchdog(0) != STATUS_OK)
        status = STATUS_FAILED;
    if (status == STATUS_OK) {
        print_solution(&solution, &model, &property);
        status = fflush(stdout) == 0 ? STATUS_OK : fail("cannot write: %s", strerror(errno));
        if (model.rounded && solution.answer == ANSWER_UNSAT)
            warning(ONNX_ROUNDED);
        fprintf(stderr, "%.3f s, %ld bounds, %ld attacks\n", clock_seconds() - start,
                solution.parts, solution.attacks);
    }
    solution_free(&solution);
    onnx_model_free(&model);
    property_free(&property);
    return status;
}

const Command verify_command = {
    .name = "verify",
    .usage = "MODEL PROPERTY.vnnlib",
    .summary = "decide a VNN-LIB property",
    .details = "The first line of the output is sat, unsat, unknown or timeout. A counterexample "
               "follows sat, as VNN-COMP prints it. MODEL is a run folder, or an ONNX, .nnet or "
               "safetensors file.",
    .least_operands = 2,
    .most_operands = 2,
    .groups = GROUP_MACHINE,
    .options = options,
    .flags_size = sizeof(Flags),
    .run = run};
