#include "harness/options/machine.h"

#include "base/listener.h"
#include "base/version.h"
#include "base/words.h"
#include "commit.h"

#include <omp.h>
#include <string.h>

int machine_set_threads(const Config *config) {
    if (config->threads > 0)
        omp_set_num_threads(config->threads);
    return omp_get_max_threads();
}

static Status check_backend_name(const char *name) {
    const Option *option = option_find(config_options, "backend");
    Option as_choice = {.kind = OPTION_CHOICE, .choice = option->choice};
    int index = 0;
    if (option_parse(&as_choice, &index, name) != STATUS_OK)
        return fail_usage("--backend: %s", error_message());
    return STATUS_OK;
}

Status machine_open(const Backend **backend, const Config *config) {
    TRY(check_backend_name(config->backend));
    BackendOptions options = {.threads = machine_set_threads(config), .allow_tf32 = config->tf32};
    TRY(backend_open(backend, config->backend, &options));
    if (strcmp(config->backend, "auto") == 0)
        tell(NEWS_EVENT, "back end: %s (%s)", (*backend)->name, (*backend)->hardware());
    return STATUS_OK;
}

const char *const provenance_keys[PROVENANCE_COUNT] = {"version", "commit", "backend-used",
                                                       "hardware"};

void provenance_set(Provenance *provenance, int index, const char *list) {
    snprintf(provenance->lists[index], sizeof provenance->lists[index], "%s", list);
}

Status provenance_add_this_process(Provenance *provenance, const Backend *backend) {
    const char *ours[PROVENANCE_COUNT] = {SETBENCH_VERSION, SETBENCH_COMMIT, backend->name,
                                          backend->hardware()};
    Pool pool = {0};
    for (int i = 0; i < PROVENANCE_COUNT; i++) {
        const char *earlier = pool_text(&pool, "%s", provenance->lists[i]);
        provenance_set(provenance, i, list_add_once(&pool, earlier, ours[i]));
    }
    pool_free(&pool);
    return pool.status;
}
