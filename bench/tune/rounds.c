#include "bench/tune/rounds.h"

#include "base/integers.h"
#include "base/random.h"

#include <math.h>

static void add_trial(Population *population, UnitPoint point, int number) {
    population->points[population->count] = point;
    population->results[population->count] = (TradeOff){NAN, NAN};
    population->numbers[population->count++] = number;
}

// Every search draws the same starts, so that shared ranges get the same values.
void round_populate(Population *population, const TuneFile *tune, int search, int round) {
    uint64_t key = random_key(tune->config.seed, round);
    Population before = *population;
    int order[MAX_STARTS], front = 0;
    int ranked = scheme_rank(order, before.results, before.count, tune->least_clean);
    population->first = population->count = round == ROUNDS ? before.count : 0;
    for (int i = 0; round == 1 && i < tune->starts; i++)
        add_trial(population, scheme_start(key, i), i + 1);
    for (int i = 0; round > 1 && round < ROUNDS && i < least(ranked, tune->starts >> (round - 1));
         i++)
        add_trial(population, before.points[order[i]], before.numbers[order[i]]);
    for (int i = 0; round == ROUNDS && i < ranked; i++) {
        if (i == 0 || scheme_is_on_front(before.results, before.count, order[i]))
            order[front++] = order[i];
    }
    for (int i = 0; front > 0 && i < tune->starts / 4; i++)
        add_trial(population,
                  scheme_neighbour(before.points[order[i % front]],
                                   random_key(random_key(key, search), i)),
                  tune->starts + i + 1);
}

// To the nearest epoch; what was at least 1 stays so.
static int shortened(int epoch, int epochs, int full) {
    return epoch ? most(1, (int)lround((double)epoch * epochs / full)) : 0;
}

static Status shorten(Config *config, Pool *pool, int divisor) {
    int full = config->epochs, epochs = (int)lround((double)full / divisor);
    const char *decay = "";
    for (int i = 0; i < config->decay.count; i++)
        decay = pool_join(pool, decay, ",",
                          pool_text(pool, "%d", shortened(config->decay.items[i], epochs, full)));
    int warm_up = least(shortened(config->warm_up, epochs, full), epochs - 1);
    int ramp_up = shortened(config->ramp_up, epochs, full);
    ramp_up = most(ramp_up, warm_up + (config->ramp_up > config->warm_up));
    TRY(config_set(config, "decay", decay));
    TRY(config_set(config, "warm-up", pool_text(pool, "%d", warm_up)));
    TRY(config_set(config, "ramp-up", pool_text(pool, "%d", ramp_up)));
    TRY(config_set(config, "average-from",
                   pool_text(pool, "%d", shortened(config->average_from, epochs, full))));
    return config_set(config, "epochs", pool_text(pool, "%d", epochs));
}

// A grid of one combination.
static void set_trial(Grid *grid, Pool *pool, const SearchSpace *space, UnitPoint point,
                      int number) {
    grid->count = space->axes.count;
    for (int a = 0; a < grid->count; a++)
        grid->axes[a] = (Axis){space->axes.axes[a].option, {space_value(pool, space, a, point)}, 1};
    grid->labels = (Axis){NULL, {pool_text(pool, "%s %d", space->label, number)}, 1};
}

Status round_experiment(Experiment *experiment, Pool *pool, const TuneFile *tune,
                        const Population *populations, int round) {
    static const char *const descriptions[ROUNDS] = {
        "Quasi-random starts, with a quarter of the epochs.",
        "The better half of them, with half of the epochs.",
        "The better half of those, with all the epochs.",
        "New trials near each front, with all the epochs."};
    const char *name = pool_text(pool, "%s-round-%d", tune->name, round);
    int count = 0;
    for (int s = 0; s < tune->search_count; s++)
        count += populations[s].count - populations[s].first;
    if (count == 0)
        return fail("every trial of round %d has diverged; search lower learning rates", round - 1);
    if (count > MAX_ROWS)
        return fail_usage("%s has more than %d trials; lower the budget, or split the searches",
                          name, MAX_ROWS);
    TRY(experiment_start(experiment, pool, name, count));
    for (int s = 0; s < tune->search_count; s++) {
        const Population *trials = &populations[s];
        for (int i = trials->first; i < trials->count; i++)
            set_trial(&experiment->grids[experiment->grid_count++], pool, &tune->searches[s],
                      trials->points[i], trials->numbers[i]);
    }
    experiment->about.title = pool_text(pool, "%s: round %d of %d", tune->title, round, ROUNDS);
    experiment->about.description = descriptions[round - 1];
    experiment->base = (Variant){tune->config, .seeds = 1};
    return round <= 2 ? shorten(&experiment->base.config, pool, 4 / round) : STATUS_OK;
}
