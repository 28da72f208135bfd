#include "bench/tune/scheme.h"

#include "base/random.h"

#include <math.h>

static const double STEP_DEVIATION = 0.15;

// Points of verified accuracy that a point of missing clean accuracy costs. It is no hard limit,
// since the short trials of the first rounds may all lie below the floor.
static const double PENALTY = 4;

UnitPoint scheme_start(uint64_t key, int index) {
    static const int primes[MAX_COORDINATES] = {2,  3,  5,  7,  11, 13, 17, 19,
                                                23, 29, 31, 37, 41, 43, 47, 53};
    UnitPoint point = {{0}};
    for (int d = 0; d < MAX_COORDINATES; d++) {
        Random random = random_stream(random_key(key, d));
        int base = primes[d], digits[64];
        for (int place = base, rest = index; place < 1 << 20; place *= base, rest /= base) {
            random_permutation(&random, digits, base);
            point.at[d] += (double)digits[rest % base] / place;
        }
    }
    return point;
}

UnitPoint scheme_neighbour(UnitPoint centre, uint64_t key) {
    Random random = random_stream(key);
    for (int d = 0; d < MAX_COORDINATES; d++)
        centre.at[d] = fabs(remainder(centre.at[d] + STEP_DEVIATION * random_normal(&random), 2));
    return centre;
}

static bool has_result(TradeOff trial) {
    return !isnan(trial.clean) && !isnan(trial.verified);
}

bool scheme_is_on_front(const TradeOff *trials, int count, int index) {
    TradeOff own = trials[index];
    for (const TradeOff *other = trials; other < trials + count; other++) {
        if (other->clean >= own.clean && other->verified >= own.verified &&
            (other->clean > own.clean || other->verified > own.verified))
            return false;
    }
    return has_result(own);
}

static double score(TradeOff trial, double least_clean) {
    return trial.verified - PENALTY * fmax(0, least_clean - trial.clean);
}

// Strip by strip, from the trial's clean accuracy down to 0.
static double area_added(TradeOff trial, const TradeOff *trials, const int *taken, int count) {
    double area = 0, right = trial.clean;
    while (right > 0) {
        double left = 0, covered = 0;
        for (int i = 0; i < count; i++) {
            TradeOff other = trials[taken[i]];
            if (other.clean >= right)
                covered = fmax(covered, other.verified);
            else
                left = fmax(left, other.clean);
        }
        if (covered >= trial.verified)
            break;
        area += (right - left) * (trial.verified - covered);
        right = left;
    }
    return area;
}

int scheme_rank(int *order, const TradeOff *trials, int count, double least_clean) {
    bool taken[MAX_STARTS] = {false};
    for (int ranked = 0;; ranked++) {
        int best = -1;
        double most_area = 0;
        for (int i = 0; i < count; i++) {
            if (taken[i] || !has_result(trials[i]))
                continue;
            double area = ranked ? area_added(trials[i], trials, order, ranked) : 0;
            if (best < 0 || area > most_area ||
                (area == most_area &&
                 score(trials[i], least_clean) > score(trials[best], least_clean))) {
                best = i;
                most_area = area;
            }
        }
        if (best < 0)
            return ranked;
        taken[best] = true;
        order[ranked] = best;
    }
}

int scheme_choose(const TradeOff *trials, int count, double least_clean) {
    int order[MAX_STARTS], ranked = scheme_rank(order, trials, count, least_clean), best = -1;
    for (int i = 0; i < ranked; i++) {
        TradeOff trial = trials[order[i]];
        if (trial.clean >= least_clean && scheme_is_on_front(trials, count, order[i]) &&
            (best < 0 || trial.verified > trials[best].verified))
            best = order[i];
    }
    return best < 0 && ranked > 0 ? order[0] : best;
}
