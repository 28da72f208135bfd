#include "bench/cli/command.h"
#include "harness/evaluation/counterexamples.h"
#include "harness/evaluation/model_evaluation.h"
#include "harness/models/run_folder.h"

#include <sys/stat.h>
#include <unistd.h>

enum { SAVED_COUNTEREXAMPLES = 1000 };

typedef struct {
    OptionText per_sample, progress, counterexamples;
    ModelOptions model;
} Flags;

static const Option options[] = {
    {"per-sample", OPTION_PATH, offsetof(Flags, per_sample), "FILE",
     .help = "also write each sample's verdicts and margins as CSV"},
    {"counterexamples", OPTION_PATH, offsetof(Flags, counterexamples), "FILE",
     .help = "also write, as CSV, the first 1000 images by which complete refutes a sample that "
             "the attack did not"},
    {"progress", OPTION_PATH, offsetof(Flags, progress), "FILE",
     .help = "save there as it goes, and go on from there; a run folder has its own"},
    MODEL_FILE_OPTIONS(offsetof(Flags, model)),
    MODEL_IMAGE_OPTIONS(offsetof(Flags, model)),
    {0}};

// So that a wrong path shows before the work, and not after it. Opening a pipe would end its
// reader.
static Status check_writable(const char *path) {
    struct stat info;
    if (stat(path, &info) == 0 && S_ISFIFO(info.st_mode))
        return STATUS_OK;
    AtomicFile file;
    TRY(atomic_open(&file, path));
    atomic_discard(&file);
    return STATUS_OK;
}

// Empty if there is no place for it.
static RunPath progress_path(const ModelEvaluation *job, const char *model, const Flags *flags) {
    RunPath path = {""};
    snprintf(path.text, sizeof path.text, "%s", flags->progress);
    if (*flags->progress || !is_folder(model) || access(model, W_OK) != 0)
        return path;
    char name[48];
    unsigned groups = GROUP_PROBLEM | GROUP_SAMPLES | GROUP_EVALUATION;
    snprintf(name, sizeof name, "eval-%s.progress",
             config_identity(&job->config, groups, job->data.checksum).text);
    return run_path(model, name);
}

static Status write_file(const char *path, void (*put)(FILE *, const Evaluation *),
                         const Evaluation *evaluation) {
    if (!*path)
        return STATUS_OK;
    fflush(stdout); // both may be the same stream
    AtomicFile file;
    TRY(atomic_open(&file, path));
    put(file.stream, evaluation);
    return atomic_commit(&file);
}

static Status evaluate(ModelEvaluation *job, const char *name, const Flags *flags) {
    StoredModel model;
    TRY(stored_model_find(&model, name));
    const char *trained_on_subset = "";
    TRY(stored_model_defaults(&job->config, &trained_on_subset, &model));
    if (*flags->per_sample)
        TRY(check_writable(flags->per_sample));
    if (*flags->counterexamples && !(job->config.verifiers & searching_verifiers()))
        return fail_usage(
            "--counterexamples come from the complete verifier; add it to --verifiers");
    if (*flags->counterexamples) {
        TRY(check_writable(flags->counterexamples));
        job->counterexamples = SAVED_COUNTEREXAMPLES;
    }
    if (*flags->progress)
        TRY(progress_check_path(flags->progress));
    TRY(model_evaluation_load(job, &model, &flags->model));
    RunPath progress = progress_path(job, name, flags);
    TRY(model_evaluation_run(job, *progress.text ? progress.text : NULL));
    model_evaluation_doubt_layout(job, &model, &flags->model);

    evaluation_write_summary(stdout, &job->evaluation, trained_on_subset);
    TRY(write_file(flags->per_sample, evaluation_write_samples, &job->evaluation));
    TRY(write_file(flags->counterexamples, counterexamples_write, &job->evaluation));
    if (*progress.text)
        unlink(progress.text);
    return STATUS_OK;
}

static Status run(const Invocation *invocation) {
    ModelEvaluation job = {.config = invocation->config};
    Status status = evaluate(&job, invocation->operands[0], invocation->flags);
    model_evaluation_free(&job);
    return status;
}

const Command eval_command = {
    .name = "eval",
    .usage = "MODEL [OPTIONS]",
    .summary = "print a model's clean, attacked and verified accuracy as CSV",
    .details = "MODEL is a run folder, or a .safetensors, ONNX or .nnet file. The data set, "
               "radius, seed and validation split default to the model's own. Another tool's model "
               "is fed pixels in [0, 1], unless --mean and --std or --data-range say otherwise. "
               "With a radius for each feature, it is fed the values as they are stored.",
    .least_operands = 1,
    .most_operands = 1,
    .groups = GROUP_MACHINE | GROUP_PROBLEM | GROUP_SAMPLES | GROUP_EVALUATION,
    .options = options,
    .flags_size = sizeof(Flags),
    .run = run};
