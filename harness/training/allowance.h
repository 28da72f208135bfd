// The time that may go into measuring a network beside its training. A measurement begins with a
// probe, a small part of it, and goes on only if the allowance covers the whole.
#pragma once

#include <stdbool.h>

// Starts as (Allowance){0}.
typedef struct {
    double credit;     // seconds that may still be spent
    double next_probe; // the credit at which to try again
} Allowance;

void allowance_earn(Allowance *allowance, double epoch_seconds);
bool allowance_permits_probe(Allowance allowance);
bool allowance_covers(Allowance allowance, double seconds);

// `probe` and `whole` are the seconds that those took, or would have taken.
void allowance_spend(Allowance *allowance, double seconds, double probe, double whole);
