// Small random networks with every feature that a Network can have, and their exact evaluation.
#pragma once

#include "base/random.h"
#include "net/network.h"

// Up to five layers of any kind and norm, with at least 2 outputs. Each has `activation` or none.
Network odd_network(Random *random, Activation activation);

// The same with sparse layers and passed channels too.
Network odd_imported_network(Random *random, Activation activation);

// Its pattern lasts until the next call.
Geometry odd_sparse_geometry(Random *random, Shape in, Shape out);

// Appends a layer with random weights and norm.
void append_random_layer(Network *network, Random *random, Layer layer);

// Appends a dense layer; weights [outputs][inputs].
void append_dense_layer(Network *network, int inputs, int outputs, const real *weights,
                        const real *bias, Activation activation);

// out = norm(W in + bias), or its linear part alone, in plain loops.
void exact_affine(const Network *network, const Layer *layer, const long double *in,
                  long double *out, bool linear_part);
Activation activation_of_neuron(const Layer *layer, int neuron);
long double exact_activation(Activation f, long double z);

// The output in long double; the caller frees it.
long double *exact_output(const Network *network, const double *input);
