#include "verify/property/search/part.h"

#include "base/memory.h"

#include <string.h>

static void *carve(char **rest, size_t bytes) {
    *rest += bytes;
    return *rest - bytes;
}

// One allocation, with the arrays of doubles first.
static Part *allocate_part(const Prover *prover, PartSize size, bool own_box) {
    size_t inputs = prover->property->inputs;
    size_t ranges = own_box ? inputs + prover->neuron_count : 0;
    size_t bytes = sizeof(Part) + ranges * sizeof(Interval) + size.weights * sizeof(double) +
                   (inputs + size.tuning) * sizeof(float) + size.branches * sizeof(Branch) +
                   size.clauses * sizeof(int);
    Part *part = reallocate(NULL, bytes, 1);
    if (!part)
        return NULL;
    *part = (Part){.size = size, .users = 1, .bytes = bytes};
    char *rest = (char *)(part + 1);
    part->box = carve(&rest, ranges * sizeof(Interval));
    part->neurons = own_box ? part->box + inputs : NULL;
    part->weights = carve(&rest, size.weights * sizeof(double));
    part->corner = carve(&rest, inputs * sizeof(float));
    part->tuning = carve(&rest, size.tuning * sizeof(float));
    part->branches = carve(&rest, size.branches * sizeof(Branch));
    part->clauses = carve(&rest, size.clauses * sizeof(int));
    return part;
}

Part *part_of_region(const Prover *prover, const PropertyRegion *region) {
    Part *part = allocate_part(prover, (PartSize){.clauses = region->clause_count}, true);
    if (!part)
        return NULL;
    part->region = region;
    for (int i = 0; i < prover->property->inputs; i++)
        part->box[i] =
            (Interval){rounded_down(region->box[i].lower), rounded_up(region->box[i].upper)};
    for (int c = 0; c < region->clause_count; c++)
        part->clauses[c] = c;
    return part;
}

Part *part_with_own_box(const Prover *prover, const Part *parent) {
    PartSize size = {.clauses = parent->size.clauses, .weights = prover->property->inputs};
    Part *part = allocate_part(prover, size, true);
    if (!part)
        return NULL;
    part->region = parent->region;
    part->depth = parent->depth + 1;
    memcpy(part->box, parent->box, prover->property->inputs * sizeof(Interval));
    memcpy(part->weights, parent->weights, parent->size.weights * sizeof(double));
    memcpy(part->clauses, parent->clauses, parent->size.clauses * sizeof(int));
    return part;
}

Part *part_sharing_box(const Prover *prover, Part *parent, PartSize size) {
    Part *part = allocate_part(prover, size, false);
    if (!part)
        return NULL;
    part->region = parent->region;
    part->depth = parent->depth + 1;
    part->box = parent->box;
    part->neurons = parent->neurons;
    part->whole = parent->whole ? parent->whole : parent;
#pragma omp atomic seq_cst
    part->whole->users++;
    return part;
}

void part_free(Part *part) {
    if (!part)
        return;
    int users = 0;
#pragma omp atomic capture seq_cst
    users = --part->users;
    if (users > 0)
        return;
    part_free(part->whole);
    free(part);
}

void part_free_list(Part *first) {
    for (Part *next = NULL; first; first = next) {
        next = first->next;
        part_free(first);
    }
}

void part_keep_if(bool is_open, Part *part, Part **open) {
    if (!is_open) {
        part_free(part);
        return;
    }
    part->next = *open;
    *open = part;
}

Status probe_corner(Prover *prover, const Part *part, Random *random, bool *promising) {
    (void)random;
    for (int i = 0; i < prover->property->inputs; i++)
        prover->point[i] = part->corner[i];
    *promising = true;
    return STATUS_OK;
}

bool parts_are_alike(const Part *a, const Part *b) {
    return a->whole && a->whole == b->whole && a->clauses[0] == b->clauses[0] &&
           a->size.weights == 1;
}
