// Multiplies out all that is linear on the enclosed box.
#include "verify/bounds/condense.h"

#include "base/memory.h"
#include "verify/bounds/lines.h"

#include <string.h>

// An entry takes as long as 3 products of a plain pass. With many more entries than products, 16
// cases side by side would gain nothing.
enum { ENTRIES_PER_PRODUCT = 4, MAX_ENTRIES = 1 << 24 };

// From the tuner's row over level k's live y to `outputs`, over its W y'. The terms of ReLUs that
// cross 0 stay, in `dense`. Returns the constant term.
static double pass_level(Condenser *c, int k, void *outputs) {
    Tuner *t = c->tuner;
    const BoundsWorkspace *w = t->workspace;
    const BoundsStage *stage = &w->network->stages[k];
    double constant = 0;
    for (int i = t->first_relaxed[k]; i < t->first_relaxed[k + 1]; i++) {
        c->dense[c->network.inputs + i] = (float)t->row[t->relaxed[i].slot];
        t->row[t->relaxed[i].slot] = 0;
    }
    for (int slot = 0, count = live_count(w, k); slot < count; slot++) {
        int neuron = w->levels[k].live.neurons[slot];
        constant += t->row[slot] * stage->bias[neuron];
        set_number(outputs, w->network->precision, neuron, t->row[slot]);
    }
    return constant;
}

double condense_row(Condenser *c, Objective objective) {
    Tuner *t = c->tuner;
    const BoundsWorkspace *w = t->workspace;
    const BoundsNetwork *n = w->network;
    void *outputs = w->coefficients[n->widest_parity];
    double constant = 0;
    memset(c->dense, 0, (c->network.inputs + c->network.relus) * sizeof(float));
    if (objective.row)
        tuned_load_row(t, objective.row);
    for (int k = objective.level; k > n->base; k--) {
        const BoundsStage *stage = &n->stages[k];
        if (!spend_work(t->workspace, stage->products))
            return 0;
        memset(outputs, 0, shape_size(stage->shape) * precision_size(n->precision));
        if (k == objective.level && !objective.row) {
            set_number(outputs, n->precision, objective.neuron, 1);
            constant = stage->bias[objective.neuron];
        } else {
            constant += pass_level(c, k, outputs);
        }
        n->kernels->transpose(&stage->map, w->levels[k - 1].live, outputs, t->row);
    }
    for (int slot = 0; slot < c->network.inputs; slot++) {
        Extent input = w->levels[n->base].extents[slot];
        constant += t->row[slot] * input.centre;
        c->dense[slot] = (float)(t->row[slot] * input.radius);
    }
    return constant;
}

static Status reserve(SparseRows *rows, size_t entries) {
    int *columns = reallocate(rows->columns, entries + 1, sizeof(int));
    rows->columns = columns ? columns : rows->columns;
    float *values = reallocate(rows->values, entries + 1, sizeof(float));
    rows->values = values ? values : rows->values;
    return columns && values ? STATUS_OK : STATUS_FAILED;
}

static Status add_relu(Condenser *c, int level, int j) {
    Condensed *network = &c->network;
    SparseRows *rows = &network->of_relus;
    int neuron = c->tuner->relaxed[j].neuron, end = rows->starts[j],
        variables = network->inputs + j;
    if (end + variables > c->capacity) {
        c->capacity = 2 * (end + variables);
        TRY(reserve(rows, c->capacity));
    }
    const BoundsWorkspace *w = c->tuner->workspace;
    c->neurons[j] = (int)w->network->stages[level].first_neuron + neuron;
    network->lower[j] = (float)w->levels[level].ranges[neuron].lower;
    network->upper[j] = (float)w->levels[level].ranges[neuron].upper;
    network->constants[j] = (float)condense_row(c, (Objective){NULL, level, neuron, 1});
    for (int v = 0; v < variables; v++) {
        rows->columns[end] = v;
        rows->values[end] = c->dense[v];
        end += c->dense[v] != 0;
    }
    rows->starts[j + 1] = end;
    return STATUS_OK;
}

// By counting: starts[v + 2] counts column v, and starts[v + 1] is then where its next entry goes.
static Status transpose_rows(Condensed *network) {
    const SparseRows *from = &network->of_relus;
    SparseRows *to = &network->of_variables;
    int variables = network->inputs + network->relus, entries = from->starts[network->relus];
    TRY(reserve(to, entries));
    for (int i = 0; i < entries; i++)
        to->starts[from->columns[i] + 2]++;
    for (int v = 0; v < variables; v++)
        to->starts[v + 2] += to->starts[v + 1];
    for (int j = 0; j < network->relus; j++)
        for (int i = from->starts[j]; i < from->starts[j + 1]; i++) {
            int place = to->starts[from->columns[i] + 1]++;
            to->columns[place] = j;
            to->values[place] = from->values[i];
        }
    return STATUS_OK;
}

Status condense_network(Condenser *c, bool *fits) {
    const Tuner *t = c->tuner;
    const BoundsNetwork *n = t->workspace->network;
    double most = least(MAX_ENTRIES, ENTRIES_PER_PRODUCT * n->products);
    *fits = true;
    for (int k = n->base + 1; k <= n->depth; k++)
        for (int j = t->first_relaxed[k]; j < t->first_relaxed[k + 1] && *fits; j++) {
            TRY(add_relu(c, k, j));
            *fits = c->network.of_relus.starts[j + 1] <= most && !t->workspace->is_spent;
        }
    return *fits ? transpose_rows(&c->network) : STATUS_OK;
}
