#include "harness/evaluation/counterexamples.h"

#include "base/memory.h"
#include "verify/property/evaluate.h"

#include <string.h>

// Among the classes other than the label, so that a tie names the rival.
static Status strongest_rival(int *rival, const Network *network, const float *image, int label) {
    int inputs = shape_size(network_input(network)), outputs = shape_size(network_output(network));
    double *x = allocate(inputs + outputs, sizeof(double));
    if (!x)
        return STATUS_FAILED;
    double *y = x + inputs;
    for (int i = 0; i < inputs; i++)
        x[i] = image[i];
    Status status = evaluate_in_double(y, network, x);
    *rival = label == 0;
    for (int k = 0; k < outputs; k++)
        *rival = k != label && y[k] > y[*rival] ? k : *rival;
    free(x);
    return status;
}

Status counterexamples_take(Evaluation *evaluation, const Network *network, float **images,
                            int first, int count) {
    Counterexamples *kept = &evaluation->counterexamples;
    size_t size = shape_size(evaluation->data->shape);
    Status status = STATUS_OK;
    for (int i = 0; i < count; i++) {
        if (images[i] && kept->count < kept->capacity && status == STATUS_OK) {
            Counterexample *found = &kept->items[kept->count];
            found->sample = first + i;
            status = strongest_rival(&found->predicted, network, images[i],
                                     evaluation->data->labels[first + i]);
            memcpy(kept->images + kept->count++ * size, images[i], size * sizeof(float));
        }
        free(images[i]);
        images[i] = NULL;
    }
    return status;
}

void counterexamples_write(FILE *stream, const Evaluation *evaluation) {
    int size = shape_size(evaluation->data->shape);
    fputs("index,label,predicted", stream);
    for (int i = 0; i < size; i++)
        fprintf(stream, ",x%d", i);
    for (int c = 0; c < evaluation->counterexamples.count; c++) {
        Counterexample found = evaluation->counterexamples.items[c];
        fprintf(stream, "\n%d,%d,%d", found.sample, evaluation->data->labels[found.sample],
                found.predicted);
        for (int i = 0; i < size; i++)
            fprintf(stream, ",%.9g", counterexample_image(evaluation, c)[i]);
    }
    fputc('\n', stream);
}
