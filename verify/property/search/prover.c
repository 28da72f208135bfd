#include "verify/property/search/prover.h"

#include <string.h>

enum { MIXING_STEPS = 24, WEIGHT_GRID = 1 << 12, LARGEST_MIXED_FACTOR = 1 << 20 };

static const double LARGEST_ADVANTAGE = 3; // in spreads; more would wipe out the other weights

static int longest_clause(const Property *property) {
    int longest = 1;
    for (int r = 0; r < property->region_count; r++)
        for (int c = 0; c < property->regions[r].clause_count; c++)
            if (property->regions[r].clauses[c].count > longest)
                longest = property->regions[r].clauses[c].count;
    return longest < PROVER_MAX_ROWS ? longest : PROVER_MAX_ROWS;
}

Status prover_create(Prover *prover, const BoundsNetwork *prepared, const Property *property,
                     SearchLimits limits) {
    size_t rows = longest_clause(property) + 1, inputs = property->inputs;
    size_t neurons = bounds_neuron_count(prepared);
    *prover = (Prover){.property = property, .neuron_count = neurons, .limits = limits};
    Pool *pool = &prover->pool;
    prover->tuning = pool_array(pool, 2 * neurons, sizeof(float));
    prover->point = pool_array(pool, inputs, sizeof(double));
    prover->probes = pool_array(pool, 2 * neurons, sizeof(Interval));
    prover->rows = pool_array(pool, rows * property->outputs, sizeof(double));
    prover->constants = pool_array(pool, rows, sizeof(double));
    prover->upper = pool_array(pool, rows, sizeof(double));
    prover->planes.coefficients = pool_array(pool, rows * inputs, sizeof(double));
    prover->planes.offsets = pool_array(pool, rows, sizeof(double));
    prover->weights = pool_array(pool, 2 * rows, sizeof(double));
    prover->scores = pool_array(pool, inputs, sizeof(double));
    prover->boxes = pool_array(pool, 2 * inputs, sizeof(Interval));
    if (property->has_input_terms)
        prover->input_rows = pool_array(pool, rows * inputs, sizeof(double));
    TRY(pool->status);
    TRY(bounds_workspace_create(&prover->workspace, prepared));
    return tuner_create(&prover->tuner, prover->workspace);
}

void prover_free(Prover *prover) {
    condenser_free(prover->condenser);
    tuner_free(prover->tuner);
    bounds_workspace_free(prover->workspace);
    pool_free(&prover->pool);
}

// The sign of a rounded sum is that of the exact one.
static double margin(const Prover *prover, int k) {
    return prover->upper[k] + prover->constants[k];
}

static double term_peak(double factor, Interval range) {
    return factor * (factor > 0 ? range.upper : range.lower);
}

// From the bound and the plane of row k's output terms to those of all its terms.
static void add_input_terms(Prover *prover, int k, const Interval *box) {
    if (!isfinite(prover->upper[k]))
        return;
    int inputs = prover->property->inputs;
    const double *factors = prover_input_row(prover, k);
    double *plane = prover_plane(prover, k), *offset = &prover->planes.offsets[k];
    double apart = prover->upper[k], together = *offset, size = fabs(apart) + fabs(together);
    for (int i = 0; i < inputs; i++) {
        size += (fabs(plane[i]) + fabs(factors[i])) * fmax(fabs(box[i].lower), fabs(box[i].upper));
        plane[i] += factors[i];
        apart += term_peak(factors[i], box[i]);
        together += term_peak(plane[i], box[i]);
    }
    // For the factors' own rounding, and that of the plane, the products and the sums.
    double slack = (inputs + 8) * DBL_EPSILON * size + DBL_MIN;
    prover->upper[k] = isfinite(2 * size) ? fmin(apart, together) + slack : INFINITY;
    *offset = isfinite(2 * size) ? *offset + slack : INFINITY;
}

static void maximise_rows(Prover *prover, int first, int end, const Interval *box) {
    Planes planes = {prover_plane(prover, first), prover->planes.offsets + first};
    bounds_maximise(prover->workspace, prover_row(prover, first), end - first,
                    prover->upper + first, &planes);
    for (int k = first; prover->input_rows && k < end; k++)
        add_input_terms(prover, k, box);
    prover->count = end;
    for (int k = first; k < end; k++)
        if (k == 0 || margin(prover, k) < margin(prover, prover->lead))
            prover->lead = k;
}

// values[k]: plane k at the corner where the weighted sum of the planes is largest. Returns that
// sum.
static double mixture_peak(const Prover *prover, double *values, const double *weights,
                           const Interval *box) {
    for (int k = 0; k < prover->count; k++)
        values[k] = prover->planes.offsets[k] + prover->constants[k];
    for (int i = 0; i < prover->property->inputs; i++) {
        double slope = 0;
        for (int k = 0; k < prover->count; k++)
            slope += weights[k] * prover_plane(prover, k)[i];
        for (int k = 0; k < prover->count; k++)
            values[k] += prover_plane(prover, k)[i] * (slope > 0 ? box[i].upper : box[i].lower);
    }
    double peak = 0;
    for (int k = 0; k < prover->count; k++)
        peak += weights[k] * values[k];
    return peak;
}

// Exponentiated descent on the weights, which sum to 1. Leaves the best in prover->weights.
static void choose_weights(Prover *prover, const Interval *box) {
    int count = prover->count;
    double *best = prover->weights, *weights = best + count, values[PROVER_MAX_ROWS];
    double lowest = INFINITY;
    for (int k = 0; k < count; k++)
        best[k] = weights[k] = 1.0 / count;
    for (int step = 0; step < MIXING_STEPS; step++) {
        double peak = mixture_peak(prover, values, weights, box), spread = DBL_MIN, total = 0;
        if (!isfinite(peak))
            return;
        if (peak < lowest) {
            lowest = peak;
            memcpy(best, weights, count * sizeof(double));
        }
        for (int k = 0; k < count; k++)
            spread += weights[k] * fabs(values[k] - peak);
        for (int k = 0; k < count; k++) {
            double advantage = fmin((peak - values[k]) / spread, LARGEST_ADVANTAGE);
            double rate = 2.0 / (2 + step);
            weights[k] *= exp(rate * advantage);
            total += weights[k];
        }
        for (int k = 0; k < count; k++)
            weights[k] /= total;
    }
}

static double on_grid(double weight) {
    return rint(weight * WEIGHT_GRID) / WEIGHT_GRID;
}

// Writes the mixture of rows [count][width] after them.
static void mix_rows(double *rows, size_t count, size_t width, const double *weights) {
    double *mixture = memset(rows + count * width, 0, width * sizeof(double));
    for (size_t k = 0; k < count; k++) {
        double weight = on_grid(weights[k]);
        for (size_t j = 0; j < width; j++)
            mixture[j] += weight * rows[k * width + j];
    }
}

double prover_mix(Prover *prover, const double *weights) {
    int count = prover->constraints;
    mix_rows(prover->rows, count, prover->property->outputs, weights);
    if (prover->input_rows)
        mix_rows(prover->input_rows, count, prover->property->inputs, weights);
    double constant = 0, size = 0;
    for (int k = 0; k < count; k++) {
        double weight = on_grid(weights[k]);
        constant += weight * prover->constants[k];
        size += fabs(weight * prover->constants[k]);
    }
    return prover->constants[count] = constant + (count + 2) * DBL_EPSILON * size;
}

// Into a row that is 0.
static void set_row(Prover *prover, int k, const Constraint *constraint) {
    const Term *terms = prover->property->terms;
    for (int t = 0; t < constraint->term_count; t++) {
        Term term = terms[constraint->first_term + t];
        double *row = term.is_input ? prover_input_row(prover, k) : prover_row(prover, k);
        row[term.variable] = term.factor;
        // Small whole factors, times weights on a grid, add up without rounding.
        prover->can_mix &=
            term.factor == rint(term.factor) && fabs(term.factor) <= LARGEST_MIXED_FACTOR;
    }
    prover->constants[k] = rounded_up(constraint->constant);
}

void prover_set_clause(Prover *prover, const Clause *clause) {
    const Property *property = prover->property;
    int count = clause->count < PROVER_MAX_ROWS ? clause->count : PROVER_MAX_ROWS;
    prover->constraints = count ? count : 1; // an empty clause is 0 >= 0
    memset(prover->rows, 0, (size_t)prover->constraints * property->outputs * sizeof(double));
    if (prover->input_rows)
        memset(prover->input_rows, 0,
               (size_t)prover->constraints * property->inputs * sizeof(double));
    prover->constants[0] = 0;
    prover->can_mix = count > 1;
    for (int k = 0; k < count; k++)
        set_row(prover, k, &clause->constraints[k]);
}

double prover_bound(Prover *prover, const Clause *clause, const Interval *box) {
    prover_set_clause(prover, clause);
    maximise_rows(prover, 0, prover->constraints, box);
    if (margin(prover, prover->lead) >= 0 && prover->can_mix) {
        choose_weights(prover, box);
        prover_mix(prover, prover->weights);
        maximise_rows(prover, prover->constraints, prover->constraints + 1, box);
    }
    return margin(prover, prover->lead);
}

void prover_lead_weights(const Prover *prover, double *weights) {
    for (int k = 0; k < prover->constraints; k++)
        weights[k] = prover->lead == prover->constraints ? prover->weights[k] : k == prover->lead;
}

// Where plane . x + constant >= 0, no x_i is further from its best end than peak / |plane_i|.
static bool clip_by_plane(const Prover *prover, int k, Interval *box) {
    int inputs = prover->property->inputs;
    const double *plane = prover_plane(prover, k);
    double peak = prover->planes.offsets[k] + prover->constants[k];
    double size = fabs(prover->planes.offsets[k]) + fabs(prover->constants[k]);
    for (int i = 0; i < inputs; i++) {
        double term = term_peak(plane[i], box[i]);
        peak += term;
        size += fabs(term);
    }
    peak += (inputs + 4) * DBL_EPSILON * size + DBL_MIN;
    if (!isfinite(peak))
        return true;
    for (int i = 0; i < inputs && peak >= 0; i++) {
        if (fabs(plane[i]) * (box[i].upper - box[i].lower) <= peak)
            continue;
        double reach = rounded_up(peak / fabs(plane[i]));
        if (plane[i] > 0)
            box[i].lower = fmax(box[i].lower, rounded_down(box[i].upper - reach));
        else
            box[i].upper = fmin(box[i].upper, rounded_up(box[i].lower + reach));
    }
    return peak >= 0;
}

bool prover_clip(const Prover *prover, Interval *box) {
    int rounds = prover->count > 1 ? 2 : 1;
    for (int k = 0; k < rounds * prover->count; k++)
        if (!clip_by_plane(prover, k % prover->count, box))
            return false;
    return true;
}

void prover_corner(const Prover *prover, float *corner, const Interval *box) {
    const double *plane = prover_plane(prover, prover->lead);
    for (int i = 0; i < prover->property->inputs; i++)
        corner[i] = (float)(plane[i] > 0 ? box[i].upper : box[i].lower);
}
