// A Formula to regions and clauses. Each `or` is a wheel of an odometer, and each position of the
// wheels is one clause.
#include "verify/property/vnnlib/formula.h"

#include "base/memory.h"

#include <search.h>
#include <string.h>

#define MAX_WORK 2e9 // comparisons and inputs that are visited, over all clauses

enum { MODEST_INPUTS = 1 << 16 };

typedef struct {
    const Interval *box;
    int inputs, region;
} KnownBox;

// The tightest bounds of an input, or NULL.
typedef struct {
    const FormulaNode *lower, *upper;
} Limits;

typedef struct {
    FormulaNode *nodes;
    Property *property;
    Limits *limits; // of the current clause
    Interval *box;  // likewise
    Clause clause;
    void *known; // a tsearch tree of KnownBox
    double stored;
} Expansion;

typedef struct {
    double clauses, visits;
} FormulaSize;

static FormulaSize measure(const FormulaNode *nodes, int index) {
    bool either = nodes[index].kind == NODE_OR;
    FormulaSize total = {either ? 0 : 1, 1};
    for (int child = nodes[index].first_child; child != NO_NODE;
         child = nodes[child].next_sibling) {
        FormulaSize part = measure(nodes, child);
        total = either ? (FormulaSize){total.clauses + part.clauses, total.visits + part.visits}
                       : (FormulaSize){total.clauses * part.clauses,
                                       total.visits * part.clauses + part.visits * total.clauses};
    }
    return total;
}

// Moves to the next clause. False when the wheels are back at the first.
static bool advance(FormulaNode *nodes, int index) {
    FormulaNode *node = &nodes[index];
    if (node->kind != NODE_OR) {
        for (int child = node->first_child; child != NO_NODE; child = nodes[child].next_sibling)
            if (advance(nodes, child))
                return true;
        return false;
    }
    if (advance(nodes, node->chosen))
        return true;
    int next = nodes[node->chosen].next_sibling;
    node->chosen = next != NO_NODE ? next : node->first_child;
    return next != NO_NODE;
}

static void tighten(const FormulaNode **tightest, const FormulaNode *bound) {
    int order = *tightest ? mpq_cmp(bound->limit, (*tightest)->limit) : 0;
    if (!*tightest || (bound->is_lower ? order > 0 : order < 0) || (order == 0 && bound->strict))
        *tightest = bound;
}

// Decided exactly: rounding must not empty a box, which would be a false proof.
static bool is_empty(Limits limits) {
    if (!limits.lower || !limits.upper)
        return false;
    int order = mpq_cmp(limits.lower->limit, limits.upper->limit);
    return order > 0 || (order == 0 && (limits.lower->strict || limits.upper->strict));
}

static Status collect(Expansion *e, int index) {
    const FormulaNode *node = &e->nodes[index];
    if (node->kind == NODE_OR)
        return collect(e, node->chosen);
    if (node->kind == NODE_INPUT_BOUND)
        tighten(node->is_lower ? &e->limits[node->input].lower : &e->limits[node->input].upper,
                node);
    if (node->kind == NODE_CONSTRAINT) {
        TRY(grow_by_one(&e->clause.constraints, e->clause.count, sizeof(Constraint)));
        e->clause.constraints[e->clause.count++] = node->constraint;
    }
    for (int child = node->first_child; child != NO_NODE; child = e->nodes[child].next_sibling)
        TRY(collect(e, child));
    return STATUS_OK;
}

static int compare_boxes(const void *a, const void *b) {
    const KnownBox *first = a, *second = b;
    for (int i = 0; i < first->inputs; i++) {
        Interval x = first->box[i], y = second->box[i];
        if (x.lower != y.lower || x.upper != y.upper)
            return (x.lower != y.lower ? x.lower < y.lower : x.upper < y.upper) ? -1 : 1;
    }
    return 0;
}

// The region of the current box, which is added if it is new.
static Status find_region(Expansion *e, PropertyRegion **region) {
    Property *property = e->property;
    KnownBox key = {e->box, property->inputs, property->region_count};
    KnownBox **found = tfind(&key, &e->known, compare_boxes);
    if (found) {
        *region = &property->regions[(*found)->region];
        return STATUS_OK;
    }
    TRY(grow_by_one(&property->regions, property->region_count, sizeof(PropertyRegion)));
    Interval *box = reallocate(NULL, property->inputs, sizeof(Interval));
    if (!box)
        return STATUS_FAILED;
    key.box = memcpy(box, e->box, property->inputs * sizeof(Interval));
    *region = &property->regions[property->region_count++];
    **region = (PropertyRegion){.box = box};
    e->stored += property->inputs;

    KnownBox *known = reallocate(NULL, 1, sizeof key);
    if (known && tsearch(memcpy(known, &key, sizeof key), &e->known, compare_boxes))
        return STATUS_OK;
    free(known);
    return fail("out of memory");
}

static Status add_clause(Expansion *e) {
    int inputs = e->property->inputs;
    memset(e->limits, 0, inputs * sizeof *e->limits);
    e->clause.count = 0;
    TRY(collect(e, 0));
    for (int i = 0; i < inputs; i++)
        if (is_empty(e->limits[i])) {
            e->property->empty_input = i;
            e->property->empty_clauses++;
            return STATUS_OK;
        }
    for (int i = 0; i < inputs; i++) {
        Limits limits = e->limits[i];
        if (!limits.lower || !limits.upper)
            return fail("%s has no %s bound; assert one", property_input_name(e->property, i).text,
                        limits.lower ? "upper" : "lower");
        // The steps inwards cross where no double lies between two strict bounds.
        double lower = limits.lower->rounded, upper = limits.upper->rounded;
        e->box[i] = (Interval){fmin(lower, upper), fmax(lower, upper)};
    }
    e->stored += e->clause.count;
    if (e->stored > PROPERTY_MAX_SIZE)
        return fail(
            "more than %d comparisons once every `or` is multiplied out; split the property",
            PROPERTY_MAX_SIZE);
    PropertyRegion *region = NULL;
    TRY(find_region(e, &region));
    TRY(grow_by_one(&region->clauses, region->clause_count, sizeof(Clause)));
    region->clauses[region->clause_count++] = e->clause;
    e->clause = (Clause){0};
    return STATUS_OK;
}

Status formula_expand(Formula *formula, Property *property) {
    FormulaSize extent = measure(formula->nodes, 0);
    if (!(extent.clauses <= PROPERTY_MAX_CLAUSES))
        return fail("%g clauses once every `or` is multiplied out, and the limit is %d; split the "
                    "property",
                    extent.clauses, PROPERTY_MAX_CLAUSES);
    if (extent.visits + extent.clauses * property->inputs > MAX_WORK)
        return fail("too many clauses for so many inputs; split the property");
    // One short declaration can ask for much memory.
    if (property->inputs > fmax(formula->node_count, MODEST_INPUTS))
        return fail("some of the %d inputs have no bounds; assert both for each", property->inputs);
    Expansion e = {.nodes = formula->nodes,
                   .property = property,
                   .limits = allocate(property->inputs, sizeof(Limits)),
                   .box = allocate(property->inputs, sizeof(Interval))};
    Status status = e.limits && e.box ? add_clause(&e) : STATUS_FAILED;
    while (status == STATUS_OK && advance(e.nodes, 0))
        status = add_clause(&e);
    free(e.limits);
    tdestroy(e.known, free);
    free(e.clause.constraints);
    free(e.box);
    return status;
}
