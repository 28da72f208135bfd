// setbench's side of `make bench`: takes one measurement and prints it as JSON.
// benchmarks/peers/speed.py calls it, with the options of `setbench train`.
#include "base/clock.h"
#include "base/memory.h"
#include "bench/cli/command.h"
#include "benchmarks/speed/fma_rate.h"
#include "harness/options/machine.h"
#include "harness/training/learner.h"
#include "kernels/cpu/threads.h"
#include "net/formats/model_file.h"

#include <string.h>

typedef struct {
    double seconds, ramp;
    int steps, burst;
    OptionText out;
} Flags;

static const Option options[] = {
    {"seconds", OPTION_NUMBER, offsetof(Flags, seconds), "S", "how long to repeat", "1",
     .most = 1e4},
    {"steps", OPTION_INTEGER, offsetof(Flags, steps), "N", "least repeats", "2", .least = 1,
     .most = 1e6},
    {"burst", OPTION_INTEGER, offsetof(Flags, burst), "N", "calls that are timed as one", "1",
     .least = 1, .most = 1e6},
    {"ramp", OPTION_NUMBER, offsetof(Flags, ramp), "X", "how far the ramp is", "1", .most = 1},
    {"out", OPTION_PATH, offsetof(Flags, out), "FILE", .help = "for `gradient`"},
    {0}};

typedef struct {
    const Config *config;
    const Flags *flags;
    const Backend *backend;
    Learner learner;
} Bench;

typedef struct {
    double least; // what to compare kernels by: on a shared machine, noise only ever adds
    double mean;
} Timing;

typedef void Call(void *context);

// A device runs calls in the background, so it is timed over a burst of them, as in an epoch.
static Status time_burst(double *seconds, const Bench *bench, Call *call, void *context) {
    int calls = bench->flags->burst;
    double start = clock_seconds();
    for (int i = 0; i < calls; i++)
        call(context);
    TRY(bench->backend->finish());
    *seconds = (clock_seconds() - start) / calls;
    return STATUS_OK;
}

// After one burst that is not timed.
static Status time_calls(Timing *timing, const Bench *bench, Call *call, void *context) {
    const Flags *flags = bench->flags;
    double least = INFINITY, total = 0, seconds = 0;
    int bursts = 0;
    TRY(time_burst(&seconds, bench, call, context));
    for (; bursts < flags->steps || total * flags->burst < flags->seconds; bursts++) {
        TRY(time_burst(&seconds, bench, call, context));
        total += seconds;
        least = fmin(least, seconds);
    }
    *timing = (Timing){least, total / bursts};
    return STATUS_OK;
}

static double fma_operations[MAX_THREADS];

static void fma_job(const void *context, Worker worker) {
    static FmaLoop *const loops[ISA_COUNT] = {SIMD_VERSIONS(fma_loop)};
    fma_operations[worker.index] = loops[*(const Isa *)context]();
}

static void run_fma(void *isa) {
    in_parallel(fma_job, isa);
}

static Status measure_fma(Bench *bench) {
    Isa isa = isa_best();
    while (isa > ISA_PORTABLE && !strstr(bench->backend->hardware(), isa_names[isa]))
        isa--;
    Timing timing;
    TRY(time_calls(&timing, bench, run_fma, &isa));
    printf("{\"seconds\": %g, \"operations\": %g}\n", timing.least,
           fma_operations[0] * threads_count());
    return STATUS_OK;
}

static Status show_hardware(Bench *bench) {
    printf("\"%s\"\n", bench->backend->hardware());
    return STATUS_OK;
}

static Batch batch_of(const Learner *learner) {
    return (Batch){learner->images, learner->labels, learner->capacity};
}

static StepSchedule schedule_of(const Bench *bench) {
    const Config *config = bench->config;
    return (StepSchedule){(real)config->eps, (real)bench->flags->ramp, (real)config->lr,
                          config->seed};
}

static Status place_with_random_batch(Bench *bench) {
    TRY(learner_place(&bench->learner, bench->config, bench->backend));
    learner_fill_random_batch(&bench->learner, bench->config->seed);
    return STATUS_OK;
}

static void run_step(void *context) {
    Bench *bench = context;
    trainer_step(bench->learner.trainer, batch_of(&bench->learner), schedule_of(bench));
}

// getrusage would count what the parent process held at the fork.
static Status peak_memory(double *bytes) {
    Bytes status;
    TRY(file_read(&status, "/proc/self/status", 1 << 20));
    const char *line = strstr((const char *)status.data, "VmHWM:");
    *bytes = line ? 1024 * strtod(line + strlen("VmHWM:"), NULL) : 0;
    free(status.data);
    return STATUS_OK;
}

static Status measure_step(Bench *bench) {
    TRY(place_with_random_batch(bench));
    Timing timing;
    TRY(time_calls(&timing, bench, run_step, bench));
    double bytes = 0;
    TRY(peak_memory(&bytes));
    printf("{\"seconds\": %g, \"mean_seconds\": %g, \"bytes\": %.0f}\n", timing.least, timing.mean,
           bytes);
    return STATUS_OK;
}

typedef struct {
    const Model *model;
    Linear *linear;
    const Layer *layer;
    Sets in, out, d_in;
} LayerBench;

static void run_forward(void *context) {
    LayerBench *b = context;
    b->model->backend->linear_forward(b->linear, &b->out, &b->in);
}

static void run_backward_input(void *context) {
    LayerBench *b = context;
    b->model->backend->linear_backward_input(b->linear, &b->d_in, &b->out);
}

static void run_backward_weights(void *context) {
    LayerBench *b = context;
    b->model->backend->linear_backward_weights(b->linear, b->model->gradient + b->layer->weights,
                                               b->model->gradient + b->layer->bias, &b->in,
                                               &b->out);
}

static Status measure_layers(Bench *bench) {
    TRY(place_with_random_batch(bench));
    Model *model = &bench->learner.model;
    int capacity = bench->learner.capacity;
    for (int k = 1; k < model->network->layer_count; k++) {
        const Layer *layer = &model->network->layers[k];
        const Geometry *g = &layer->geometry;
        LayerBench b = {.model = model, .layer = layer};
        b.linear = model_linear(model, &(LinearSpec){.geometry = *g, .capacity = capacity});
        b.in = model_sets(model, g->in, capacity, 0, false);
        b.d_in = model_sets(model, g->in, capacity, 0, false);
        b.out = model_sets(model, g->out, capacity, 0, false);
        TRY(model->status);
        model->backend->linear_load(b.linear, model->parameters + layer->weights,
                                    model->parameters + layer->bias);
        Timing forward, to_input, to_weights;
        TRY(time_calls(&forward, bench, run_forward, &b));
        TRY(time_calls(&to_input, bench, run_backward_input, &b));
        TRY(time_calls(&to_weights, bench, run_backward_weights, &b));
        printf("%s{\"forward\": %g, \"backward_input\": %g, \"backward_weights\": %g}",
               k == 1 ? "[" : ", ", forward.least, to_input.least, to_weights.least);
    }
    puts("]");
    return STATUS_OK;
}

// The initial network, a batch, and the gradient of that batch in the order of the parameters.
static Status write_gradient(Bench *bench) {
    TRY(place_with_random_batch(bench));
    Learner *learner = &bench->learner;
    // Under the initial running statistics all logits are near 0, and attacks follow rounding
    // noise.
    trainer_average_statistics(learner->trainer, batch_of(learner), 0);
    TRY(model_store(&learner->model, &learner->network));
    trainer_add_gradient(learner->trainer, batch_of(learner), schedule_of(bench));
    double loss = 0;
    TRY(trainer_take_loss(learner->trainer, &loss));
    size_t count = learner->capacity;
    real *labels = model_host_array(&learner->model, count, sizeof(real));
    size_t parameters = learner->network.parameter_count;
    real *gradient = model_host_array(&learner->model, parameters, sizeof(real));
    TRY(learner->model.status);
    bench->backend->download(gradient, learner->model.gradient, parameters * sizeof(real));
    TRY(bench->backend->finish());
    for (size_t i = 0; i < count; i++)
        labels[i] = (real)learner->labels[i];
    Shape in = network_input(&learner->network);
    StoredTensor tensors[] = {
        {"images", TENSOR_F32, 4, {count, in.channels, in.height, in.width}, learner->images},
        {"labels", TENSOR_F32, 1, {count}, labels},
        {"gradient", TENSOR_F32, 1, {parameters}, gradient}};
    printf("{\"loss\": %.9g}\n", loss);
    return model_file_write(bench->flags->out, &learner->network,
                            (ModelExtras){NULL, tensors, COUNT_OF(tensors)});
}

static Status measure(Bench *bench, const char *what) {
    static const struct {
        const char *name;
        Status (*run)(Bench *);
    } measurements[] = {{"hardware", show_hardware},
                        {"fma", measure_fma},
                        {"step", measure_step},
                        {"layers", measure_layers},
                        {"gradient", write_gradient}};
    for (int i = 0; i < COUNT_OF(measurements); i++)
        if (strcmp(what, measurements[i].name) == 0)
            return measurements[i].run(bench);
    return fail_usage("cannot measure \"%s\"; choose hardware, fma, step, layers or gradient",
                      what);
}

static Status run(char *const *arguments) {
    static const Command command = {.name = "speed",
                                    .usage = "hardware|fma|step|layers|gradient",
                                    .least_operands = 1,
                                    .most_operands = 1,
                                    .groups = GROUPS_ALL,
                                    .options = options,
                                    .flags_size = sizeof(Flags)};
    static Invocation invocation;
    static Flags flags;
    TRY(command_parse(&invocation, &flags, &command, arguments));
    Config *config = &invocation.config;
    TRY(config_resolve(config));
    Bench bench = {.config = config, .flags = &flags};
    Dataset data;
    TRY(dataset_describe(&data, config->dataset, SPLIT_TRAIN));
    TRY(machine_open(&bench.backend, config));
    Status status = learner_begin(&bench.learner, config, &data);
    if (status == STATUS_OK)
        status = measure(&bench, invocation.operands[0]);
    learner_free(&bench.learner);
    bench.backend->close();
    return status;
}

int main(int count, char **arguments) {
    (void)count;
    threads_restart_with_short_spin(arguments);
    Status status = run(arguments + 1);
    if (status != STATUS_OK)
        fprintf(stderr, "speed: %s\n", error_message());
    return (int)status;
}
