// setbench verify
#include "base/clock.h"
#include "bench/cli/command.h"
#include "bench/exchange/answer.h"
#include "bench/exchange/fit.h"
#include "harness/models/load.h"
#include "harness/options/machine.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#define USAGE "MODEL PROPERTY.vnnlib | QUERY.vnnlib --network NAME=MODEL"
#define GRACE_SECONDS 0.05 // for the solver to notice the deadline by itself

typedef struct {
    TextList networks;
    double timeout;
    int seed;
    ModelOptions model;
} Flags;

static const Option options[] = {
    {"network", OPTION_REPEATED, offsetof(Flags, networks), "NAME=MODEL",
     .help = "the model of the network that a VNN-LIB 2 query declares"},
    {"timeout", OPTION_NUMBER, offsetof(Flags, timeout), "SECONDS",
     "wall-clock limit, reading the files included", "60", .least = 0.001, .most = 1e7},
    {"seed", OPTION_INTEGER, offsetof(Flags, seed), "N", "seed of the attack's random starts", "0",
     .least = 0, .most = INT32_MAX},
    MODEL_FILE_OPTIONS(offsetof(Flags, model)),
    {0}};

typedef struct {
    const Invocation *invocation;
    const Flags *flags;
    AnswerStyle style;
    const char *property_path, *model_path;
    double start;

    Property property;
    OnnxModel model;
    Solution solution;
} Verification;

static char timeout_line[16]; // for the signal handler

static void give_up(int signal_number) {
    (void)signal_number;
    _exit(write(STDOUT_FILENO, timeout_line, strlen(timeout_line)) > 0 ? STATUS_OK : STATUS_FAILED);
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

static Status choose_files(Verification *v) {
    const Invocation *invocation = v->invocation;
    const TextList *networks = &v->flags->networks;
    if (networks->count == 0) {
        if (invocation->operand_count < 2)
            return fail_usage("an argument is missing; usage: setbench verify " USAGE);
        v->model_path = invocation->operands[0];
        v->property_path = invocation->operands[1];
        return STATUS_OK;
    }
    if (invocation->operand_count > 1)
        return fail_usage("--network names the model, so give only the query beside it");
    if (networks->count > 1)
        return fail_usage("several networks are not supported; join them in one model, and give "
                          "--network once");
    const char *equals = strchr(networks->items[0], '=');
    if (!equals || equals == networks->items[0] || !equals[1])
        return fail_usage("--network takes NAME=FILE, with the name that the query declares");
    v->style = STYLE_STANDARD;
    v->model_path = equals + 1;
    v->property_path = invocation->operands[0];
    return STATUS_OK;
}

static Status check_network_name(const Verification *v) {
    const char *given = v->flags->networks.items[0], *declared = v->property.network.name;
    if (!declared)
        return fail_usage("%s is VNN-LIB 1, which names no network; use setbench verify MODEL "
                          "PROPERTY.vnnlib",
                          v->property_path);
    size_t length = strcspn(given, "=");
    if (length != strlen(declared) || strncmp(given, declared, length) != 0)
        return fail_usage("%s declares the network %.80s, and not %.*s; give --network %.80s=FILE",
                          v->property_path, declared, (int)length, given, declared);
    return STATUS_OK;
}

static Status read_files(Verification *v) {
    Property *property = &v->property;
    TRY(property_read(property, v->property_path));
    if (v->style == STYLE_STANDARD)
        TRY(check_network_name(v));
    OnnxOptions wanted = {
        .inputs = property->inputs, .outputs = property->outputs, .takes_bytes = true};
    return model_read(&v->model, v->model_path, &v->flags->model, &wanted);
}

static void warn_of_void_parts(const Property *property, const char *path) {
    if (property->empty_clauses > 0)
        warning("%s: the bounds of %s leave no input, %s; check whether they are swapped", path,
                property_input_name(property, property->empty_input).text,
                property->region_count ? "so a part of the property is void"
                                       : "so unsat says nothing about the network");
    if (!property->constrains_outputs)
        warning("%s asserts nothing of the outputs, so its answer says nothing about the network; "
                "check that the file is complete",
                path);
}

static Status solve_on(Verification *v, const SolverOptions *solver) {
    TRY(fit_property_to_model(&v->property, &v->model, *v->flags->model.output));
    warn_of_void_parts(&v->property, v->property_path);
    return property_solve(&v->solution, &v->model.network, &v->property, solver);
}

static Status solve(Verification *v) {
    Config config = v->invocation->config;
    if (!config_given(&config, "backend")) // a GPU takes longer to start than most attacks
        TRY(config_set(&config, "backend", "cpu"));
    SolverOptions solver = {.threads = machine_set_threads(&config),
                            .deadline = v->start + v->flags->timeout,
                            .key = v->flags->seed};
    TRY(machine_open(&solver.backend, &config));
    Status status = solve_on(v, &solver);
    solver.backend->close();
    if (status != STATUS_OK)
        return fail("%s on %s: %s", v->property_path, v->model_path, error_message());
    return STATUS_OK;
}

static Status report(Verification *v) {
    answer_print(&v->solution, &v->model, &v->property, v->style);
    if (fflush(stdout) != 0)
        return fail("cannot write: %s", strerror(errno));
    if (v->solution.answer == ANSWER_UNSAT && v->model.rounded)
        warning(ONNX_ROUNDED);
    if (v->solution.answer == ANSWER_UNSAT && v->property.network.is_float32)
        warning("%s declares float32, but unsat holds for exact arithmetic: no proof here covers "
                "the rounding of floats",
                v->property_path);
    fprintf(stderr, "%.3f s, %ld bounds, %ld attacks\n", clock_seconds() - v->start,
            v->solution.parts, v->solution.attacks);
    return STATUS_OK;
}

static Status run(const Invocation *invocation) {
    Verification v = {invocation, invocation->flags, .start = clock_seconds()};
    TRY(choose_files(&v));
    snprintf(timeout_line, sizeof timeout_line, "%s\n", answer_word(ANSWER_TIMEOUT, v.style));
    TRY(set_watchdog(v.flags->timeout + GRACE_SECONDS));
    Status status = read_files(&v);
    if (status == STATUS_OK)
        status = solve(&v);
    if (set_watchdog(0) != STATUS_OK)
        status = STATUS_FAILED;
    if (status == STATUS_OK)
        status = report(&v);
    solution_free(&v.solution);
    onnx_model_free(&v.model);
    property_free(&v.property);
    return status;
}

const Command verify_command = {
    .name = "verify",
    .usage = USAGE,
    .summary = "decide a VNN-LIB property",
    .details =
        "The first line of the output is sat, unsat, unknown or timeout. A counterexample "
        "follows sat, as VNN-COMP prints it. With --network the output is that of the VNN-LIB 2 "
        "standard, which has timed-out for timeout. MODEL is a run folder, or an ONNX, .nnet or "
        "safetensors file.",
    .least_operands = 1,
    .most_operands = 2,
    .groups = GROUP_MACHINE,
    .options = options,
    .flags_size = sizeof(Flags),
    .run = run};
