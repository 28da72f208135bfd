#include "tests/support/exhaustive.h"

#include "tests/support/check.h"
#include "tests/support/odd_networks.h"

enum { WIDTH = EXHAUSTIVE_MAX_WIDTH, ROWS = WIDTH + 1 + EXHAUSTIVE_MAX_RELUS, COLUMNS = WIDTH + 2 };

// Each ReLU's constraint may be violated by ROOM - s. So x = 0, s = 0 is a vertex to start from,
// and the PENALTY drives s to ROOM if the state can occur at all.
static const long double ROOM = 1e3L, PENALTY = 1e7L, TINY = 1e-12L;

// A dictionary: each basic variable is at[row][0] + the sum of at[row][j] * nonbasic j, all >= 0.
// Row 0 is the objective.
typedef struct {
    long double at[1 + ROWS][COLUMNS];
    int rows, columns;
    int basic[1 + ROWS], nonbasic[COLUMNS];
} Dictionary;

static void pivot(Dictionary *d, int row, int column) {
    long double *leaving = d->at[row], factor = leaving[column];
    leaving[column] = -1;
    for (int j = 0; j < d->columns; j++)
        leaving[j] /= -factor;
    for (int i = 0; i < d->rows; i++) {
        long double weight = d->at[i][column];
        if (i == row)
            continue;
        d->at[i][column] = 0;
        for (int j = 0; j < d->columns; j++)
            d->at[i][j] += weight * leaving[j];
    }
    int variable = d->basic[row];
    d->basic[row] = d->nonbasic[column];
    d->nonbasic[column] = variable;
}

// The simplex method, with Bland's rule against cycles.
static long double maximise(Dictionary d) {
    for (int j = 0; j < d.columns; j++)
        d.nonbasic[j] = j;
    for (int i = 0; i < d.rows; i++)
        d.basic[i] = d.columns + i;
    for (;;) {
        int column = 0, row = 0;
        for (int j = 1; j < d.columns; j++)
            if (d.at[0][j] > 1e3L * TINY && (!column || d.nonbasic[j] < d.nonbasic[column]))
                column = j;
        if (!column)
            return d.at[0][0];
        long double shortest = INFINITY;
        for (int i = 1; i < d.rows; i++) {
            long double step = d.at[i][column] < -TINY ? -d.at[i][0] / d.at[i][column] : INFINITY;
            if (step < shortest || (row && step == shortest && d.basic[i] < d.basic[row])) {
                shortest = step;
                row = i;
            }
        }
        check(row, "the programme is unbounded");
        pivot(&d, row, column);
    }
}

// They come first.
static int relus_of(const Layer *layer) {
    int count = 0;
    for (int n = 0; n < shape_size(layer->geometry.out); n++)
        count += activation_of_neuron(layer, n) == ACTIVATION_RELU;
    return count;
}

// forms[0] holds each neuron's constant, and forms[1 + i] its factor of (input i - its lower end).
static double margin_in_state(const Network *network, const Interval *box, int label,
                              unsigned state) {
    int inputs = shape_size(network_input(network)), slack = 1 + inputs;
    long double forms[1 + WIDTH][WIDTH] = {0}, next[WIDTH];
    Dictionary d = {.rows = 1, .columns = 2 + inputs};
    for (int i = 0; i <= inputs; i++, d.rows++) {
        d.at[d.rows][0] = i < inputs ? box[i].upper - box[i].lower : ROOM;
        d.at[d.rows][1 + i] = -1;
    }
    for (int i = 0; i < inputs; i++) {
        forms[0][i] = box[i].lower;
        forms[1 + i][i] = 1;
    }
    for (const Layer *layer = network->layers; layer < network->layers + network->layer_count;
         layer++) {
        for (int f = 0; f <= inputs; f++) {
            exact_affine(network, layer, forms[f], next, f > 0);
            memcpy(forms[f], next, shape_size(layer->geometry.out) * sizeof *next);
        }
        for (int n = 0; n < relus_of(layer); n++, state >>= 1) {
            for (int f = 0; f <= inputs; f++) {
                d.at[d.rows][f] = state & 1 ? forms[f][n] : -forms[f][n];
                forms[f][n] *= state & 1;
            }
            d.at[d.rows][0] += ROOM;
            d.at[d.rows++][slack] = -1;
        }
    }
    double margin = -INFINITY;
    for (int other = 0; other < shape_size(network_output(network)); other++) {
        for (int f = 0; f <= inputs; f++)
            d.at[0][f] = forms[f][other] - forms[f][label];
        d.at[0][slack] = PENALTY;
        if (other != label)
            margin = fmax(margin, (double)(maximise(d) - PENALTY * ROOM));
    }
    return margin;
}

double exhaustive_margin(const Network *network, const Interval *box, int label) {
    int relus = 0;
    check(shape_size(network_input(network)) <= WIDTH, "too many inputs");
    for (const Layer *layer = network->layers; layer < network->layers + network->layer_count;
         layer++) {
        check(shape_size(layer->geometry.out) <= WIDTH, "too wide");
        relus += relus_of(layer);
    }
    check(relus <= EXHAUSTIVE_MAX_RELUS, "too many ReLUs");
    double margin = -INFINITY;
    for (unsigned state = 0; state < 1U << relus; state++)
        margin = fmax(margin, margin_in_state(network, box, label, state));
    return margin;
}
