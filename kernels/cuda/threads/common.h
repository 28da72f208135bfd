// The headers of this folder hold what one thread of each kernel does, as plain C. No thread
// touches what another one of its launch writes, so no result depends on their order.
//
// A channel kernel has a block of threads for each channel. The block adds up the `terms` of its
// arguments in a fixed order, and then one thread calls the kernel's function with the total.
//
// A plane is [rows][channels][height][width]; in it, `at` is row * size + neuron.
#pragma once

#include "kernels/backend.h"

enum { BLOCK_THREADS = 256 };

// Two sums that are taken together.
typedef struct {
    double first, second;
} Sums;

// Sums over a plane's rows and pixels, one for each channel. Thread (group, neuron) adds up rows
// group, group + groups, ..., and a channel kernel then adds up the threads.
typedef struct {
    Sums *partial; // [channels][groups * pixels]; NULL where no sums are wanted
    int channels, pixels, groups;
} Reduction;

typedef struct {
    int group, neuron, channel;
    int size; // of a row
} Lane;

MATH Lane reduction_lane(Reduction r, size_t thread) {
    int size = r.channels * r.pixels, neuron = (int)(thread % size);
    Lane lane = {(int)(thread / size), neuron, neuron / r.pixels, size};
    return lane;
}

MATH Sums *channel_sums(Reduction r, size_t channel) {
    return r.partial + channel * r.groups * r.pixels;
}

MATH void store_partial(Reduction r, Lane lane, Sums sums) {
    channel_sums(r, lane.channel)[lane.group * r.pixels + lane.neuron % r.pixels] = sums;
}

// sums[first], sums[first + step], ... below `end`
MATH Sums add_strided(const Sums *sums, int first, int step, int end) {
    Sums total = {0, 0};
    for (int i = first; i < end; i += step) {
        total.first += sums[i].first;
        total.second += sums[i].second;
    }
    return total;
}

// What a channel kernel adds up: partial sums, or else values and their squares.
typedef struct {
    Reduction reduction;
    const real *values; // [rows][channels][pixels]; or NULL
    int count;          // in each channel
} ChannelTerms;

// The share of one thread of the channel's block.
MATH Sums add_terms(const ChannelTerms *terms, int channel, int thread) {
    Reduction r = terms->reduction;
    if (!terms->values)
        return add_strided(channel_sums(r, channel), thread, BLOCK_THREADS, terms->count);
    Sums total = {0, 0};
    for (int i = thread; i < terms->count; i += BLOCK_THREADS) {
        size_t row = i / r.pixels;
        double x = terms->values[(row * r.channels + channel) * r.pixels + i % r.pixels];
        total.first += x;
        total.second += x * x;
    }
    return total;
}

MATH int row_size(const Sets *sets) {
    return sets->shape.channels * sets->shape.height * sets->shape.width;
}

MATH int channel_at(const Sets *sets, size_t at) {
    return (int)(at % row_size(sets)) / (sets->shape.height * sets->shape.width);
}

MATH real *value_at(const Sets *sets, int plane, size_t at) {
    return sets->data + plane * sets->stride + at;
}
