// A part of a region in which some clauses are not refuted yet, and the ways to split one.
#pragma once

#include "verify/property/search/prover.h"

enum { NO_SPLIT = -1 };
enum { FEW_INPUTS = 8 }; // up to here it is best to split only the box

// The lengths of a part's arrays.
typedef struct {
    int clauses, branches, weights;
    size_t tuning;
} PartSize;

typedef struct Part {
    const PropertyRegion *region;
    PartSize size;
    int *clauses;  // those that are open, the furthest from being refuted first
    double margin; // the bound on the first clause
    float *corner; // [inputs]: where that bound peaks
    int split;     // the input or neuron to split next, or NO_SPLIT
    int depth;

    // Its own, or else those of `whole`, which lives as long as any part shares them.
    Interval *box, *neurons;
    struct Part *whole;
    int users;

    double *weights; // of the inputs where those are split, and else of the clause's constraints

    // Where ReLUs are split: which, and the state of the bound.
    Branch *branches;
    int candidates[CONDENSER_CANDIDATES]; // `split` is the first; they end with -1 if fewer
    float *tuning;
    int stalls; // as in a SplitTrial

    size_t bytes;
    struct Part *next; // in a list of results
} Part;

// These return NULL on failure. The first has all of the region's clauses, and no bounds yet.
Part *part_of_region(const Prover *prover, const PropertyRegion *region);
Part *part_with_own_box(const Prover *prover, const Part *parent); // and the parent's clauses
Part *part_sharing_box(const Prover *prover, Part *parent, PartSize size); // arrays not filled
void part_free(Part *part);
void part_free_list(Part *first);

// Adds `part` to the list if it is open, and frees it otherwise.
void part_keep_if(bool is_open, Part *part, Part **open);

// Both add to the list `open` parts that cover all inputs of `part` that may meet its clauses.
// The caller frees `part`. To `split` it is a list of up to `batch` parts that are alike.
typedef struct {
    Status (*start)(Prover *prover, Part *part, Part **open); // from part_of_region
    Status (*split)(Prover *prover, Part *part, Part **open);

    // Looks near the part's corner for an input that meets its first clause, into prover->point.
    Status (*probe)(Prover *prover, const Part *part, Random *random, bool *promising);
    int batch;
} Strategy;

bool parts_are_alike(const Part *a, const Part *b); // they bound one function over one box

extern const Strategy input_splitting, neuron_splitting;

Status probe_corner(Prover *prover, const Part *part, Random *random,
                    bool *promising); // no further
