// All the memory that one thread needs: linear in the number of neurons.
#include "base/clock.h"
#include "base/memory.h"
#include "verify/bounds/engine.h"

#include <string.h>

enum { BLOCK_BUDGET = 32 << 20 }; // bytes; a block is larger only at one vector a neuron

static bool allocate_level(Level *level, const BoundsStage *stage) {
    int size = shape_size(stage->shape);
    level->ranges = allocate(size, sizeof(Interval));
    level->live.neurons = allocate(size, sizeof(int));
    level->live.starts = allocate(stage_positions(stage) + 1, sizeof(int));
    level->extents = allocate(size, sizeof(Extent));
    level->lines = allocate(size, sizeof(Lines));
    return level->ranges && level->live.neurons && level->live.starts && level->extents &&
           level->lines;
}

static size_t larger(size_t a, size_t b) {
    return a > b ? a : b;
}

static bool allocate_scratch(BoundsWorkspace *w) {
    const BoundsNetwork *n = w->network;
    size_t sizes[2] = {0}, positions = 0, height = 0;
    for (int level = 0; level <= n->depth; level++) {
        const BoundsStage *stage = &n->stages[level];
        sizes[level % 2] = larger(sizes[level % 2], shape_size(stage->shape));
        positions = larger(positions, stage_positions(stage));
        height = larger(height, stage->shape.height);
    }
    size_t size = n->widest;
    size_t vector_bytes = n->kernels->lanes * precision_size(n->precision);
    w->max_vectors = n->kernels->max_vectors;
    while (w->max_vectors > 1 && size * w->max_vectors * vector_bytes > BLOCK_BUDGET)
        w->max_vectors--;
    for (int parity = 0; parity < 2; parity++)
        w->coefficients[parity] = allocate(sizes[parity], w->max_vectors * vector_bytes);
    w->centres = allocate(size + FORWARD_OVERWRITE, sizeof(double));
    w->radii = allocate(size + FORWARD_OVERWRITE, sizeof(double));
    w->target_starts = allocate(positions + 1, sizeof(int));
    w->runs = allocate(height, sizeof(SlotRun));
    w->slots = allocate(size, sizeof(int));
    w->base_box = allocate(shape_size(n->stages[n->base].shape), sizeof(Lines));
    w->fold_box = allocate(shape_size(n->stages[n->fold].shape), sizeof(Lines));
    return w->coefficients[0] && w->coefficients[1] && w->centres && w->radii && w->target_starts &&
           w->runs && w->slots && w->base_box && w->fold_box;
}

Status bounds_workspace_create(BoundsWorkspace **workspace, const BoundsNetwork *prepared) {
    BoundsWorkspace *w = *workspace = allocate(1, sizeof(BoundsWorkspace));
    if (!w)
        return STATUS_FAILED;
    w->network = prepared;
    bounds_limit(w, INFINITY, INFINITY);
    w->levels = allocate(prepared->depth + 1, sizeof(Level));
    bool allocated = w->levels && allocate_scratch(w);
    for (int level = 0; allocated && level <= prepared->depth; level++)
        allocated = allocate_level(&w->levels[level], &prepared->stages[level]);
    if (allocated) {
        list_all_neurons(w->levels[0].live, prepared->stages[0].shape);
        return STATUS_OK;
    }
    bounds_workspace_free(w);
    *workspace = NULL;
    return STATUS_FAILED;
}

void bounds_workspace_free(BoundsWorkspace *workspace) {
    BoundsWorkspace *w = workspace;
    if (!w)
        return;
    for (int k = 0; w->levels && k <= w->network->depth; k++) {
        Level *level = &w->levels[k];
        free(level->ranges);
        free(level->live.neurons);
        free(level->live.starts);
        free(level->extents);
        free(level->lines);
    }
    free(w->levels);
    free(w->base_box);
    free(w->fold_box);
    free(w->coefficients[0]);
    free(w->coefficients[1]);
    free(w->centres);
    free(w->radii);
    free(w->target_starts);
    free(w->runs);
    free(w->slots);
    free(w);
}

void bounds_save_neurons(const BoundsWorkspace *workspace, Interval *neurons) {
    const BoundsNetwork *n = workspace->network;
    if (workspace->region != REGION_BOUNDED) {
        for (size_t i = 0; i < n->neuron_count; i++)
            neurons[i] = (Interval){-INFINITY, INFINITY};
        return;
    }
    for (int level = 1; level <= n->depth; level++)
        memcpy(neurons + n->stages[level].first_neuron, workspace->levels[level].ranges,
               shape_size(n->stages[level].shape) * sizeof(Interval));
}

double bounds_work(const BoundsWorkspace *workspace) {
    return workspace->work;
}

void bounds_limit(BoundsWorkspace *workspace, double work, double deadline) {
    workspace->most_work = work;
    workspace->deadline = deadline;
}

bool bounds_is_spent(const BoundsWorkspace *workspace) {
    return workspace->is_spent;
}

bool spend_work(BoundsWorkspace *w, double work) {
    bool is_late = isfinite(w->deadline) && clock_seconds() >= w->deadline;
    w->is_spent |= is_late || w->work + work > w->most_work;
    if (!w->is_spent)
        w->work += work;
    return !w->is_spent;
}
