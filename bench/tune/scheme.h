// The mathematics of the search. A trial is a point of the unit cube, with a coordinate for each
// range.
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { MAX_COORDINATES = 16, MAX_STARTS = 256 };

typedef struct {
    double at[MAX_COORDINATES];
} UnitPoint;

// Halton's sequence, with the digits of each base permuted by the key.
UnitPoint scheme_start(uint64_t key, int index);

// A normal step from `centre`, reflected at the cube's faces.
UnitPoint scheme_neighbour(UnitPoint centre, uint64_t key);

// Accuracies in percent; NaN for a trial that gave none.
typedef struct {
    double clean, verified;
} TradeOff;

// No other is as good in both and better in one.
bool scheme_is_on_front(const TradeOff *trials, int count, int index);

// The most verified of those that reach `least_clean`; if none does, the first of scheme_rank.
// -1 if none has a result.
int scheme_choose(const TradeOff *trials, int count, double least_clean);

// Fills `order` with the trials that have a result, and returns their number. First comes the best
// by verified accuracy less a penalty for missing `least_clean`. Each next one adds the most area
// under the front (hypervolume), or else is the next best. `count` is at most MAX_STARTS.
int scheme_rank(int *order, const TradeOff *trials, int count, double least_clean);
