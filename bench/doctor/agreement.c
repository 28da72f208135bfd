#include "bench/doctor/agreement.h"

#include "base/memory.h"
#include "harness/training/learner.h"
#include "verify/device/zonotope.h"

enum { STEPS = 3, SAMPLES = 8 };
static const float EPS = 0.02F;

// Rounding may flip the sign of an attack's step on a pixel, which moves the gradient a little.
// A wrong kernel moves it by about its own length.
static const double GRADIENT_TOLERANCE = 0.05, LOSS_TOLERANCE = 0.01, MARGIN_TOLERANCE = 0.002;

static const Dataset problem = {
    .shape = {2, 10, 10}, .classes = 4, .count = SAMPLES, .std = {1, 1}};

// The learning rate is 0, so that both sides stay at the same weights.
typedef struct {
    Learner learner;
    double loss;
    real *gradient; // Adam's mean of the steps' gradients, and then its other moment
} Comparison;

static Status take_steps(Comparison *trial, int method, const Backend *backend) {
    Config config = config_default();
    config.method = method;
    TRY(config_set(&config, "arch", "Conv 3 4x4+2, Conv 4 3x3+1, Fc 8"));
    TRY(config_resolve(&config));
    Learner *learner = &trial->learner;
    TRY(learner_begin(learner, &config, &problem));
    TRY(learner_place(learner, &config, backend));
    for (int step = 0; step < STEPS; step++) {
        learner_fill_random_batch(learner, step);
        trainer_step(learner->trainer, (Batch){learner->images, learner->labels, SAMPLES},
                     (StepSchedule){EPS, 1, 0, step});
    }
    TRY(trainer_take_loss(learner->trainer, &trial->loss));
    size_t count = learner->network.parameter_count;
    if (!(trial->gradient = allocate(2 * count, sizeof(real))))
        return STATUS_FAILED;
    TRY(trainer_store_adam(learner->trainer,
                           &(AdamState){trial->gradient, trial->gradient + count, 0}));
    return model_store(&learner->model, &learner->network);
}

static Status judge(FILE *log, const char *what, const char *measure, double difference,
                    double tolerance) {
    if (!(difference <= tolerance))
        return fail(
            "%s: %s differs from the CPU's by %.2g, and %g is allowed. Do not trust this device; "
            "use --backend cpu, and please report it with the output of 'setbench doctor'",
            what, measure, difference, tolerance);
    fprintf(log, "  %-10s %s differs by %.1e\n", what, measure, difference);
    return STATUS_OK;
}

static Status compare_training(FILE *log, const char *method, const Comparison *tested,
                               const Comparison *on_cpu) {
    double error = 0, size = 0;
    for (size_t i = 0; i < on_cpu->learner.network.parameter_count; i++) {
        error += pow(tested->gradient[i] - on_cpu->gradient[i], 2);
        size += pow(on_cpu->gradient[i], 2);
    }
    TRY(judge(log, method, "the loss", fabs(tested->loss / on_cpu->loss - 1), LOSS_TOLERANCE));
    return judge(log, method, "the gradient", sqrt(error / size), GRADIENT_TOLERANCE);
}

static Status compare_margins(FILE *log, const Learner *learner, const Backend *backend) {
    Samples samples = {learner->images, learner->labels, SAMPLES};
    double tested[SAMPLES], on_cpu[SAMPLES], worst = 0;
    TRY(device_zonotope_margins(tested, backend, &learner->network, samples, EPS));
    TRY(robustness_margins(on_cpu, &learner->network, VERIFIER_ZONOTOPE, samples, EPS));
    for (int i = 0; i < SAMPLES; i++) {
        double difference = fabs(tested[i] - on_cpu[i]) / (0.01 + fabs(on_cpu[i]));
        worst = difference > worst || isnan(difference) ? difference : worst;
    }
    return judge(log, "zonotope", "a margin", worst, MARGIN_TOLERANCE);
}

static Status compare_method(FILE *log, int method, const Backend *backend,
                             const Backend *reference) {
    Comparison tested = {.loss = 0}, on_cpu = {.loss = 0};
    Status status = take_steps(&tested, method, backend);
    if (status == STATUS_OK)
        status = take_steps(&on_cpu, method, reference);
    if (status == STATUS_OK)
        status = compare_training(log, methods[method]->name, &tested, &on_cpu);
    if (status == STATUS_OK && !methods[method + 1])
        status = compare_margins(log, &on_cpu.learner, backend);
    learner_free(&tested.learner);
    learner_free(&on_cpu.learner);
    free(tested.gradient);
    free(on_cpu.gradient);
    return status;
}

Status agreement_check(FILE *log, const Backend *backend) {
    const Backend *reference = NULL;
    TRY(backend_open(&reference, "reference", &(BackendOptions){.threads = 1}));
    Status status = STATUS_OK;
    for (int method = 0; methods[method] && status == STATUS_OK; method++)
        status = compare_method(log, method, backend, reference);
    reference->close();
    return status;
}
