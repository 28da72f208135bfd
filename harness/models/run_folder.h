// The folder of one training run. docs/files.md describes its files.
#pragma once

#include "base/file.h"
#include "harness/models/fingerprint.h"
#include "harness/options/machine.h"

#define RUN_CONFIG "config.ini"
#define RUN_EPOCHS "epochs.csv"
#define RUN_MODEL "model.safetensors"
#define RUN_PRETRAINING "pretrain" // a run folder of its own
#define RUN_DIVERGED_NOTE "diverged.txt"
#define RUN_CHECKPOINT "checkpoint.safetensors"
#define RUN_PREVIOUS_CHECKPOINT "checkpoint.previous.safetensors"

typedef enum {
    RUN_ABSENT,     // no config.ini
    RUN_UNFINISHED, // `train` resumes it
    RUN_FINISHED,   // has model.safetensors, which is written last
    RUN_DIVERGED    // has diverged.txt; `train` fails again without training
} RunState;

RunState run_state(const char *folder);

// What config.ini holds.
typedef struct {
    Config config; // resolved, with every value given
    uint32_t data_checksum;
    int training_samples;
    bool subset; // fewer than the official training split has
    int threads;
    Provenance provenance;   // of all that have trained it
    Fingerprint fingerprint; // of the code that trains it; empty in older folders
    Checksum model_checksum; // empty until it has finished, and in older folders
} RunRecord;

Status run_record_read(RunRecord *record, const char *folder);
Status run_record_write(const RunRecord *record, const char *folder);

// Makes the folder, and keeps other processes out of it until `*lock` is closed or this one ends.
// Removes the half-written files of a process that was killed.
Status run_lock(int *lock, const char *folder);
bool run_is_held(const char *folder); // by such a lock

// folder/name, as run_path(folder, name).text. `folder` is an OptionText or shorter.
typedef struct {
    char text[OPTION_TEXT_SIZE + 64];
} RunPath;

RunPath run_path(const char *folder, const char *name);
