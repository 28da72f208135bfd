#include "harness/evaluation/batch_sizes.h"

#include "base/integers.h"
#include "net/tester.h"

#include <omp.h>

// A chunk is the most that a stopped evaluation loses, so a large network gets small ones on the
// host: CROWN takes 0.6 s an image on a point-trained CNN6, which has 900,000 parameters.
enum { SMALL_CHUNK = 64, LARGE_NETWORK = 500000, LARGEST_HOST_BATCH = 256 };

static bool is_on_device(EvaluationLoad load) {
    return load.backend->zonotope != NULL;
}

// A search may take seconds for a sample, but only for some.
static int largest_chunk(EvaluationLoad load) {
    int threads = omp_get_max_threads();
    if (is_on_device(load) && !load.loads_host)
        return LARGEST_CHUNK;
    if (load.network->parameter_count >= LARGE_NETWORK)
        return least(LARGEST_CHUNK, most(SMALL_CHUNK, 4 * threads));
    return load.has_searches ? least(LARGEST_CHUNK, LARGEST_HOST_BATCH * threads) : LARGEST_CHUNK;
}

// The least size that divides `count` into as few parts as `limit` does: 10,000 samples go as 10
// times 1,000. A device takes as long for a short batch as for a full one.
static int even_part(int count, int limit) {
    int parts = (count - 1) / limit + 1;
    return (count - 1) / parts + 1;
}

static Status measure_tester(size_t *bytes, EvaluationLoad load, int capacity) {
    Model model;
    Tester *tester = NULL;
    model_create_measuring(&model, load.backend, load.network);
    Status status = tester_create(&tester, &model, capacity);
    *bytes = model.bytes;
    model_destroy(&model);
    return status;
}

// Halves it until a batch takes at most half of the free memory; the verifiers need some too.
static Status fit_capacity(int *capacity, EvaluationLoad load) {
    size_t available = load.backend->available_memory(), needed = 0;
    TRY(measure_tester(&needed, load, 1));
    if (needed > available)
        return fail(
            "one sample needs %.2f GiB of memory, and %s has %.2f GiB free; use a larger machine",
            (double)needed / (1 << 30), load.backend->name, (double)available / (1 << 30));
    for (; *capacity > 1; *capacity /= 2) {
        TRY(measure_tester(&needed, load, *capacity));
        if (needed <= available / 2)
            break;
    }
    return STATUS_OK;
}

Status batch_sizes_choose(BatchSizes *sizes, EvaluationLoad load) {
    if (!is_on_device(load)) {
        *sizes = (BatchSizes){largest_chunk(load), least(LARGEST_HOST_BATCH, load.count)};
        return fit_capacity(&sizes->capacity, load);
    }
    sizes->chunk = sizes->capacity = even_part(load.count, largest_chunk(load));
    TRY(fit_capacity(&sizes->capacity, load));
    sizes->capacity = even_part(sizes->chunk, sizes->capacity);
    return STATUS_OK;
}
