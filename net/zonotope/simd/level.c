// The kernels of level.h. They multiply live neurons with live neurons only.
#include "net/zonotope/simd/pack.h"

_Static_assert(FOLDED_PADDING % LEVEL_ROWS == 0, "push_box takes a pack of channels at a time");

enum { GROUP_SIZE = 4 };

// Neurons of one position, which share each look at its inputs.
typedef struct {
    const LiveInput *inputs, *end;
    int count, slots[GROUP_SIZE], channels[GROUP_SIZE];
} Group;

static void push_box(ZonotopeLevel *level) {
    const LiveNeuron *below = level[-1].live;
    size_t pitch = level->layer->pitch;
    for (int p = 0; p < level->positions; p++)
        for (int channel = 0; channel < level->channels; channel += LEVEL_ROWS) {
            RowPack centres = pack_load(level->bias + channel), radii = {0};
            for (size_t i = level->first_inputs[p]; i < level->first_inputs[p + 1]; i++) {
                LiveInput input = level->inputs[i];
                RowPack weights = pack_load(level->weights + input.tap * pitch + channel);
                centres = pack_add_scaled(centres, below[input.slot].centre, weights);
                radii = pack_add_scaled(radii, below[input.slot].radius, pack_abs(weights));
            }
            pack_store(level->centres + p * level->channels + channel, centres);
            pack_store(level->radii + p * level->channels + channel, radii);
        }
}

// The coefficients of z, from those of y.
ALWAYS_INLINE RowPack rows_over_z(const ZonotopeLevel *level, int slot) {
    return pack_scale(level->live[slot].slope, pack_load(level->rows[slot]));
}

// Adds the group's terms to the rows of the level before.
ALWAYS_INLINE void substitute(ZonotopeLevel *level, const Group *group, int count) {
    real(*rows_below)[LEVEL_ROWS] = level[-1].rows;
    bool *reached_below = level[-1].reached;
    size_t pitch = level->layer->pitch;
    RowPack rows[GROUP_SIZE];
    const real *weights[GROUP_SIZE];
    UNROLLED_FOR (int j = 0; j < count; j++) {
        rows[j] = rows_over_z(level, group->slots[j]);
        weights[j] = level->weights + group->channels[j];
    }
    for (const LiveInput *input = group->inputs, *end = group->end; input < end; input++) {
        size_t slot = input->slot, tap = input->tap * pitch;
        RowPack sum = pack_load(rows_below[slot]);
        UNROLLED_FOR (int j = 0; j < count; j++) {
            sum = pack_add_scaled(sum, weights[j][tap], rows[j]);
        }
        pack_store(rows_below[slot], sum);
        reached_below[slot] = true;
    }
    level_reach(level - 1, group->inputs->slot, group->end[-1].slot + 1);
}

// The reverse of `substitute`: the tangents of the group's z, and the gradient of its weights.
ALWAYS_INLINE void push_tangents(ZonotopeLevel *level, const Group *group, int count) {
    real(*tangents_below)[LEVEL_ROWS] = level[-1].tangents;
    const real *weights = level->weights;
    real *d_weights = level->d_weights;
    size_t pitch = level->layer->pitch;
    RowPack rows[GROUP_SIZE], sums[GROUP_SIZE];
    UNROLLED_FOR (int j = 0; j < count; j++) {
        rows[j] = rows_over_z(level, group->slots[j]);
        sums[j] = (RowPack){0};
    }
    for (const LiveInput *input = group->inputs, *end = group->end; input < end; input++) {
        RowPack tangent = pack_load(tangents_below[input->slot]);
        UNROLLED_FOR (int j = 0; j < count; j++) {
            size_t weight = input->tap * pitch + group->channels[j];
            sums[j] = pack_add_scaled(sums[j], weights[weight], tangent);
            d_weights[weight] += pack_dot(rows[j], tangent);
        }
    }
    UNROLLED_FOR (int j = 0; j < count; j++) {
        pack_store(level->tangents[group->slots[j]], sums[j]);
    }
}

typedef enum { TO_INPUT, TO_OUTPUT } Direction;

ALWAYS_INLINE void run_sized(ZonotopeLevel *level, const Group *group, Direction way, int count) {
    if (way == TO_OUTPUT)
        push_tangents(level, group, count);
    else if (group->inputs < group->end)
        substitute(level, group, count);
}

// With a constant count, a group stays in registers.
ALWAYS_INLINE void run_group(ZonotopeLevel *level, const Group *group, Direction way) {
    if (group->count == 1)
        run_sized(level, group, way, 1);
    else if (group->count == 2)
        run_sized(level, group, way, 2);
    else if (group->count == 3)
        run_sized(level, group, way, 3);
    else if (group->count == GROUP_SIZE)
        run_sized(level, group, way, GROUP_SIZE);
}

// Takes the reached neurons through the level's weights.
ALWAYS_INLINE void run_groups(ZonotopeLevel *level, Direction way) {
    if (level->first == level->end)
        return;
    int channels = level->channels, last = level->live[level->end - 1].neuron / channels;
    for (int p = level->live[level->first].neuron / channels; p <= last; p++) {
        Group group = {.inputs = level->inputs + level->first_inputs[p],
                       .end = level->inputs + level->first_inputs[p + 1]};
        int slot = level->slots_before[p * channels], end = level->slots_before[(p + 1) * channels];
        while (slot < end) {
            for (group.count = 0; slot < end && group.count < GROUP_SIZE; slot++) {
                group.slots[group.count] = slot;
                group.channels[group.count] = level->live[slot].neuron - p * channels;
                group.count += level->reached[slot];
            }
            run_group(level, &group, way);
        }
    }
}

// Returns level 0.
static ZonotopeLevel *substitute_to_input(ZonotopeLevel *level) {
    for (; level->layer; level--)
        run_groups(level, TO_INPUT);
    return level;
}

static void clear_rows(ZonotopeLevel *level) {
    size_t count = level->end - level->first;
    memset(level->rows + level->first, 0, count * sizeof *level->rows);
    memset(level->reached + level->first, 0, count * sizeof *level->reached);
    level->first = level->end = 0;
}

static void measure_rows(ZonotopeLevel *top, real radii[LEVEL_ROWS]) {
    RowPack sum = {0};
    for (ZonotopeLevel *level = substitute_to_input(top); level <= top; level++) {
        for (int slot = level->first; slot < level->end; slot++) {
            RowPack sizes = pack_abs(pack_load(level->rows[slot]));
            sum = pack_add_scaled(sum, level->live[slot].error, sizes);
        }
        clear_rows(level);
    }
    pack_store(radii, sum);
}

// A row is largest where each noise symbol has the sign of its coefficient. A tangent is how far a
// neuron then lies from its centre, times the row's d_radius. This takes it from z to y.
static void relax_tangents(ZonotopeLevel *level, RowPack d_radii) {
    for (int slot = level->first; slot < level->end; slot++) {
        if (!level->reached[slot])
            continue;
        LiveNeuron *live = &level->live[slot];
        RowPack rows = pack_load(level->rows[slot]), noise = pack_times_sign(d_radii, rows);
        RowPack of_y = pack_scale(live->error, noise);
        if (level->layer) {
            RowPack of_z = pack_load(level->tangents[slot]);
            of_y = pack_add_scaled(of_y, live->slope, of_z);
            live->d_slope += pack_dot(rows, of_z);
            live->d_error += pack_dot(rows, noise);
        }
        pack_store(level->tangents[slot], of_y);
    }
}

static void rows_backward(ZonotopeLevel *top, const real d_radii[LEVEL_ROWS]) {
    for (ZonotopeLevel *level = substitute_to_input(top); level <= top; level++) {
        if (level->layer)
            run_groups(level, TO_OUTPUT);
        relax_tangents(level, pack_load(d_radii));
        clear_rows(level);
    }
}

const LevelKernels SIMD(level_kernels) = {push_box, measure_rows, rows_backward};
