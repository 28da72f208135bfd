#include "kernels/verify/condensed.h"

#include "kernels/cpu/vector.h"

#include <math.h>
#include <string.h>

#define EACH_LANE(k) _Pragma("omp simd") for (int k = 0; k < CASE_LANES; k++)

// Slopes start near their best, and faster ones only added noise. A new multiplier starts at 0.
static const float SLOPE_RATE = 0.05F, MULTIPLIER_RATE = 0.5F;
static const float MEAN_DECAY = 0.6F, SQUARE_DECAY = 0.95F, MOMENTUM = 0.6F, LAST_STEP = 0.004F;

enum { VECTORS = sizeof(Cases) / sizeof(Vector), CHAINS = 4 };

// start + row . values. Several chains of sums hide the latency of a multiply-add.
ALWAYS_INLINE Cases row_sum(const SparseRows *rows, int row, const Cases *values, float start) {
    Vector sums[CHAINS][VECTORS] = {0};
    int i = rows->starts[row], end = rows->starts[row + 1];
    for (; i + CHAINS <= end; i += CHAINS)
        for (int c = 0; c < CHAINS; c++)
            for (int v = 0; v < VECTORS; v++)
                sums[c][v] +=
                    rows->values[i + c] * ((const Vector *)&values[rows->columns[i + c]])[v];
    for (; i < end; i++)
        for (int v = 0; v < VECTORS; v++)
            sums[0][v] += rows->values[i] * ((const Vector *)&values[rows->columns[i]])[v];
    for (int v = 0; v < VECTORS; v++)
        sums[0][v] = (sums[0][v] + sums[1][v]) + (sums[2][v] + sums[3][v]) + start;
    Cases sum;
    memcpy(&sum, sums[0], sizeof sum);
    return sum;
}

static Cases all_lanes(float value) {
    Cases cases;
    EACH_LANE (k) {
        cases.at[k] = value;
    }
    return cases;
}

ALWAYS_INLINE float chord_slope(const Condensed *network, int relu) {
    return network->upper[relu] / (network->upper[relu] - network->lower[relu]);
}

// Of the line that bounds coefficient * y from above.
ALWAYS_INLINE float line_slope(float side, float coefficient, float knob, float chord) {
    float of_free = coefficient > 0 ? chord : knob, of_forced = side > 0 ? 1.0F : 0.0F;
    return side == 0 ? of_free : of_forced;
}

ALWAYS_INLINE float line_offset(float side, float coefficient, float chord_offset) {
    return ((side == 0) & (coefficient > 0)) ? chord_offset : 0.0F;
}

// Backwards. Leaves in `values` the corner at which the bound is reached.
static Cases bound(const Condensed *network, CaseBatch *batch) {
    Cases sum = all_lanes(network->objective_constant);
    for (int j = network->relus - 1; j >= 0; j--) {
        int variable = network->inputs + j;
        Cases a =
            row_sum(&network->of_variables, variable, batch->rows, network->objective[variable]);
        float chord = chord_slope(network, j), chord_offset = -chord * network->lower[j],
              constant = network->constants[j];
        Cases sides = batch->sides[j], knobs = batch->knobs[j], row;
        EACH_LANE (k) {
            row.at[k] = a.at[k] * line_slope(sides.at[k], a.at[k], knobs.at[k], chord) +
                        sides.at[k] * knobs.at[k];
            sum.at[k] +=
                a.at[k] * line_offset(sides.at[k], a.at[k], chord_offset) + row.at[k] * constant;
        }
        batch->coefficients[j] = a;
        batch->rows[j] = row;
    }
    for (int i = 0; i < network->inputs; i++) {
        Cases a = row_sum(&network->of_variables, i, batch->rows, network->objective[i]), corner;
        EACH_LANE (k) {
            sum.at[k] += fabsf(a.at[k]);
            corner.at[k] = a.at[k] > 0 ? 1.0F : -1.0F;
        }
        batch->values[i] = corner;
    }
    return sum;
}

static void keep_where(Cases *restrict kept, const Cases *restrict now, int count, Cases gain) {
    for (int i = 0; i < count; i++)
        EACH_LANE (k) {
            kept[i].at[k] = gain.at[k] > 0 ? now[i].at[k] : kept[i].at[k];
        }
}

// A multiplier has the scale of the coefficients round it.
static float typical_coefficient(const Condensed *network, const CaseBatch *batch) {
    float sum = 0;
    for (int j = 0; j < network->relus; j++)
        sum += fabsf(batch->coefficients[j].at[0]);
    return sum / (float)network->relus;
}

// Forwards from the corner, through the lines that the bound took, with a step of Adam at each
// knob.
static void step_knobs(const Condensed *network, CaseBatch *batch, float share) {
    float typical = typical_coefficient(network, batch);
    for (int j = 0; j < network->relus; j++) {
        Cases z = row_sum(&network->of_relus, j, batch->values, network->constants[j]), y;
        Cases sides = batch->sides[j], knobs = batch->knobs[j], a = batch->coefficients[j];
        Cases means = batch->means[j], squares = batch->squares[j];
        float chord = chord_slope(network, j), chord_offset = -chord * network->lower[j];
        EACH_LANE (k) {
            float side = sides.at[k], knob = knobs.at[k];
            y.at[k] = line_slope(side, a.at[k], knob, chord) * z.at[k] +
                      line_offset(side, a.at[k], chord_offset);
            float by_slope = a.at[k] < 0 ? a.at[k] : 0.0F;
            float gradient = (side == 0 ? by_slope : side) * z.at[k];
            means.at[k] += (1 - MEAN_DECAY) * (gradient - means.at[k]);
            squares.at[k] += (1 - SQUARE_DECAY) * (gradient * gradient - squares.at[k]);
            float rate =
                share * (side == 0 ? SLOPE_RATE : MULTIPLIER_RATE * (fabsf(a.at[k]) + typical));
            knob -= rate * means.at[k] / sqrtf(squares.at[k] + 1e-30F);
            knob = knob > 0 ? knob : 0.0F;
            knobs.at[k] = ((side == 0) & (knob > 1)) ? 1.0F : knob;
        }
        batch->values[network->inputs + j] = y;
        batch->knobs[j] = knobs;
        batch->means[j] = means;
        batch->squares[j] = squares;
    }
}

// Keeps in `best` the lanes of `now` that lie beyond it in `direction`, and returns by how much.
static Cases improve(Cases *best, Cases now, float direction) {
    Cases gain;
    EACH_LANE (k) {
        gain.at[k] = direction * (now.at[k] - best->at[k]);
        best->at[k] = gain.at[k] > 0 ? now.at[k] : best->at[k];
    }
    return gain;
}

static bool all_below_zero(Cases bounds) {
    bool below = true;
    for (int k = 0; k < CASE_LANES; k++)
        below &= bounds.at[k] < 0;
    return below;
}

static int descend(const Condensed *network, CaseBatch *batch, int steps, int allowed) {
    batch->best = all_lanes(INFINITY);
    for (int j = 0; j < network->relus; j++)
        batch->means[j] = batch->squares[j] = all_lanes(0);
    float mean_left = 1, square_left = 1; // of the moments' zero start
    for (int step = 0;; step++) {
        Cases gain = improve(&batch->best, bound(network, batch), -1);
        keep_where(batch->best_knobs, batch->knobs, network->relus, gain);
        keep_where(batch->best_coefficients, batch->coefficients, network->relus, gain);
        if (step == steps || step == allowed || all_below_zero(batch->best))
            return step;
        mean_left *= MEAN_DECAY;
        square_left *= SQUARE_DECAY;
        float share =
            sqrtf(1 - square_left) / (1 - mean_left) * (float)(steps - step) / (float)steps;
        step_knobs(network, batch, share);
    }
}

// The network itself, at `point`.
static Cases evaluate(const Condensed *network, CaseBatch *batch) {
    Cases sum = all_lanes(network->objective_constant);
    for (int i = 0; i < network->inputs; i++)
        batch->values[i] = batch->point[i];
    for (int j = 0; j < network->relus; j++) {
        Cases z = row_sum(&network->of_relus, j, batch->values, network->constants[j]);
        EACH_LANE (k) {
            z.at[k] = z.at[k] > 0 ? z.at[k] : 0.0F;
        }
        batch->values[network->inputs + j] = z;
    }
    for (int v = 0; v < network->inputs + network->relus; v++)
        EACH_LANE (k) {
            sum.at[k] += network->objective[v] * batch->values[v].at[k];
        }
    return sum;
}

static void step_point(const Condensed *network, CaseBatch *batch, float size) {
    for (int j = network->relus - 1; j >= 0; j--) {
        int variable = network->inputs + j;
        Cases a =
            row_sum(&network->of_variables, variable, batch->rows, network->objective[variable]);
        EACH_LANE (k) {
            a.at[k] = batch->values[variable].at[k] > 0 ? a.at[k] : 0.0F;
        }
        batch->rows[j] = a;
    }
    for (int i = 0; i < network->inputs; i++) {
        Cases gradient = row_sum(&network->of_variables, i, batch->rows, network->objective[i]);
        Cases momenta = batch->momenta[i], x = batch->point[i];
        EACH_LANE (k) {
            momenta.at[k] = MOMENTUM * momenta.at[k] + gradient.at[k];
            float moved = x.at[k] + (momenta.at[k] > 0 ? size : -size);
            x.at[k] = moved > 1 ? 1.0F : moved < -1 ? -1.0F : moved;
        }
        batch->momenta[i] = momenta;
        batch->point[i] = x;
    }
}

static void climb(const Condensed *network, CaseBatch *batch, int steps, float first_step) {
    batch->best = all_lanes(-INFINITY);
    for (int i = 0; i < network->inputs; i++)
        batch->momenta[i] = all_lanes(0);
    for (int step = 0;; step++) {
        Cases gain = improve(&batch->best, evaluate(network, batch), 1);
        keep_where(batch->best_point, batch->point, network->inputs, gain);
        if (step == steps)
            return;
        float left = 1 - (float)step / (float)steps;
        step_point(network, batch, LAST_STEP + first_step * left * left * left);
    }
}

const CondensedKernels SIMD(condensed_kernels) = {descend, climb};
