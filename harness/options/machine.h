// --backend and --threads, put into effect and put on record.
#pragma once

#include "harness/options/config.h"
#include "kernels/backend.h"

// Sets OpenMP's thread count, and returns it. The verifiers run on the host with any back end.
int machine_set_threads(const Config *config);

// Does that too. Under `auto` it says which back end it took. End with backend->close().
Status machine_open(const Backend **backend, const Config *config);

enum {
    PROVENANCE_VERSION,
    PROVENANCE_COMMIT,
    PROVENANCE_BACKEND,
    PROVENANCE_HARDWARE,
    PROVENANCE_COUNT
};

// The builds and machines that did a piece of work. Work that was stopped may go on elsewhere, so
// each is a list with "; " between its items.
typedef struct {
    char lists[PROVENANCE_COUNT][1024];
} Provenance;

extern const char *const provenance_keys[PROVENANCE_COUNT]; // in files

void provenance_set(Provenance *provenance, int index, const char *list);
Status provenance_add_this_process(Provenance *provenance, const Backend *backend);
