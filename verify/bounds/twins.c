// Two nearly equal networks side by side have pairs of nearly equal neurons, whose terms cancel in
// a row. Lines round each of a pair lose that, and splitting regains it for one pair at a time.
#include "verify/bounds/tuned_row.h"

static const double NEAR = 0.05; // of the width of a neuron's range

typedef struct {
    int level, index; // into Tuner.relaxed
} Place;

static Interval range_at(const Tuner *t, Place place) {
    return t->workspace->levels[place.level].ranges[t->relaxed[place.index].neuron];
}

// The earlier neuron with the most similar range, if any is near; else the index NO_TWIN.
static Place find_candidate(const Tuner *t, Place place) {
    const BoundsStage *stages = t->workspace->network->stages;
    Interval z = range_at(t, place);
    double nearest = NEAR * (z.upper - z.lower);
    Place best = {.index = NO_TWIN};
    for (int k = 1; k <= place.level; k++) {
        if (stages[k].activation != stages[place.level].activation)
            continue;
        for (int i = t->first_relaxed[k]; i < t->first_relaxed[k + 1] && i < place.index; i++) {
            Interval other = range_at(t, (Place){k, i});
            double distance = fabs(other.lower - z.lower) + fabs(other.upper - z.upper);
            if (distance < nearest && t->relaxed[i].twin == NO_TWIN) {
                nearest = distance;
                best = (Place){k, i};
            }
        }
    }
    return best;
}

// An upper bound on sign * (the neuron's z - the other's z), which uses the twins found so far.
static double bound_difference(Tuner *t, Place place, Place other, double sign) {
    Objective difference = {.level = place.level,
                            .neuron = t->relaxed[place.index].neuron,
                            .sign = sign,
                            .less_level = other.level,
                            .less_neuron = t->relaxed[other.index].neuron};
    return tuned_descent(t, difference, &(TunerQuery){.steps = 0});
}

static bool pair_up(Tuner *t, Place place) {
    Place other = find_candidate(t, place);
    if (other.index == NO_TWIN)
        return false;
    Interval z = range_at(t, place);
    double distance = 0;
    for (int sign = -1; sign <= 1; sign += 2) {
        distance = greatest(distance, bound_difference(t, place, other, sign));
        if (!(distance < NEAR * (z.upper - z.lower)))
            return false;
    }
    // No activation is steeper than 1, so the outputs differ by no more than the inputs. The pads
    // are for the rounding of a coefficient that moves from one to the other.
    const Level *levels = t->workspace->levels;
    Relaxed *neuron = &t->relaxed[place.index];
    neuron->twin = other.index;
    neuron->twin_distance = distance + levels[place.level].line_pad + levels[other.level].line_pad;
    return true;
}

int tuner_find_twins(Tuner *tuner) {
    const BoundsWorkspace *w = tuner->workspace;
    for (int k = 1; k <= w->network->depth; k++)
        for (int i = tuner->first_relaxed[k]; i < tuner->first_relaxed[k + 1] && !w->is_spent; i++)
            tuner->twin_count += pair_up(tuner, (Place){k, i});
    return tuner->twin_count;
}

double tuned_hand_to_twins(Tuner *t, int level) {
    double constant = 0;
    for (int i = t->first_relaxed[level + 1] - 1; i >= t->first_relaxed[level]; i--) {
        Relaxed *r = &t->relaxed[i];
        double *coefficient = &t->row[r->slot];
        *coefficient += r->from_twins;
        r->from_twins = 0;
        if (r->twin == NO_TWIN)
            continue;
        t->relaxed[r->twin].from_twins += *coefficient;
        constant += fabs(*coefficient) * r->twin_distance;
        *coefficient = 0;
    }
    return constant;
}
