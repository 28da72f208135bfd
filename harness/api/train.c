// setbench_train
#include "harness/api/call.h"
#include "harness/api/data.h"
#include "harness/api/network.h"
#include "harness/models/splits.h"
#include "harness/training/initial.h"

typedef struct {
    Call call;
    setbench_on_epoch *on_epoch;
    void *context;
} TrainingCall;

static void pass_on_epoch(void *context, const char *const *names, const double *values,
                          size_t count) {
    TrainingCall *training = context;
    call_swap_settings(&training->call);
    training->on_epoch(training->context, names, values, count);
    call_swap_settings(&training->call);
}

// Reads `initial` as --init reads a file: as a classifier of the training data.
static Status start_from(OnnxModel *start, Config *config, const setbench_network *initial) {
    if (config_has_init(config))
        return fail_usage("give an initial network or the option init, and not both");
    const StoredModel *stored = &initial->stored;
    const ModelOptions *options = &initial->settings.model;
    Dataset data;
    TRY(split_blame(config, config_init_data(&data, config)));
    Status status = initial_read(start, stored, options, &data);
    dataset_free(&data);
    TRY(status);
    if (takes_plain_pixels(options))
        TRY(model_take_pixels(&start->network, stored, options));
    config_set_init_network(config, &start->network);
    config->init_origin = stored;
    return STATUS_OK;
}

static Status run(TrainingCall *training, setbench_network **trained, const Settings *settings) {
    TrainingOutlet outlet = {.folder = *settings->run.out ? settings->run.out : NULL,
                             .checkpoint_seconds = settings->run.checkpoint_seconds,
                             .on_epoch = training->on_epoch ? pass_on_epoch : NULL,
                             .context = training};
    call_allow_abandoning(&training->call); // the measuring after an epoch
    RunOutcome outcome;
    Status status = run_train_keeping(&outcome, &settings->config, outlet);
    training->call.stops = outcome.was_stopped; // not if saving the state has failed
    if (status != STATUS_OK) {
        stored_model_free(&outcome.model);
        return status;
    }
    Settings plain = settings_default();
    return network_adopt(trained, &outcome.model, &plain);
}

static Status train(TrainingCall *training, setbench_network **trained, const setbench_data *data,
                    const setbench_network *initial, const char *const *options) {
    REQUIRE(trained);
    *trained = NULL;
    Settings settings = settings_default();
    TRY(settings_parse(&settings, FUNCTION_TRAIN, options));
    TRY(data_stand_in(&settings.config, data));
    OnnxModel start = {0};
    Status status = initial ? start_from(&start, &settings.config, initial) : STATUS_OK;
    if (status == STATUS_OK)
        status = run(training, trained, &settings);
    onnx_model_free(&start);
    return status;
}

setbench_status setbench_train(setbench_network **trained, const setbench_data *data,
                               const setbench_network *initial, const char *const *options,
                               setbench_on_epoch *on_epoch, void *context) {
    TrainingCall training = {.on_epoch = on_epoch, .context = context};
    return AS_CALL(&training.call, train(&training, trained, data, initial, options));
}
