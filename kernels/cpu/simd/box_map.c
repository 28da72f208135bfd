// Backend.map_neurons. The samples that fill up the last tile keep their values, and add to no sum.
#include "kernels/cpu/simd/channels.h"
#include "kernels/cpu/simd/operations.h"

ALWAYS_INLINE void visit(BoxFormula formula, int planes, Activation f, NeuronMap map,
                         Stretch stretch) {
    int first = stretch.tile * TILE, samples = map.count - first;
    Cell of_sample = {0};
    uint32_t keys[TILE];
    for (int n = 0; n < TILE; n++) {
        of_sample.lanes[n] = map.of_sample && n < samples ? map.of_sample[first + n] : 0;
        keys[n] = sample_noise_key(map.key, first + n);
    }
    BoxNeuron common = box_neuron(&map, 0);
    common.activation = f;
    size_t channels = map.shape.channels, positions = shape_size(map.shape) / channels;
    CellSums unwanted = {0};
    EACH_CELL (i, c, stretch) {
        CellSums *sums = map.first_sums ? &stretch.sums[c - stretch.band_first] : &unwanted;
        float scale = map.scale ? map.scale[c] : 1, shift = map.scale ? map.shift[c] : 0;
        uint32_t on_host = c * positions + i / channels % positions;
        EACH_LANE (n) {
            BoxNeuron x = common;
            float before[FORMULA_PLANES];
            x.scale = scale;
            x.shift = shift;
            x.of_sample = of_sample.lanes[n];
            x.noise = uniform_noise(keys[n], on_host);
            UNROLLED_FOR (int p = 0; p < planes; p++)
                x.at[p] = before[p] = map.planes[p][i * TILE + n];
            unsigned written = apply_box_formula(formula, &x);
            UNROLLED_FOR (int p = 0; p < planes; p++)
                if (written >> p & 1)
                    map.planes[p][i * TILE + n] = n < samples ? x.at[p] : before[p];
            sums->first.lanes[n] += n < samples ? x.first : 0;
            sums->second.lanes[n] += n < samples ? x.second : 0;
        }
    }
}

// With the formula and the activation as constants, the loop over lanes vectorises.
#define SPECIALISED(name, planes, written)                                                         \
    static void visit_##name(const void *context, Stretch stretch) {                               \
        const NeuronMap *map = context;                                                            \
        if (map->activation == ACTIVATION_RELU)                                                    \
            visit(FORMULA_##name, planes, ACTIVATION_RELU, *map, stretch);                         \
        else if (map->activation == ACTIVATION_NONE)                                               \
            visit(FORMULA_##name, planes, ACTIVATION_NONE, *map, stretch);                         \
        else                                                                                       \
            visit(FORMULA_##name, planes, map->activation, *map, stretch);                         \
    }
EACH_BOX_FORMULA(SPECIALISED)

static void deliver(const void *context, int channel, ChannelSums sums) {
    const NeuronMap *map = context;
    map->first_sums[channel] += sums.first;
    map->second_sums[channel] += sums.second;
}

#define VISITOR(name, planes, written) visit_##name,

void SIMD(map_neurons)(BoxFormula formula, const NeuronMap *map) {
    static void (*const visitors[])(const void *, Stretch) = {EACH_BOX_FORMULA(VISITOR)};
    SIMD(walk_channels)(&(ChannelWalk){map->shape, blocks_of(map->count, TILE), map,
                                       visitors[formula], map->first_sums ? deliver : NULL});
}
