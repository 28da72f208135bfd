#include "verify/property/property.h"

#include "base/memory.h"
#include "base/text.h"
#include "verify/property/vnnlib/formula.h"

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

void property_free(Property *property) {
    for (int r = 0; r < property->region_count; r++) {
        PropertyRegion *region = &property->regions[r];
        for (int c = 0; c < region->clause_count; c++)
            free(region->clauses[c].constraints);
        free(region->clauses);
        free(region->box);
    }
    free(property->regions);
    free(property->terms);
    *property = (Property){0};
}

double constraint_value(const Property *property, const Constraint *constraint, const double *y) {
    double value = 0;
    for (int i = 0; i < constraint->term_count; i++) {
        Term term = property->terms[constraint->first_term + i];
        value += term.factor * y[term.variable];
    }
    return value + constraint->constant;
}

void constraint_add_to_row(const Property *property, const Constraint *constraint, double weight,
                           double *row) {
    for (int i = 0; i < constraint->term_count; i++) {
        Term term = property->terms[constraint->first_term + i];
        row[term.variable] += weight * term.factor;
    }
}

static bool clause_is_met(const Property *property, const Clause *clause, const double *y) {
    for (int i = 0; i < clause->count; i++) {
        double value = constraint_value(property, &clause->constraints[i], y);
        if (!isfinite(value) || value < 0 || (value == 0 && clause->constraints[i].strict))
            return false;
    }
    return true;
}

bool region_is_satisfied(const Property *property, const PropertyRegion *region, const double *x,
                         const double *y) {
    for (int i = 0; i < property->inputs; i++)
        if (!(x[i] >= region->box[i].lower && x[i] <= region->box[i].upper))
            return false;
    for (int c = 0; c < region->clause_count; c++)
        if (clause_is_met(property, &region->clauses[c], y))
            return true;
    return false;
}
