#include "harness/evaluation/overflow.h"

#include "base/integers.h"
#include "base/memory.h"

static void discard(Evaluation *evaluation, int sample) {
    evaluation->overflowed++;
    for (int c = 0; c < evaluation->result.column_count; c++) {
        const ResultColumn *column = &evaluation->result.columns[c];
        if (sample >= column->count)
            continue;
        if (column->kind != COLUMN_DETAIL || (column->measure && column->measure->proves))
            column->values[sample] = 0;
        else if (column->verifier)
            column->values[sample] = NAN;
    }
}

static Status find_infinite_logits(bool *overflows, const Dataset *data, Tester *tester,
                                   int capacity, Samples samples) {
    real *logits = allocate(capacity, data->classes * sizeof(real));
    Status status = logits ? STATUS_OK : STATUS_FAILED;
    for (int first = 0; first < samples.count && status == STATUS_OK; first += capacity) {
        int count = least(capacity, samples.count - first);
        status = tester_logits(tester, logits,
                               samples.images + (size_t)first * shape_size(data->shape), count);
        for (size_t i = 0; status == STATUS_OK && i < (size_t)count * data->classes; i++)
            overflows[first + i / data->classes] |= !isfinite(logits[i]);
    }
    free(logits);
    return status;
}

// The largest size of a neuron on the ball, by CROWN in double.
static double largest_neuron(BallWorker *worker, float eps) {
    size_t count = bounds_neuron_count(worker->prepared);
    Interval *neurons = allocate(count, sizeof(Interval));
    double largest = neurons ? 0 : NAN;
    ball_set(worker, eps, 0);
    bounds_enclose(worker->workspace, BOUNDS_CROWN, worker->box, NULL);
    if (neurons)
        bounds_save_neurons(worker->workspace, neurons);
    for (size_t i = 0; neurons && i < count; i++)
        largest = fmax(largest, fmax(-neurons[i].lower, neurons[i].upper));
    free(neurons);
    return largest;
}

// A ReLU can hide an overflow, and an attack can reach one that the image does not. Either shows
// as a proof that the float pass contradicts.
static Status explains_contradiction(bool *overflows, const Evaluation *evaluation,
                                     const Network *network, Samples one) {
    double largest = 0;
    TRY(ball_measure_each(&largest, network, one, (float)evaluation->config->eps, largest_neuron,
                          BOUNDS_RIGOROUS));
    *overflows = largest > FLT_MAX;
    return STATUS_OK;
}

Status overflow_discard(Evaluation *evaluation, const Network *network, Tester *tester,
                        int capacity, Samples samples, int first) {
    bool *overflows = allocate(samples.count, sizeof(bool));
    size_t size = shape_size(evaluation->data->shape);
    Status status =
        overflows ? find_infinite_logits(overflows, evaluation->data, tester, capacity, samples)
                  : STATUS_FAILED;
    for (int i = 0; i < samples.count && status == STATUS_OK; i++) {
        if (!overflows[i] && evaluation_check(evaluation, first + i, 1) != STATUS_OK)
            status =
                explains_contradiction(&overflows[i], evaluation, network,
                                       (Samples){samples.images + i * size, samples.labels + i, 1});
        if (overflows[i])
            discard(evaluation, first + i);
    }
    free(overflows);
    return status;
}
