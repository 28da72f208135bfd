// Branch and bound on all threads: the part with the worst bound is split first.
#pragma once

#include "verify/property/falsifier.h"
#include "verify/property/search/part.h"

typedef enum {
    SEARCH_OPEN,
    SEARCH_PROVED,
    SEARCH_STUCK // some part can be neither refuted nor split
} SearchState;

typedef struct Search Search;

// `prepared` and `property` must outlive it. Free it even after a failure.
Status search_create(Search **search, const Strategy *strategy, const BoundsNetwork *prepared,
                     const Property *property, int threads, SearchLimits limits);
void search_free(Search *search);

// Works until then, on clock_seconds, or until no part is left. Adds to `bounded` parts.
Status search_run(Search *search, double until, long *bounded);

// On the calling thread alone, for a search with one: bounds one region or splits one part.
Status search_step(Search *search);
double search_work(const Search *search);

// For such a search: its limits end a step or a probe in the middle, which leaves its parts open.
void search_enforce_limits(Search *search);
bool search_has_budget(const Search *search);

// Likewise: looks for a counterexample at the most promising open part, or at the next ones for a
// higher `rank`. `*point` is NULL, or worth evaluating; it holds until the next step.
Status search_probe(Search *search, int rank, Random *random, const double **point);

SearchState search_state(const Search *search);

// The bound of the next part: how far the proof has to go. -infinity until all regions have one.
double search_margin(const Search *search);

// The most promising open parts, for an attack. They hold until the next search_run.
int search_leads(const Search *search, Target *leads, int most);
