#include "base/random.h"

#include <math.h>

uint64_t random_bits(Random *random) {
    uint64_t z = random->state += 0x9e3779b97f4a7c15ULL;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL;
    return z ^ (z >> 31);
}

Random random_stream(uint64_t key) {
    Random random = {key};
    random.state = random_bits(&random); // nearby keys start far apart
    return random;
}

uint64_t random_key(uint64_t key, uint64_t index) {
    Random random = random_stream(key);
    random.state ^= index;
    return random_bits(&random);
}

int random_below(Random *random, int bound) {
    return (int)(random_bits(random) % (uint64_t)bound); // the bias is below 2^-32
}

double random_uniform(Random *random, double low, double high) {
    return low + (high - low) * 0x1p-53 * (double)(random_bits(random) >> 11);
}

// Box-Muller
double random_normal(Random *random) {
    double length = sqrt(-2 * log(1 - random_uniform(random, 0, 1)));
    return length * cos(random_uniform(random, 0, 2 * M_PI));
}

void random_permutation(Random *random, int *order, int count) {
    for (int i = 0; i < count; i++) {
        int j = random_below(random, i + 1);
        order[i] = j == i ? i : order[j];
        order[j] = i;
    }
}

uint64_t random_key_of_text(uint64_t key, const char *text) {
    for (; *text; text++)
        key = random_key(key, (unsigned char)*text);
    return random_key(key, 0);
}
