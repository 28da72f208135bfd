#include "bench/report/statistics.h"

Statistic statistic_of(const double *values, int count) {
    if (count == 0)
        return NO_STATISTIC;
    double sum = 0, squares = 0, max = NAN;
    for (int i = 0; i < count; i++) {
        sum += values[i];
        max = fmax(max, values[i]);
    }
    for (int i = 0; i < count; i++)
        squares += pow(values[i] - sum / count, 2);
    return (Statistic){sum / count, count > 1 ? sqrt(squares / (count - 1)) : NAN, max, count};
}

// |t| stays below it with a probability of 95%; degrees >= 1.
// With t = sqrt(degrees) tan(angle), the density is a multiple of cos(angle)^(degrees - 1).
static double student_t_95(double degrees) {
    enum { SLICES = 2000 };
    const double width = M_PI / 2 / SLICES;
    double masses[SLICES], total = 0;
    for (int i = 0; i < SLICES; i++) {
        masses[i] = pow(cos((i + 0.5) * width), degrees - 1);
        total += masses[i];
    }
    double left = 0.95 * total;
    int slice = 0;
    while (left > masses[slice] && slice < SLICES - 1)
        left -= masses[slice++];
    return sqrt(degrees) * tan((slice + left / masses[slice]) * width);
}

Difference difference_of(Statistic a, Statistic b) {
    double mean = a.mean - b.mean;
    if (a.count < SEEDS_FOR_SPREAD || b.count < SEEDS_FOR_SPREAD || !isfinite(mean))
        return (Difference){mean, NAN, NAN};
    double from_a = a.std * a.std / a.count, from_b = b.std * b.std / b.count;
    double variance = from_a + from_b;
    if (variance == 0)
        return (Difference){mean, mean, mean};
    double degrees =
        variance * variance / (from_a * from_a / (a.count - 1) + from_b * from_b / (b.count - 1));
    double reach = student_t_95(degrees) * sqrt(variance);
    return (Difference){mean, mean - reach, mean + reach};
}
