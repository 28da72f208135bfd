// Forces one ReLU to each of its sides. The box and the neurons' ranges stay those of the whole
// region, each part has one clause, and its bound is tuned from where its parent's ended.
#include "verify/property/search/part.h"

#include "base/clock.h"

#include <string.h>

// Gradient steps.
enum {
    FIRST_STEPS = 30,
    STEPS = 4,
    TRIAL_STEPS = 2,
    LAST_STEPS = 1000, // once no ReLU is left to split
    LEAST_TIGHTENING_STEPS = 3,
    MOST_TIGHTENING_STEPS = 27
};

static const double COST_OF_A_PART = 0.1, STEEPNESS = 6;
static const double STALLED = 0.99; // of its parent's bound

// The share of what is left that may go into tighter ranges. A budget of work is for one of our own
// shallow networks, where they gain little beside splitting.
#define TIGHTENING_SHARE 0.4
#define TIGHTENING_SHARE_OF_WORK 0.05

static const Clause *clause_of(const Part *part) {
    return &part->region->clauses[part->clauses[0]];
}

// Every thread does just this, so that they all agree on the layout of a tuning.
static void turn_to_region(Prover *prover, const Part *part) {
    if (prover->tuned_region == part->region)
        return;
    bounds_enclose(prover->workspace, BOUNDS_CROWN, part->box, part->neurons);
    prover->tuning_size = tuner_start(prover->tuner);
    prover->tuned_region = part->region;
    condenser_free(prover->condenser);
    prover->condenser = NULL;
    prover->has_tried_condensing = false;
}

// Then prover->condenser, unless it is NULL, has the part's row as its objective.
static Status turn_to_part(Prover *prover, const Part *part) {
    turn_to_region(prover, part);
    prover_set_clause(prover, clause_of(part));
    if (!prover->has_tried_condensing)
        TRY(condenser_create(&prover->condenser, prover->tuner));
    prover->has_tried_condensing = true;
    double constant = prover_mix(prover, part->weights);
    if (prover->condenser)
        condenser_set_objective(prover->condenser, prover_mixture(prover),
                                prover_input_row(prover, prover->constraints), constant);
    return STATUS_OK;
}

// The bound on the clause's constraints under `weights`. The query has all but the rows and
// branches.
static double maximise(Prover *prover, const Part *part, const double *weights, TunerQuery query) {
    double constant = prover_mix(prover, weights);
    query.row = prover_mixture(prover);
    query.input_row = prover_input_row(prover, prover->constraints);
    query.goal = -constant;
    query.branches = part->branches;
    query.branch_count = part->size.branches;
    return tuner_maximise(prover->tuner, &query) + constant;
}

// A few steps that leave the part as it is.
static double trial(Prover *prover, const Part *part, const double *weights) {
    memcpy(prover->tuning, part->tuning, part->size.tuning * sizeof(float));
    return maximise(prover, part, weights,
                    (TunerQuery){.steps = TRIAL_STEPS, .tuning = prover->tuning});
}

// Moves the weights towards whichever constraint helps most, by a share that varies with depth.
static void adjust_weights(Prover *prover, Part *part) {
    int count = part->size.weights, chosen = -1;
    double share = prover->can_mix ? exp2(-(part->depth % 4)) : 1, weights[PROVER_MAX_ROWS];
    double best = trial(prover, part, part->weights);
    for (int k = 0; k < count; k++) {
        for (int j = 0; j < count; j++)
            weights[j] = (1 - share) * part->weights[j] + (j == k ? share : 0);
        double margin = trial(prover, part, weights);
        if (margin < best) {
            best = margin;
            chosen = k;
        }
    }
    for (int j = 0; j < count && chosen >= 0; j++)
        part->weights[j] = (1 - share) * part->weights[j] + (j == chosen ? share : 0);
}

// Whether the part is still open afterwards.
static bool tune(Prover *prover, Part *part, int steps) {
    if (part->size.weights > 1)
        adjust_weights(prover, part);
    TunerQuery query = {.steps = steps,
                        .tuning = part->tuning,
                        .point = prover->point,
                        .next = part->candidates,
                        .wanted = CONDENSER_CANDIDATES};
    part->margin = maximise(prover, part, part->weights, query);
    part->split = part->candidates[0];
    prover->bounded++;
    if (part->margin >= 0 && part->split == NO_SPLIT && steps < LAST_STEPS && part->size.branches)
        return tune(prover, part, LAST_STEPS);
    for (int i = 0; i < prover->property->inputs; i++)
        part->corner[i] = (float)prover->point[i];
    return !(part->margin < 0);
}

// A part for each clause that a tuned bound does not refute. Drops the others from `whole`.
static Status bound_clauses(Prover *prover, Part *whole, Part **open) {
    int left = 0;
    bounds_save_neurons(prover->workspace, whole->neurons);
    prover->tuned_region = NULL;
    turn_to_region(prover, whole);
    for (int c = 0; c < whole->size.clauses; c++) {
        int clause = whole->clauses[c];
        if (prover_bound(prover, &whole->region->clauses[clause], whole->box) < 0)
            continue;
        PartSize size = {
            .clauses = 1, .weights = prover->constraints, .tuning = prover->tuning_size};
        Part *part = part_sharing_box(prover, whole, size);
        if (!part)
            return STATUS_FAILED;
        part->clauses[0] = clause;
        prover_lead_weights(prover, part->weights);
        memset(part->tuning, 0, size.tuning * sizeof(float));
        bool is_open = tune(prover, part, FIRST_STEPS);
        if (is_open)
            whole->clauses[left++] = clause;
        part_keep_if(is_open, part, open);
    }
    whole->size.clauses = left;
    return STATUS_OK;
}

static Status tighten(Prover *prover, Part *whole, Part **open, int steps) {
    part_free_list(*open);
    *open = NULL;
    double now = clock_seconds();
    double seconds =
        TIGHTENING_SHARE * (prover->limits.deadline - now) / prover->property->region_count;
    tuner_tighten(prover->tuner, whole->box, steps, now + seconds);
    return bound_clauses(prover, whole, open);
}

// Tighter ranges pay for themselves once. Without a ReLU to split, they are all that is left.
static Status start(Prover *prover, Part *whole, Part **open) {
    bounds_enclose(prover->workspace, BOUNDS_CROWN, whole->box, NULL);
    TRY(bound_clauses(prover, whole, open));
    for (int steps = LEAST_TIGHTENING_STEPS; *open && steps <= MOST_TIGHTENING_STEPS; steps *= 3) {
        double work_left = prover->limits.work - bounds_work(prover->workspace);
        double share = (*open)->split == NO_SPLIT ? 1 : TIGHTENING_SHARE_OF_WORK;
        if (tuner_tightening_work(prover->tuner, steps) > share * work_left)
            break;
        TRY(tighten(prover, whole, open, steps));
        if (*open && (*open)->split != NO_SPLIT)
            break;
    }
    return STATUS_OK;
}

static Part *child_of(const Prover *prover, Part *parent, Branch branch) {
    PartSize size = parent->size;
    size.branches++;
    Part *part = part_sharing_box(prover, parent, size);
    if (!part)
        return NULL;
    part->clauses[0] = parent->clauses[0];
    memcpy(part->branches, parent->branches, parent->size.branches * sizeof(Branch));
    part->branches[parent->size.branches] = branch;
    memcpy(part->weights, parent->weights, size.weights * sizeof(double));
    memcpy(part->tuning, parent->tuning, size.tuning * sizeof(float));
    return part;
}

static Status split_plainly(Prover *prover, Part *parent, Part **open) {
    for (int side = 0; side < 2; side++) {
        Part *part = child_of(prover, parent, (Branch){parent->split, side});
        if (!part)
            return STATUS_FAILED;
        bool is_open = tune(prover, part, STEPS);
        part->margin = fmin(part->margin, parent->margin);
        part_keep_if(is_open, part, open);
    }
    return STATUS_OK;
}

// A part's share of the trials that ran together.
typedef struct {
    Part *parent;
    int first, count; // trial `first` + i splits its candidate i
} TrialShare;

static int case_of(TrialShare share, int candidate, int side) {
    return 2 * (share.first + candidate) + side;
}

// The parts below one grow steeply with its bound, so the worse side counts most.
static double cost_of_candidate(const Prover *prover, TrialShare share, int candidate) {
    double cost = 0;
    for (int side = 0; side < 2; side++) {
        double bound = condenser_bound(prover->condenser, case_of(share, candidate, side));
        cost += bound < 0 ? 0 : COST_OF_A_PART + pow(bound / share.parent->margin, STEEPNESS);
    }
    return cost;
}

static int choose_candidate(const Prover *prover, TrialShare share) {
    int chosen = 0;
    for (int i = 1; i < share.count; i++)
        if (cost_of_candidate(prover, share, i) < cost_of_candidate(prover, share, chosen))
            chosen = i;
    return chosen;
}

// Takes over what the condenser has found. Whether the part is still open: only the tuner's bound
// can close it.
static bool settle(Prover *prover, Part *part, int which) {
    condenser_tuning(prover->condenser, which, part->tuning);
    part->margin = condenser_bound(prover->condenser, which);
    condenser_candidates(prover->condenser, which, part->candidates);
    part->split = part->candidates[0];
    TunerQuery as_it_is = {.tuning = part->tuning};
    if (part->margin < 0 && maximise(prover, part, part->weights, as_it_is) < 0) {
        prover->bounded++;
        return false;
    }
    if (!(part->margin > 0) || part->split == NO_SPLIT || part->size.weights > 1)
        return tune(prover, part, part->split == NO_SPLIT ? LAST_STEPS : STEPS);
    condenser_corner(prover->condenser, which, part->corner);
    prover->bounded++;
    return true;
}

static Status split_share(Prover *prover, TrialShare share, Part **open) {
    int chosen = choose_candidate(prover, share);
    for (int side = 0; side < 2; side++) {
        Part *part =
            child_of(prover, share.parent, (Branch){share.parent->candidates[chosen], side});
        if (!part)
            return STATUS_FAILED;
        bool is_open = settle(prover, part, case_of(share, chosen, side));
        part->stalls = part->margin > STALLED * share.parent->margin ? share.parent->stalls + 1 : 0;
        part->margin = fmin(part->margin, share.parent->margin);
        part_keep_if(is_open, part, open);
    }
    return STATUS_OK;
}

// The lanes go to the parts in equal shares. While parts are few, each tries several candidates.
static Status split_by_trial(Prover *prover, Part *parents, Part **open) {
    TrialShare shares[CONDENSER_CANDIDATES];
    SplitTrial trials[CONDENSER_CANDIDATES] = {0};
    int parts = 0, used = 0;
    for (Part *parent = parents; parent; parent = parent->next)
        shares[parts++] = (TrialShare){.parent = parent};
    for (int p = 0; p < parts; p++) {
        const Part *parent = shares[p].parent;
        int allowed = (CONDENSER_CANDIDATES - used) / (parts - p);
        shares[p].first = used;
        for (int i = 0; i < allowed && parent->candidates[i] != NO_SPLIT; i++)
            trials[used++] = (SplitTrial){parent->branches, parent->size.branches, parent->tuning,
                                          parent->candidates[i], parent->stalls};
        shares[p].count = used - shares[p].first;
    }
    condenser_try(prover->condenser, trials, used);
    for (int p = 0; p < parts; p++)
        TRY(split_share(prover, shares[p], open));
    return STATUS_OK;
}

static Status split(Prover *prover, Part *parents, Part **open) {
    TRY(turn_to_part(prover, parents));
    if (prover->condenser)
        return split_by_trial(prover, parents, open);
    for (Part *parent = parents; parent; parent = parent->next)
        TRY(split_plainly(prover, parent, open));
    return STATUS_OK;
}

static Status probe(Prover *prover, const Part *part, Random *random, bool *promising) {
    TRY(turn_to_part(prover, part));
    if (!prover->condenser)
        return probe_corner(prover, part, random, promising);
    *promising = condenser_climb(prover->condenser, prover->point, part->corner, random) >= 0;
    return STATUS_OK;
}

const Strategy neuron_splitting = {start, split, probe, .batch = CONDENSER_CANDIDATES};
