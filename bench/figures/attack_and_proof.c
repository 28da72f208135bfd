// The three things that can come of a sample. The weights and the samples are chosen to give a
// clear picture; each outcome is computed, and the figure fails if one is not what it is called.
#include "base/memory.h"
#include "bench/figures/figures.h"
#include "bench/figures/toy.h"

// clang-format off
static const real parameters[] = {
    2, 1.6f,  -2.3f, -1.8f,  2.2f, 0.1f,  3.5f, 4.1f,  2.5f, 1.7f,  1.7f, 0.1f,  1.4f, -0.6f,  0.1f, -0.9f,
    -2, 1.9f, -1.1f, -3.5f, -1.2f, -1.1f, 0, 0.3f,

    -0.9f, 0.5f, 0.2f, -0.2f, 0, -0.1f, 0.7f, 1.1f,
    0.4f, -1.2f, -0.8f, 0.7f, -1.4f, -0.6f, 0.4f, 0.6f,
    0, 1};
// clang-format on
static const real RADIUS = 0.08f;

typedef enum { VERIFIED, BROKEN, UNPROVEN, UNDECIDED } Finding;

static const struct {
    const char *name; // begins the names of its parts
    Point centre;
} samples[] = {[VERIFIED] = {"verified", {0.72f, 0.43f}},
               [BROKEN] = {"broken", {0.17f, 0.645f}},
               [UNPROVEN] = {"unproven", {0.475f, 0.375f}}};

static bool is_correct(Point output) {
    return output.x > output.y;
}

static bool is_all_correct(const PlaneSet *outputs) {
    return is_correct(plane_corner(outputs, outputs, (Point){-1, 1}));
}

// The correct class lies below it, so a bisection finds it in each column.
static void draw_boundary(Plot *drawing, Toy *toy) {
    enum { COLUMNS = 100, BISECTIONS = 16 };
    for (int column = 0; column <= COLUMNS; column++) {
        real x = (real)column / COLUMNS, below = 0, above = 1;
        for (int i = 0; i < BISECTIONS; i++) {
            real middle = (below + above) / 2;
            Point output = {x, middle};
            toy_evaluate(toy, &output, 1);
            *(is_correct(output) ? &below : &above) = middle;
        }
        draw_point(drawing, "boundary", (Point){x, below});
    }
}

// Small sets have tight enclosures, so the pieces of a ball prove what the whole does not.
static Status verify_in_pieces(bool *verified, Toy *toy, Point centre) {
    enum { PIECES = 4 }; // along each side
    real radius = RADIUS / PIECES;
    *verified = true;
    for (int row = 0; row < PIECES; row++) {
        for (int column = 0; column < PIECES; column++) {
            Point piece = {centre.x - RADIUS + (real)(2 * column + 1) * radius,
                           centre.y - RADIUS + (real)(2 * row + 1) * radius};
            PlaneSet outputs;
            TRY(toy_enclose(&outputs, toy, ENCLOSURE_OURS, piece, radius));
            *verified = *verified && is_all_correct(&outputs);
        }
    }
    return STATUS_OK;
}

// A path to and fro over the ball. Unlike its outline, it covers the outputs of a network that
// folds it.
static void draw_all_outputs(Plot *drawing, const char *part, Toy *toy, Point centre) {
    enum { LINES = 30, STOPS = 12 };
    for (int line = 0; line <= LINES; line++) {
        Point points[STOPS + 1];
        real direction = line % 2 ? -1 : 1;
        for (int i = 0; i <= STOPS; i++)
            points[i] = (Point){centre.x + direction * RADIUS * (2 * (real)i / STOPS - 1),
                                centre.y + RADIUS * (2 * (real)line / LINES - 1)};
        toy_evaluate(toy, points, STOPS + 1);
        for (int i = 0; i <= STOPS; i++)
            draw_point(drawing, part, points[i]);
    }
}

static Status find_attack(Point *attack, Toy *toy, Point centre) {
    Ball ball;
    TRY(toy_attack(&ball, toy, centre, RADIUS, 1));
    real values[2];
    toy->backend->read_plane(values, &toy->points, 0);
    *attack = (Point){values[0], values[1]};
    return STATUS_OK;
}

static const char *part(const Plot *drawing, Finding sample, const char *name) {
    return pool_text(drawing->pool, "%s-%s", samples[sample].name, name);
}

static Status draw_sample(Plot *drawing, Toy *toy, Finding sample) {
    Point centre = samples[sample].centre, attack;
    PlaneSet ball = plane_square(centre, RADIUS), enclosure;
    bool is_robust = false;
    TRY(toy_enclose(&enclosure, toy, ENCLOSURE_OURS, centre, RADIUS));
    TRY(verify_in_pieces(&is_robust, toy, centre));
    TRY(find_attack(&attack, toy, centre));
    Point attack_output = attack;
    toy_evaluate(toy, &attack_output, 1);
    Finding found = !is_correct(attack_output)   ? BROKEN
                    : is_all_correct(&enclosure) ? VERIFIED
                    : is_robust                  ? UNPROVEN
                                                 : UNDECIDED;
    if (found != sample)
        return fail("%s: the sample that is drawn as %s is not; move it in " __FILE__,
                    drawing->name, samples[sample].name);
    draw_set(drawing, part(drawing, sample, "ball"), &ball);
    draw_point(drawing, part(drawing, sample, "point"), centre);
    draw_set(drawing, part(drawing, sample, "enclosure"), &enclosure);
    draw_all_outputs(drawing, part(drawing, sample, "outputs"), toy, centre);
    if (found == BROKEN) {
        draw_point(drawing, "broken-attack", attack);
        draw_point(drawing, "broken-attack-output", attack_output);
    }
    return STATUS_OK;
}

static Status draw_samples(Toy *toy, void *drawing) {
    draw_boundary(drawing, toy);
    for (int i = 0; i < COUNT_OF(samples); i++)
        TRY(draw_sample(drawing, toy, i));
    return STATUS_OK;
}

Status draw_attack_and_proof(Plot *drawing) {
    const ToySetup setup = {"reference", "Fc 8, no-bn", ACTIVATION_RELU, .parameters = parameters};
    return toy_run(&setup, draw_samples, drawing);
}
