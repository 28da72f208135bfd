#include "harness/training/allowance.h"

#include <math.h>

// The seconds let a small network be measured in every epoch, however short that is.
static const double SECONDS_PER_EPOCH = 2, SHARE_OF_TRAINING = 0.03;

void allowance_earn(Allowance *allowance, double epoch_seconds) {
    allowance->credit += SECONDS_PER_EPOCH + SHARE_OF_TRAINING * epoch_seconds;
}

bool allowance_permits_probe(Allowance allowance) {
    return allowance_covers(allowance, allowance.next_probe);
}

bool allowance_covers(Allowance allowance, double seconds) {
    return seconds <= allowance.credit;
}

// A network gets far cheaper to verify as it gets robust, so `whole` is soon out of date. Probes
// take at most half of what is earned: the rest adds up for a network that stays costly.
void allowance_spend(Allowance *allowance, double seconds, double probe, double whole) {
    allowance->credit -= seconds;
    allowance->next_probe = fmin(whole, fmax(allowance->credit, 0) + 2 * probe);
}
