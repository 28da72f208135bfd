// The four rounds of a search, which cost the same. With N starts and E epochs: N trials of E / 4,
// the better half of them with E / 2, the better half of those with E, and N / 4 new ones near
// their front with E. A round follows from the results of the one before, so nothing else is
// stored.
#pragma once

#include "bench/tune/space.h"

enum { ROUNDS = 4 };

// The trials of one search. After the last round, those of the last two.
typedef struct {
    UnitPoint points[MAX_STARTS];
    TradeOff results[MAX_STARTS];
    int numbers[MAX_STARTS]; // a trial keeps its own from round to round
    int first, count;        // those before `first` are of the round before
} Population;

// `round` counts from 1.
void round_populate(Population *population, const TuneFile *tune, int search, int round);

// The round of all searches, as an experiment with a combination for each trial, in order.
Status round_experiment(Experiment *experiment, Pool *pool, const TuneFile *tune,
                        const Population *populations, int round);

// fronts/NAME.csv, its plot, and NAME-recipes.ini.
Status fronts_write(Pool *pool, const char *folder, const TuneFile *tune,
                    const Population *populations);
