#include "harness/training/training.h"

#include "base/clock.h"
#include "base/csv.h"
#include "base/listener.h"
#include "base/memory.h"
#include "base/random.h"
#include "base/text.h"
#include "harness/models/run_folder.h"
#include "harness/training/average.h"
#include "harness/training/checkpoint.h"
#include "harness/training/monitor.h"
#include "net/formats/model_file.h"

#include <string.h>

// Reading the loss waits for the back end, so it is not done at every step.
enum { STEPS_BETWEEN_LOSSES = STEPS_BETWEEN_AVERAGES };

typedef struct {
    const Config *config;
    const Dataset *data;
    const char *folder;
    double checkpoint_seconds;

    Learner *learner;
    TrainingState state;
    int *order; // of the samples, in this epoch
    double saved_at;
    Monitor monitor;
} Loop;

static Status write_epochs(const Loop *loop) {
    AtomicFile file;
    TRY(atomic_open(&file, run_path(loop->folder, RUN_EPOCHS).text));
    fputs("epoch,seconds,loss,eps,ramp,lr,samples,clean,verified\n", file.stream);
    CsvWriter csv = {.stream = file.stream};
    const TrainingState *state = &loop->state;
    for (int epoch = 0; epoch < state->position.epoch; epoch++) {
        StepSchedule last =
            schedule_at(loop->config, (Position){epoch, state->steps - 1}, state->steps);
        csv_write_integer(&csv, epoch + 1);
        csv_write_fixed(&csv, state->totals[epoch].seconds, 6);
        csv_write_rounded(&csv, state->totals[epoch].loss_sum / state->steps, 6);
        csv_write_rounded(&csv, last.eps, 6);
        csv_write_rounded(&csv, last.ramp, 6);
        csv_write_rounded(&csv, last.learning_rate, 6);
        csv_write_integer(&csv, loop->data->count);
        csv_write_fixed(&csv, loop->monitor.accuracies[epoch].clean, 2);
        csv_write_fixed(&csv, loop->monitor.accuracies[epoch].verified, 2);
        csv_end_row(&csv);
    }
    return atomic_commit(&file);
}

static Status diverge(const Loop *loop, const char *what) {
    Position at = loop->state.position;
    char note[128];
    int length = snprintf(note, sizeof note, "diverged in epoch %d: %s NaN or infinite\n",
                          at.step || !at.epoch ? at.epoch + 1 : at.epoch, what);
    TRY(file_write(run_path(loop->folder, RUN_DIVERGED_NOTE).text, note, length));
    return fail("%s: the run %.*s; try a lower --lr or a longer --ramp-up, in another folder",
                loop->folder, length - 1, note);
}

static bool all_finite(const real *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i]))
            return false;
    }
    return true;
}

// A loss can stay finite over weights that are not, and the last step has no loss after it.
static Status fetch_finite_weights(Loop *loop) {
    Network *network = &loop->learner->network;
    TRY(model_store(&loop->learner->model, network));
    if (all_finite(network->parameters, network->parameter_count) &&
        all_finite(network->constants, network->constant_count))
        return STATUS_OK;
    return diverge(loop, "the weights became");
}

static Status save(Loop *loop) {
    TRY(fetch_finite_weights(loop));
    if (checkpoint_save(loop->folder, loop->learner, &loop->state) != STATUS_OK ||
        write_epochs(loop) != STATUS_OK)
        return fail("%s\nThe last good state is kept; the same command goes on from there.",
                    error_message());
    loop->saved_at = clock_seconds();
    return STATUS_OK;
}

static Batch load_batch(Loop *loop, Position position, bool augment) {
    Learner *learner = loop->learner;
    int first = position.step * learner->capacity, left = loop->data->count - first;
    int count = left < learner->capacity ? left : learner->capacity;
    if (augment)
        dataset_augmented_batch(loop->data, loop->order + first, count,
                                schedule_key(loop->config, KEY_AUGMENT, position.epoch),
                                learner->images, learner->labels);
    else
        dataset_batch(loop->data, loop->order + first, count, learner->images, learner->labels);
    return (Batch){learner->images, learner->labels, count};
}

static void shuffle(Loop *loop, int epoch) {
    Random random = random_stream(schedule_key(loop->config, KEY_ORDER, epoch));
    random_permutation(&random, loop->order, loop->data->count);
}

// The time left assumes this epoch's pace, which in the warm-up is faster than it will be.
static void show_progress(Loop *loop, real eps) {
    const TrainingState *state = &loop->state;
    Position at = state->position;
    const EpochTotals *totals = &state->totals[at.epoch];
    double share = (double)at.step / state->steps, epoch_seconds = totals->seconds / share;
    double left = epoch_seconds * (state->epochs - at.epoch - share);
    bool warming = at.epoch < loop->config->warm_up;
    char line[160];
    int length = snprintf(line, sizeof line, "loss %.4f  eps %.4g  %.0f samples/s",
                          totals->loss_sum / at.step, eps, loop->data->count / epoch_seconds);
    if (left > 0)
        snprintf(line + length, sizeof line - length, "  %s%s left", warming ? ">" : "",
                 duration_text(left).text);
    if (at.step < state->steps)
        tell(NEWS_PROGRESS, "epoch %d/%d %3.0f%%  %s", at.epoch + 1, state->epochs, 100 * share,
             line);
    else
        tell(NEWS_EVENT, "epoch %d/%d  %s  %s", at.epoch + 1, state->epochs,
             duration_text(totals->seconds).text, line);
}

// A few steps, within one epoch.
static Status take_steps(Loop *loop) {
    TrainingState *state = &loop->state;
    Position *at = &state->position;
    double start = clock_seconds(), loss = 0;
    StepSchedule schedule;
    do {
        schedule = schedule_at(loop->config, *at, state->steps);
        trainer_step(loop->learner->trainer, load_batch(loop, *at, loop->config->augment),
                     schedule);
        at->step++;
    } while (at->step < state->steps && at->step % STEPS_BETWEEN_LOSSES != 0 &&
             !listener_stopper());
    TRY(trainer_take_loss(loop->learner->trainer, &loss));
    if (!isfinite(loss))
        return diverge(loop, "the loss became");
    TRY(average_take(loop->learner, loop->config, *at, state->steps));
    state->totals[at->epoch].seconds += clock_seconds() - start;
    state->totals[at->epoch].loss_sum += loss;
    show_progress(loop, schedule.eps);
    if (at->step == state->steps)
        *at = (Position){at->epoch + 1, 0};
    return STATUS_OK;
}

static Status stopped(const Loop *loop) {
    return fail("%s: stopped by %s with the state saved; the same command goes on from there",
                loop->folder, listener_stopper());
}

// After the checkpoint, so that a kill meanwhile costs no training.
static Status measure_epoch(Loop *loop) {
    int epoch = loop->state.position.epoch - 1;
    monitor_epoch(&loop->monitor, loop->learner, epoch, loop->state.totals[epoch].seconds);
    return write_epochs(loop);
}

static Status train_epoch(Loop *loop) {
    shuffle(loop, loop->state.position.epoch);
    for (bool ended = false; !ended;) {
        TRY(take_steps(loop));
        ended = loop->state.position.step == 0;
        bool stop = listener_stopper() != NULL;
        if (ended || stop || clock_seconds() - loop->saved_at >= loop->checkpoint_seconds)
            TRY(save(loop));
        if (stop)
            return stopped(loop);
    }
    return measure_epoch(loop);
}

// Over whole batches of images as evaluation sees them: a short last batch would weigh too much.
static Status recompute_batch_norm(Loop *loop) {
    shuffle(loop, loop->state.epochs);
    for (int step = 0; step < loop->data->count / loop->learner->capacity; step++) {
        if (listener_stopper())
            return stopped(loop);
        Batch batch = load_batch(loop, (Position){.step = step}, false);
        trainer_average_statistics(loop->learner->trainer, batch, step);
    }
    return STATUS_OK;
}

// No path, time or machine goes in, so that equal runs give equal bytes.
static Status write_model(const Loop *loop) {
    const Config *config = loop->config;
    NumberText eps = text_from_number(config->eps), seed = text_from_number(config->seed),
               validation = text_from_number(config->validation);
    const char *subset = loop->data->count < loop->data->official_count ? "yes" : "no";
    const char *notes[] = {"dataset",    loop->data->name, "eps",    eps.text, "seed", seed.text,
                           "validation", validation.text,  "subset", subset,   NULL};
    return model_file_write(run_path(loop->folder, RUN_MODEL).text, &loop->learner->network,
                            (ModelExtras){.notes = notes});
}

static Status run(Loop *loop) {
    TrainingState *state = &loop->state;
    if (listener_stopper())
        return stopped(loop);
    TRY(checkpoint_resume(loop->folder, loop->learner, state));
    if (state->position.epoch > 0 || state->position.step > 0)
        tell(NEWS_EVENT, "resuming after %d epochs and %d steps", state->position.epoch,
             state->position.step);
    TRY(monitor_start(&loop->monitor, loop->config, loop->data));
    monitor_recall(&loop->monitor, run_path(loop->folder, RUN_EPOCHS).text, state->position.epoch);
    TRY(write_epochs(loop));
    while (state->position.epoch < state->epochs)
        TRY(train_epoch(loop));
    average_adopt(loop->learner);
    if (loop->config->recompute_batch_norm)
        TRY(recompute_batch_norm(loop));
    TRY(fetch_finite_weights(loop));
    TRY(write_model(loop));
    checkpoint_remove(loop->folder);
    return STATUS_OK;
}

Status training_run(const Training *training, Learner *learner) {
    const Config *config = training->config;
    Loop loop = {.config = config,
                 .data = training->data,
                 .folder = training->folder,
                 .checkpoint_seconds = training->checkpoint_seconds,
                 .learner = learner,
                 .state = {.config = config,
                           .data_checksum = training->data->checksum,
                           .epochs = config->epochs,
                           .steps = schedule_steps(config, training->data->count),
                           .totals = allocate(config->epochs + 1, sizeof(EpochTotals))},
                 .order = allocate(training->data->count, sizeof(int)),
                 .saved_at = clock_seconds()};
    Status status = loop.state.totals && loop.order ? run(&loop) : STATUS_FAILED;
    free(loop.state.totals);
    free(loop.order);
    monitor_free(&loop.monitor);
    return status;
}
