// Halves the box along one input. This decides everything in the end, but the number of parts
// grows exponentially with the number of free inputs.
#include "verify/property/search/part.h"

#include <string.h>

enum { MEASURING_PERIOD = 3 }; // levels; in between, a part has its parent's weights

#define PLANE_SHARE 0.2 // of an input's score
#define NARROWEST 1e-10 // of the region's width

static bool can_halve(const Part *part, int i) {
    Interval whole = part->region->box[i], range = part->box[i];
    double middle = range.lower / 2 + range.upper / 2;
    return whole.lower < whole.upper && range.lower < middle && middle < range.upper &&
           range.upper - range.lower > NARROWEST * (whole.upper - whole.lower);
}

static void add_scores(Prover *prover, const Interval *box) {
    const double *plane = prover_plane(prover, prover->lead);
    for (int i = 0; i < prover->property->inputs; i++)
        prover->scores[i] += fabs(plane[i]) * (box[i].upper - box[i].lower);
}

static void probe(Prover *prover, Interval *neurons, const Interval *point) {
    bounds_enclose(prover->workspace, BOUNDS_INTERVAL, point, NULL);
    bounds_save_neurons(prover->workspace, neurons);
}

// weights[i]: how fast input i moves the neurons that are relaxed, each against its own range.
// The planes alone miss an input whose effects cancel in them, though it keeps the bounds loose.
static void measure_inputs(Prover *prover, Part *part) {
    int inputs = prover->property->inputs;
    Interval *point = prover->boxes, *centre = prover->probes,
             *moved = centre + prover->neuron_count;
    for (int i = 0; i < inputs; i++)
        point[i].lower = point[i].upper = part->box[i].lower / 2 + part->box[i].upper / 2;
    probe(prover, centre, point);
    for (int i = 0; i < inputs; i++) {
        part->weights[i] = 0;
        if (!can_halve(part, i))
            continue;
        Interval middle = point[i];
        point[i].lower = point[i].upper = part->box[i].upper;
        probe(prover, moved, point);
        point[i] = middle;
        for (size_t j = 0; j < prover->neuron_count; j++) {
            Interval z = part->neurons[j];
            double width = z.upper - z.lower, straddle = fmax(fmin(z.upper, -z.lower), 0) / width;
            if (width > 0 && isfinite(width))
                part->weights[i] +=
                    (straddle + 1e-3) * fabs(moved[j].lower - centre[j].lower) / width;
        }
        part->weights[i] /= part->box[i].upper - middle.upper;
    }
}

static int choose_input(Prover *prover, Part *part) {
    int inputs = prover->property->inputs, chosen = NO_SPLIT;
    if (part->depth % MEASURING_PERIOD == 1)
        measure_inputs(prover, part);
    double plane_total = DBL_MIN, neuron_total = DBL_MIN, best = -1;
    for (int i = 0; i < inputs; i++) {
        plane_total += prover->scores[i];
        neuron_total += part->weights[i] * (part->box[i].upper - part->box[i].lower);
    }
    for (int i = 0; i < inputs; i++) {
        double width = part->box[i].upper - part->box[i].lower;
        double score = PLANE_SHARE * prover->scores[i] / plane_total +
                       (1 - PLANE_SHARE) * part->weights[i] * width / neuron_total + 1e-20 * width;
        if (can_halve(part, i) && !(score <= best)) {
            best = score;
            chosen = i;
        }
    }
    return chosen;
}

// Drops the clauses that are refuted, and shrinks the box to what the others leave of it.
static void bound_once(Prover *prover, Part *part, const Interval *known) {
    int inputs = prover->property->inputs, open = 0;
    Interval *clipped = prover->boxes, *hull = prover->boxes + inputs;
    prover->bounded++;
    bounds_enclose(prover->workspace, BOUNDS_CROWN, part->box, known);
    memset(prover->scores, 0, inputs * sizeof(double));
    for (int c = 0; c < part->size.clauses; c++) {
        int clause = part->clauses[c];
        double margin = prover_bound(prover, &part->region->clauses[clause], part->box);
        if (margin < 0 ||
            !prover_clip(prover, memcpy(clipped, part->box, inputs * sizeof *clipped)))
            continue;
        for (int i = 0; i < inputs; i++)
            hull[i] = open ? (Interval){fmin(hull[i].lower, clipped[i].lower),
                                        fmax(hull[i].upper, clipped[i].upper)}
                           : clipped[i];
        add_scores(prover, clipped);
        part->clauses[open++] = clause;
        if (open == 1 || margin > part->margin) {
            part->clauses[open - 1] = part->clauses[0];
            part->clauses[0] = clause;
            part->margin = margin;
            prover_corner(prover, part->corner, clipped);
        }
    }
    part->size.clauses = open;
    if (open == 0)
        return;
    memcpy(part->box, hull, inputs * sizeof *hull);
    bounds_save_neurons(prover->workspace, part->neurons);
    part->split = choose_input(prover, part);
}

// The planes may shrink the box until it cannot be halved. It then needs a bound of its own before
// it counts as a dead end, since the last one was for the larger box.
static void bound(Prover *prover, Part *part, const Interval *known) {
    bound_once(prover, part, known);
    if (part->size.clauses > 0 && part->split == NO_SPLIT)
        bound_once(prover, part, part->neurons);
}

static Status start(Prover *prover, Part *whole, Part **open) {
    Part *part = part_with_own_box(prover, whole);
    if (!part)
        return STATUS_FAILED;
    bound(prover, part, NULL);
    part_keep_if(part->size.clauses > 0, part, open);
    return STATUS_OK;
}

static Status split(Prover *prover, Part *parent, Part **open) {
    for (int side = 0; side < 2; side++) {
        Part *part = part_with_own_box(prover, parent);
        if (!part)
            return STATUS_FAILED;
        Interval *range = &part->box[parent->split];
        double middle = range->lower / 2 + range->upper / 2;
        *range = side ? (Interval){middle, range->upper} : (Interval){range->lower, middle};
        bound(prover, part, parent->neurons);
        part_keep_if(part->size.clauses > 0, part, open);
    }
    return STATUS_OK;
}

const Strategy input_splitting = {start, split, probe_corner, .batch = 1};
