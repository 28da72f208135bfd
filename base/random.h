// Seeded random numbers (SplitMix64). A stream is named by a key, and keys derive from the seed
// and a position such as (epoch, step). So a resumed run needs no saved generator state.
#pragma once

#include <stdint.h>

typedef struct {
    uint64_t state;
} Random;

// The key of substream `index` of `key`.
uint64_t random_key(uint64_t key, uint64_t index);

Random random_stream(uint64_t key);
uint64_t random_bits(Random *random);
int random_below(Random *random, int bound);                    // 0 .. bound - 1
double random_uniform(Random *random, double low, double high); // [low, high)
double random_normal(Random *random);

// Fills `order` with a permutation of 0 .. count - 1.
void random_permutation(Random *random, int *order, int count);

uint64_t random_key_of_text(uint64_t key, const char *text); // stored identities depend on it
