#include "net/one_output.h"

#include "base/memory.h"

// One neuron before its activation: scale * (sum of weights[t] * input of term t) + shift.
typedef struct {
    int terms; // -1 in a convolution, whose terms are not listed
    const real *weights;
    const int *inputs; // or NULL: term t reads first_input + t
    int first_input;
    double scale, shift;
    Activation activation;
} Neuron;

static Neuron neuron_of(const Network *network, const Layer *layer, int index) {
    static const real one = 1;
    const Geometry *g = &layer->geometry;
    int channel = index / (g->out.height * g->out.width);
    Neuron neuron = {.activation = layer_activation(layer, channel)};
    network_norm(network, layer, channel, &neuron.scale, &neuron.shift);
    switch (g->kind) {
    case LINEAR_NONE:
        neuron.terms = 1;
        neuron.weights = &one;
        neuron.first_input = index;
        return neuron;
    case LINEAR_CONV:
        neuron.terms = -1;
        return neuron;
    case LINEAR_DENSE:
        neuron.terms = shape_size(g->in);
        break;
    case LINEAR_SPARSE:
        neuron.terms = g->pattern->starts[index + 1] - g->pattern->starts[index];
        neuron.inputs = g->pattern->inputs + g->pattern->starts[index];
        break;
    }
    neuron.weights = network->parameters + layer->weights + geometry_first_weight(g, index);
    neuron.shift += neuron.scale * network->parameters[layer->bias + index];
    return neuron;
}

static int input_of(const Neuron *neuron, int term) {
    return neuron->inputs ? neuron->inputs[term] : neuron->first_input + term;
}

static double activated(Activation activation, double z) {
    switch (activation) {
    case ACTIVATION_RELU:
        return fmax(z, 0);
    case ACTIVATION_TANH:
        return tanh(z);
    case ACTIVATION_SIGMOID:
        return 1 / (1 + exp(-z));
    case ACTIVATION_NONE:
        break;
    }
    return z;
}

static const OutputRange UNBOUNDED = {-INFINITY, INFINITY};

// `inputs` is NULL in the first layer.
static OutputRange neuron_range(const Neuron *neuron, const OutputRange *inputs) {
    OutputRange z = neuron->terms < 0 ? UNBOUNDED : (OutputRange){neuron->shift, neuron->shift};
    for (int t = 0; t < neuron->terms; t++) {
        double weight = neuron->scale * neuron->weights[t];
        if (weight == 0)
            continue;
        OutputRange x = inputs ? inputs[input_of(neuron, t)] : UNBOUNDED;
        z.low += weight * (weight > 0 ? x.low : x.high);
        z.high += weight * (weight > 0 ? x.high : x.low);
    }
    return (OutputRange){activated(neuron->activation, z.low),
                         activated(neuron->activation, z.high)};
}

Status one_output_range(OutputRange *range, const Network *network) {
    OutputRange *inputs = NULL;
    for (int k = 0; k < network->layer_count; k++) {
        const Layer *layer = &network->layers[k];
        int size = shape_size(layer->geometry.out);
        OutputRange *outputs = allocate(size, sizeof(OutputRange));
        for (int i = 0; outputs && i < size; i++) {
            Neuron neuron = neuron_of(network, layer, i);
            outputs[i] = neuron_range(&neuron, inputs);
        }
        free(inputs);
        inputs = outputs;
        if (!outputs)
            return STATUS_FAILED;
        *range = outputs[0];
    }
    free(inputs);
    return STATUS_OK;
}

// Class 1 is where sign * (value of the neuron - threshold) > 0.
typedef struct {
    int layer, neuron;
    bool before_activation;
    double sign, threshold;
} Decision;

static bool fits_float(double value) {
    return isfinite((real)value);
}

// False if the activation lies on one side of the threshold for every input.
static bool undo_activation(Decision *decision, Activation activation) {
    double y = decision->threshold, z = y;
    switch (activation) {
    case ACTIVATION_RELU:
        // relu(z) > 0 is z > 0, but relu(z) < 0 never holds.
        z = y > 0 || (y == 0 && decision->sign > 0) ? y : NAN;
        break;
    case ACTIVATION_TANH:
        z = atanh(y);
        break;
    case ACTIVATION_SIGMOID:
        z = log(y / (1 - y));
        break;
    case ACTIVATION_NONE:
        break;
    }
    decision->threshold = z;
    decision->before_activation = true;
    return fits_float(z);
}

// False unless the neuron depends on exactly one neuron of the layer before.
static bool undo_linear_map(Decision *decision, const Neuron *neuron) {
    int used_terms = 0;
    double slope = 0;
    for (int t = 0; t < neuron->terms; t++)
        if (neuron->weights[t] != 0) {
            used_terms++;
            slope = neuron->scale * neuron->weights[t];
            decision->neuron = input_of(neuron, t);
        }
    if (used_terms != 1 || slope == 0 || decision->layer == 0)
        return false;
    decision->layer--;
    decision->before_activation = false;
    decision->sign *= copysign(1, slope);
    decision->threshold = (decision->threshold - neuron->shift) / slope;
    return true;
}

// The same decision before the earliest activation that can be left out; or as it is.
static Decision carry_back(const Network *network, Decision decision) {
    Decision earliest = decision;
    Neuron neuron;
    do {
        neuron = neuron_of(network, &network->layers[decision.layer], decision.neuron);
        if (!undo_activation(&decision, neuron.activation))
            break;
        if (neuron.activation != ACTIVATION_NONE)
            earliest = decision;
    } while (undo_linear_map(&decision, &neuron));
    return earliest;
}

static void drop_layers_after(Network *network, int last) {
    while (network->layer_count > last + 1) {
        const Layer *dropped = &network->layers[--network->layer_count];
        network->parameter_count = dropped->weights;
        free((void *)dropped->geometry.pattern);
    }
}

Status one_output_to_logits(Network *network, double threshold, bool *rounded) {
    Decision at_output = {.layer = network->layer_count - 1, .sign = 1, .threshold = threshold};
    Decision decision = carry_back(network, at_output);
    drop_layers_after(network, decision.layer);
    if (decision.before_activation) {
        network->layers[decision.layer].activation = ACTIVATION_NONE;
        network->layers[decision.layer].passed = 0;
    }

    // The logits are 0 and sign * (value - threshold).
    Geometry pair = {.kind = LINEAR_DENSE, .in = network_output(network), .out = {2, 1, 1}};
    TRY(network_append(network, (Layer){.geometry = pair}));
    const Layer *logits = &network->layers[network->layer_count - 1];
    real *second_row = network->parameters + logits->weights + geometry_first_weight(&pair, 1);
    second_row[decision.neuron] = (real)decision.sign;
    network->parameters[logits->bias + 1] = (real)(0 - decision.sign * decision.threshold);
    *rounded |= (real)decision.threshold != decision.threshold;
    return STATUS_OK;
}
