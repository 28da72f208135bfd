// The inside of a pass, shared by the files that build and run one.
#pragma once

#include "kernels/layer_kernels.h"
#include "net/pass.h"
#include "net/pixel_packing.h"

// One layer: in -> linear -> mapped -> neurons -> out. Where a part is absent, its two ends are
// the same memory.
typedef struct {
    const Layer *layer;
    Sets in, mapped, out;
    Linear *linear;
    BatchNorm norm;
    Neurons neurons;
    bool has_neurons;

    // What other losses add between the forward and the backward run. Each is stale until used.
    real *lent_gradient; // of scale [channels] and shift [channels], from other passes
    Sets box_gradient;
    bool lends, has_box_gradient;
} PassStage;

struct Pass {
    Model *model;
    SetForm form;
    PassStage *stages;
    int stage_count;
    LinearParameters *linears; // of the stages that have one
    int linear_count;
    int first_trained; // no stage before it has parameters
    PixelPacking packing;
    long loaded_revision;
    PassMode mode; // of the last forward pass
    void (*hook)(void *context, Pass *pass);
    void *hook_context;

    // What pass_rules.c goes by.
    const char *absence;     // see pass_create_absent
    bool has_values;         // it has gone forward, and not yet backward
    bool lost_input;         // overwritten since then
    bool has_loss, has_lent; // gradients that wait for its backward run

    // The gradients in between take the place of the values that they belong to.
    Sets output_gradient, input_gradient;
};

// Each returns whether the model has not failed.
bool pass_takes(const Pass *pass, const Sets *input);
bool pass_may_go_forward(const Pass *pass, const Sets *input, PassMode mode);
bool pass_may_go_backward(const Pass *pass);

// The steps of pass_forward and pass_backward.
void pass_begin(Pass *pass, PassMode mode);
void pass_end(Pass *pass);
void stage_connect(PassStage *stage, const Sets *in);
void stage_backward_weights(const Pass *pass, const PassStage *stage, const Sets *d_mapped);
Sets stage_backward_input(Pass *pass, const PassStage *stage, Sets d_mapped);
real *stage_lent_gradient(const Pass *pass, PassStage *stage); // to add to
