#include "verify/property/property.h"

#include "base/memory.h"
#include "base/text.h"
#include "verify/property/vnnlib/formula.h"

#include <stdio.h>
#include <string.h>

Status property_parse(Property *property, const char *text, const char *name) {
    *property = (Property){0};
    Formula formula;
    Status status = formula_parse(&formula, property, text);
    if (status == STATUS_OK)
        status = formula_expand(&formula, property);
    formula_free(&formula);
    if (status == STATUS_OK)
        return STATUS_OK;
    property_free(property);
    return fail("%s: %s", name, error_message());
}

Status property_read(Property *property, const char *path) {
    *property = (Property){0};
    char *text = NULL;
    TRY(text_read(&text, path, PROPERTY_MAX_BYTES));
    Status status = property_parse(property, text, path);
    free(text);
    return status;
}

static void region_free(PropertyRegion *region) {
    for (int c = 0; c < region->clause_count; c++)
        free(region->clauses[c].constraints);
    free(region->clauses);
    free(region->box);
}

void property_free(Property *property) {
    for (int r = 0; r < property->region_count; r++)
        region_free(&property->regions[r]);
    for (int t = 0; t < property->network.tensor_count; t++)
        free(property->network.tensors[t].name);
    free(property->network.tensors);
    free(property->network.name);
    free(property->regions);
    free(property->terms);
    free(property->is_whole);
    *property = (Property){0};
}

Status property_check_sizes(const Property *property, const Network *network) {
    int inputs = shape_size(network_input(network)), outputs = shape_size(network_output(network));
    if (property->inputs != inputs || property->outputs != outputs)
        return fail("the property has %d inputs and %d outputs, but the network has %d and %d; "
                    "check that they belong together",
                    property->inputs, property->outputs, inputs, outputs);
    return STATUS_OK;
}

PropertyText bracketed(const int *numbers, int count) {
    PropertyText result = {"["};
    size_t length = 1;
    for (int i = 0; i < count && i < PROPERTY_MAX_RANK; i++)
        length += snprintf(result.text + length, sizeof result.text - length, "%s%d", i ? "," : "",
                           numbers[i]);
    result.text[length] = ']';
    return result;
}

PropertyText property_input_name(const Property *property, int input) {
    PropertyText name;
    if (!property->network.name) {
        snprintf(name.text, sizeof name.text, "X_%d", input);
        return name;
    }
    const PropertyTensor *tensor = property->network.tensors;
    while (input >= tensor->first + tensor->size)
        tensor++;
    int index[PROPERTY_MAX_RANK] = {0}, rest = input - tensor->first;
    for (int axis = tensor->rank - 1; axis >= 0; axis--) {
        index[axis] = rest % tensor->dims[axis];
        rest /= tensor->dims[axis];
    }
    snprintf(name.text, sizeof name.text, "%.80s%.100s", tensor->name,
             tensor->rank ? bracketed(index, tensor->rank).text : "");
    return name;
}

// The array has an element of `size` bytes for each input.
static Status renumber(void *array, size_t size, int inputs, const int *order) {
    char *copy = reallocate(NULL, inputs, size);
    if (!copy)
        return STATUS_FAILED;
    memcpy(copy, array, inputs * size);
    for (int i = 0; i < inputs; i++)
        memcpy((char *)array + order[i] * size, copy + i * size, size);
    free(copy);
    return STATUS_OK;
}

Status property_renumber_inputs(Property *property, const int *order) {
    for (int r = 0; r < property->region_count; r++)
        TRY(renumber(property->regions[r].box, sizeof(Interval), property->inputs, order));
    if (property->is_whole)
        TRY(renumber(property->is_whole, sizeof(bool), property->inputs, order));
    for (int t = 0; t < property->term_count; t++)
        if (property->terms[t].is_input)
            property->terms[t].variable = order[property->terms[t].variable];
    return STATUS_OK;
}

// False if the box holds no whole number of `range`. An end may be rounded inwards, as a proof
// allows for, so a number that lies just outside counts too.
static bool shrink_to_whole(Interval *box, Interval range) {
    double least = fmax(ceil(rounded_down(box->lower)), range.lower);
    double most = fmin(floor(rounded_up(box->upper)), range.upper);
    *box = (Interval){fmin(fmax(least, box->lower), box->upper),
                      fmax(fmin(most, box->upper), box->lower)};
    return least <= most;
}

Status property_make_whole(Property *property, int first, int count, Interval range) {
    if (!property->is_whole && !(property->is_whole = allocate(property->inputs, sizeof(bool))))
        return STATUS_FAILED;
    memset(property->is_whole + first, true, count * sizeof(bool));
    int kept = 0;
    for (int r = 0; r < property->region_count; r++) {
        PropertyRegion *region = &property->regions[r];
        int i = first;
        while (i < first + count && shrink_to_whole(&region->box[i], range))
            i++;
        if (i == first + count) {
            property->regions[kept++] = *region;
            continue;
        }
        property->empty_input = i;
        property->empty_clauses += region->clause_count;
        region_free(region);
    }
    property->region_count = kept;
    return STATUS_OK;
}

double constraint_value(const Property *property, const Constraint *constraint, const double *x,
                        const double *y) {
    double value = 0;
    for (int i = 0; i < constraint->term_count; i++) {
        Term term = property->terms[constraint->first_term + i];
        value += term.factor * (term.is_input ? x : y)[term.variable];
    }
    return value + constraint->constant;
}

static bool clause_is_met(const Property *property, const Clause *clause, const double *x,
                          const double *y) {
    for (int i = 0; i < clause->count; i++) {
        double value = constraint_value(property, &clause->constraints[i], x, y);
        if (!isfinite(value) || value < 0 || (value == 0 && clause->constraints[i].strict))
            return false;
    }
    return true;
}

bool region_is_satisfied(const Property *property, const PropertyRegion *region, const double *x,
                         const double *y) {
    for (int i = 0; i < property->inputs; i++) {
        bool is_inside = x[i] >= region->box[i].lower && x[i] <= region->box[i].upper;
        if (!is_inside || (property->is_whole && property->is_whole[i] && x[i] != rint(x[i])))
            return false;
    }
    for (int c = 0; c < region->clause_count; c++)
        if (clause_is_met(property, &region->clauses[c], x, y))
            return true;
    return false;
}
