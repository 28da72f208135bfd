#include "harness/evaluation/conventions.h"

#include "base/integers.h"
#include "base/memory.h"
#include "net/tester.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

// A convention that is clearly worse on the first images is not tried on the others.
enum { FIRST_IMAGES = 512, MOST_IMAGES = 10000, BATCH = 32, MOST_CONVENTIONS = 7 };

// Larger input alone lowers the loss of a timid network too, but seldom to this share.
static const double CLEARLY_LOWER_LOSS = 0.6, NEGLIGIBLE_LOSS = 0.01;
static const double CLEARLY_MORE_ACCURATE = 0.1;
static const double SELDOM = 0.002; // for one convention; below 0.01 or so for them all

// The model is fed (pixel - mean) / std.
typedef struct {
    const char *what;
    float mean[DATASET_MAX_CHANNELS], std[DATASET_MAX_CHANNELS];
    int tried, right;
    int gained, lost; // images that only it gets right, and that only the input as it is does
    double loss_sum;
} Convention;

typedef struct {
    const Dataset *data;
    int count;
    Tester *tester;
    real *images, *logits; // of a batch
    bool *right_as_it_is;  // [count]
} Trials;

static Convention uniform(const char *what, float mean, float std) {
    Convention convention = {.what = what};
    for (int c = 0; c < DATASET_MAX_CHANNELS; c++) {
        convention.mean[c] = mean;
        convention.std[c] = std;
    }
    return convention;
}

// The first is the input as it is.
static int list_conventions(Convention *list, const Dataset *data) {
    int count = 0;
    list[count++] = uniform("", 0, 1);
    list[count] = (Convention){.what = "the data's own statistics"};
    dataset_statistics(data, list[count].mean, list[count].std);
    count++;
    list[count++] = uniform("values in [-1, 1]", 0.5F, 0.5F);
    list[count++] = uniform("values from 0 to 255", 0, 1.F / 255);
    list[count++] = uniform("values in [-0.5, 0.5]", 0.5F, 1);
    if (data->shape.channels == 3) {
        list[count++] = (Convention){
            "ImageNet's statistics", {0.485F, 0.456F, 0.406F}, .std = {0.229F, 0.224F, 0.225F}};
        list[count++] = (Convention){"the statistics that many scripts have for CIFAR-10",
                                     {0.4914F, 0.4822F, 0.4465F},
                                     .std = {0.2023F, 0.1994F, 0.2010F}};
    }
    return count;
}

// The sign test: the chance of so many heads or more, if a fair coin is thrown heads + tails times.
static double chance_of(int heads, int tails) {
    double throws = heads + tails, chance = 0;
    for (int k = heads; k <= heads + tails; k++)
        chance += exp(lgamma(throws + 1) - lgamma(k + 1) - lgamma(throws - k + 1) - throws * M_LN2);
    return chance;
}

// Samples may be sorted by class. Steps of a prime above their count scatter, and repeat none.
static int scattered(int position, int count) {
    return (int)(position * 2654435761LL % count);
}

static Status try_batch(const Trials *trials, Convention *convention, bool is_as_it_is) {
    const Dataset *data = trials->data;
    int indices[BATCH], labels[BATCH], size = shape_size(data->shape);
    int first = convention->tried, count = least(BATCH, trials->count - first);
    for (int i = 0; i < count; i++)
        indices[i] = scattered(first + i, data->count);
    dataset_batch(data, indices, count, trials->images, labels);
    for (int i = 0; i < count * size; i++) {
        int c = i % size / (size / data->shape.channels);
        trials->images[i] = (trials->images[i] - convention->mean[c]) / convention->std[c];
    }
    TRY(tester_logits(trials->tester, trials->logits, trials->images, count));
    for (int i = 0; i < count; i++) {
        Logits y = {trials->logits + (size_t)i * data->classes, .class_stride = 1,
                    .classes = data->classes, .planes = 1};
        bool right = classified_correctly(y, labels[i]);
        if (is_as_it_is)
            trials->right_as_it_is[first + i] = right;
        convention->right += right;
        convention->gained += right && !trials->right_as_it_is[first + i];
        convention->lost += !right && trials->right_as_it_is[first + i];
        convention->loss_sum += log_sum_exp(y, 0) - logit(y, labels[i], 0);
    }
    convention->tried += count;
    return STATUS_OK;
}

static bool is_hopeless(const Convention *convention) {
    return convention->tried == FIRST_IMAGES &&
           chance_of(convention->lost, convention->gained) < SELDOM;
}

static Status try_all(Model *model, const Dataset *data, Convention *list, int count) {
    Trials trials = {data, .count = least(MOST_IMAGES, data->count)};
    trials.images = model_host_array(model, BATCH, shape_size(data->shape) * sizeof(real));
    trials.logits = model_host_array(model, BATCH, data->classes * sizeof(real));
    trials.right_as_it_is = model_host_array(model, trials.count, sizeof(bool));
    TRY(tester_create(&trials.tester, model, BATCH));
    TRY(model->status);
    for (int k = 0; k < count; k++)
        while (list[k].tried < trials.count && !is_hopeless(&list[k]))
            TRY(try_batch(&trials, &list[k], k == 0));
    return STATUS_OK;
}

static double loss(const Convention *convention) {
    return convention->loss_sum / convention->tried;
}

static double accuracy(const Convention *convention) {
    return (double)convention->right / convention->tried;
}

// More images right than luck explains; or, which few images can show, a far better loss or share.
static bool is_clearly_better(const Convention *other, const Convention *now) {
    if (other->gained < other->lost)
        return false;
    if (chance_of(other->gained, other->lost) < SELDOM)
        return true;
    if (accuracy(other) > accuracy(now) + CLEARLY_MORE_ACCURATE)
        return loss(other) < loss(now);
    return loss(other) + NEGLIGIBLE_LOSS < CLEARLY_LOWER_LOSS * loss(now);
}

typedef struct {
    char text[12 * DATASET_MAX_CHANNELS];
} ValueList;

static ValueList value_list(const float *values, int channels) {
    ValueList list = {""};
    bool all_equal = true;
    for (int c = 0; c < channels; c++)
        all_equal &= values[c] == values[0];
    if (all_equal && values[0] == 1.F / 255)
        return (ValueList){"1/255"};
    for (int c = 0; c < (all_equal ? 1 : channels); c++) {
        size_t length = strlen(list.text);
        snprintf(list.text + length, sizeof list.text - length, "%s%.4g", c ? "," : "", values[c]);
    }
    return list;
}

Status conventions_check(bool *warned, const Network *network, const Dataset *data,
                         const Backend *backend) {
    Convention list[MOST_CONVENTIONS];
    int count = list_conventions(list, data), channels = data->shape.channels;
    Model model;
    Status status = model_create(&model, backend, network);
    if (status == STATUS_OK)
        status = try_all(&model, data, list, count);
    model_destroy(&model);
    TRY(status);
    const Convention *best = NULL;
    for (int k = 1; k < count; k++) {
        if (is_clearly_better(&list[k], &list[0]) && (!best || loss(&list[k]) < loss(best)))
            best = &list[k];
    }
    *warned = best != NULL;
    if (best)
        warning(
            "the model seems to expect %s: with --mean %s --std %s its loss is %.3g and its "
            "accuracy %.1f%%, against %.3g and %.1f%% now. The figures are for the input as it is",
            best->what, value_list(best->mean, channels).text, value_list(best->std, channels).text,
            loss(best), 100 * accuracy(best), loss(&list[0]), 100 * accuracy(&list[0]));
    return STATUS_OK;
}
