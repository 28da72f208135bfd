#include "bench/exchange/fit.h"

#include <string.h>

_Static_assert((int)PROPERTY_MAX_RANK == (int)ONNX_MAX_RANK, "a shape of either can be printed");

static const Interval BYTE_RANGE = {0, 255};

static Status check_tensor(const PropertyTensor *declared, bool is_float32,
                           const OnnxTensorType *actual) {
    const char *kind = declared->is_input ? "input" : "output";
    if (declared->rank != actual->rank ||
        memcmp(declared->dims, actual->dims, declared->rank * sizeof(int)) != 0)
        return fail(
            "%.80s is declared with the shape %s, but the network's %s has %s; declare that",
            declared->name, bracketed(declared->dims, declared->rank).text, kind,
            bracketed(actual->dims, actual->rank).text);
    if (is_float32 && strcmp(actual->type, "float32") != 0)
        return fail("%.80s is declared as float32, but the network's %s is %s; declare all as real",
                    declared->name, kind, actual->type);
    return STATUS_OK;
}

static Status check_declarations(const DeclaredNetwork *network, const OnnxModel *model,
                                 bool output_is_chosen) {
    int inputs = network->tensor_count - 1;
    if (inputs != model->input_count)
        return fail("the query declares %d input%s, but the network has %d; declare each, in the "
                    "network's order",
                    inputs, inputs == 1 ? "" : "s", model->input_count);
    if (model->output_count > 1 && !output_is_chosen)
        return fail("the network has %d outputs, and several outputs are not supported; name the "
                    "declared one with --output",
                    model->output_count);
    for (int t = 0; t < inputs; t++)
        TRY(check_tensor(&network->tensors[t], network->is_float32, &model->inputs[t]));
    return check_tensor(&network->tensors[inputs], network->is_float32, &model->output);
}

// A Softmax keeps the order of the outputs, and nothing else about them.
static bool survives_softmax(const Property *property, Constraint constraint) {
    int outputs = 0;
    for (int t = 0; t < constraint.term_count; t++)
        outputs += !property->terms[constraint.first_term + t].is_input;
    if (outputs != 2 || constraint.term_count != 2 || constraint.constant != 0)
        return outputs == 0;
    const Term *terms = property->terms + constraint.first_term;
    return terms[0].factor == -terms[1].factor;
}

static Status check_softmax(const Property *property) {
    for (int r = 0; r < property->region_count; r++)
        for (int c = 0; c < property->regions[r].clause_count; c++) {
            const Clause *clause = &property->regions[r].clauses[c];
            for (int k = 0; k < clause->count; k++)
                if (!survives_softmax(property, clause->constraints[k]))
                    return fail("the network ends in a Softmax, so the property may only compare "
                                "outputs with each other; export the network without it");
        }
    return STATUS_OK;
}

static Status make_bytes_whole(Property *property, const OnnxModel *model) {
    for (int t = 0, first = 0; t < model->input_count; t++) {
        const OnnxTensorType *input = &model->inputs[t];
        int size = 1;
        for (int axis = 0; axis < input->rank; axis++)
            size *= input->dims[axis];
        if (strcmp(input->type, "uint8") == 0)
            TRY(property_make_whole(property, first, size, BYTE_RANGE));
        first += size;
    }
    return STATUS_OK;
}

Status fit_property_to_model(Property *property, const OnnxModel *model, bool output_is_chosen) {
    bool has_shapes = model->input_count > 0; // only an ONNX file states them
    if (property->network.name && has_shapes)
        TRY(check_declarations(&property->network, model, output_is_chosen));
    TRY(property_check_sizes(property, &model->network));
    if (model->final != FINAL_NONE)
        TRY(check_softmax(property));
    TRY(make_bytes_whole(property, model));
    return model->input_order ? property_renumber_inputs(property, model->input_order) : STATUS_OK;
}
