#include "kernels/cpu/simd/operations.h"

#include <assert.h>

static Logits logits_of(const Sets *values, const Sets *gradient, size_t sample) {
    int classes = shape_size(values->shape);
    size_t first = sample / TILE * classes * TILE + sample % TILE;
    return (Logits){.value = values->data + first,
                    .gradient = gradient ? gradient->data + first : NULL,
                    .class_stride = TILE,
                    .plane_stride = values->stride,
                    .classes = classes,
                    .planes = sets_planes(values)};
}

static void loss_job(const void *context, Worker worker) {
    const Loss *loss = context;
    LossTerms terms = loss_terms(loss);
    Share samples = share_of(loss->output->count, worker);
    for (size_t n = samples.first; n < samples.end; n++) {
        Logits y = logits_of(loss->output, loss->gradient, n);
        Logits reference =
            loss->reference ? logits_of(loss->reference, loss->reference_gradient, n) : y;
        assert(y.gradient);
        float value = sample_loss(&terms, y, reference, loss->labels[n], n);
        if (loss->totals)
            loss->totals[n] += value;
    }
}

void SIMD(add_loss)(const Loss *loss) {
    in_parallel(loss_job, loss);
}

void SIMD(mark_wrong)(int *wrong, const Sets *output, const int *labels) {
    for (int n = 0; n < output->count; n++)
        wrong[n] |= !classified_correctly(logits_of(output, NULL, n), labels[n]);
}
