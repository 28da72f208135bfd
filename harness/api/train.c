// setbench_train
#include "harness/api/call.h"
#include "harness/api/data.h"
#include "harness/api/network.h"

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

static Status start_from(Config *config, const setbench_network *initial) {
    (void)config;
    return initial ? fail_usage("an initial network is not supported yet") : STATUS_OK;
}

static Status train(TrainingCall *training, setbench_network **trained, const setbench_data *data,
                    const setbench_network *initial, const char *const *options) {
    REQUIRE(trained);
    *trained = NULL;
    Settings settings = settings_default();
    TRY(settings_parse(&settings, FUNCTION_TRAIN, options));
    TRY(data_stand_in(&settings.config, data));
    TRY(start_from(&settings.config, initial));
    TrainingOutlet outlet = {.folder = *settings.run.out ? settings.run.out : NULL,
                             .checkpoint_seconds = settings.run.checkpoint_seconds,
                             .on_epoch = training->on_epoch ? pass_on_epoch : NULL,
                             .context = training};
    RunOutcome outcome;
    Status status = run_train_keeping(&outcome, &settings.config, outlet);
    training->call.stops = outcome.was_stopped; // not if saving the state has failed
    if (status != STATUS_OK) {
        stored_model_free(&outcome.model);
        return status;
    }
    Settings plain = settings_default();
    return network_adopt(trained, &outcome.model, &plain);
}

setbench_status setbench_train(setbench_network **trained, const setbench_data *data,
                               const setbench_network *initial, const char *const *options,
                               setbench_on_epoch *on_epoch, void *context) {
    TrainingCall training = {.on_epoch = on_epoch, .context = context};
    return AS_CALL(&training.call, train(&training, trained, data, initial, options));
}
