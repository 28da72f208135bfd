// The enclosure of tanh, from the formulas that training uses.
#include "bench/figures/figures.h"
#include "kernels/math/neuron.h"

enum { STEPS = 240 };

static Point on_tanh(real x) {
    return (Point){x, activate(ACTIVATION_TANH, x)};
}

static void draw_tanh(Plot *drawing, const char *part, real l, real u) {
    for (int i = 0; i <= STEPS; i++)
        draw_point(drawing, part, on_tanh(l + (u - l) * (real)i / STEPS));
}

static real middle(Band band) {
    return (band.lower.value + band.upper.value) / 2;
}

static void draw_band(Plot *drawing, const char *part, Band band, real l, real u) {
    real m = band.slope.value, centre = (l + u) / 2, radius = (u - l) / 2;
    PlaneSet set = {2,
                    {{centre, m * centre + middle(band)},
                     {radius, m * radius},
                     {0, band.upper.value - middle(band)}}};
    draw_set(drawing, part, &set);
}

// The band's middle line, and an arrow from it to tanh where that is furthest above and below.
static void draw_line_and_errors(Plot *drawing, Band band, real l, real u) {
    real m = band.slope.value;
    draw_point(drawing, "line", (Point){l, m * l + middle(band)});
    draw_point(drawing, "line", (Point){u, m * u + middle(band)});
    for (int sign = -1; sign <= 1; sign += 2) {
        Point furthest = on_tanh(l);
        for (int i = 1; i <= STEPS; i++) {
            Point point = on_tanh(l + (u - l) * (real)i / STEPS);
            if ((real)sign * (point.y - furthest.y - m * (point.x - furthest.x)) > 0)
                furthest = point;
        }
        real error = (sign < 0 ? band.lower.value : band.upper.value) - middle(band);
        draw_arrow(drawing, sign < 0 ? "lower-error" : "upper-error",
                   (Point){furthest.x, m * furthest.x + middle(band)}, (Point){0, error});
    }
}

// What both figures show of one neuron.
static void draw_neuron(Plot *drawing, real l, real u) {
    Band band = enclose(ACTIVATION_TANH, ENCLOSURE_OURS, l, u);
    draw_tanh(drawing, "tanh", -3, 3);
    draw_tanh(drawing, "tanh-within-bounds", l, u);
    draw_point(drawing, "l", on_tanh(l));
    draw_point(drawing, "u", on_tanh(u));
    draw_band(drawing, "ours", band, l, u);
    draw_line_and_errors(drawing, band, l, u);
}

Status draw_tanh_enclosure(Plot *drawing) {
    const real l = -2, u = 1.6f;
    draw_neuron(drawing, l, u);
    draw_band(drawing, "singh", enclose(ACTIVATION_TANH, ENCLOSURE_SINGH, l, u), l, u);
    return STATUS_OK;
}

Status draw_enclosure_steps(Plot *drawing) {
    const PlaneSet input = {3, {{0.1f, 0.2f}, {1.1f, 0.7f}, {0.5f, -0.35f}, {0.2f, 0.45f}}};
    PlaneSet mapped = input;
    real spreads[2] = {0}, errors[2];
    for (int axis = 0; axis < 2; axis++) {
        for (int g = 1; g <= input.generators; g++)
            spreads[axis] += real_abs(input.planes[g][axis]);
        NeuronInput neuron = {.centre = input.planes[0][axis], .spread = spreads[axis], .scale = 1};
        NeuronOutput image = neuron_forward(ACTIVATION_TANH, ENCLOSURE_OURS, neuron);
        mapped.planes[0][axis] = image.centre;
        for (int g = 1; g <= input.generators; g++)
            mapped.planes[g][axis] *= image.gain;
        errors[axis] = image.error;
    }
    PlaneSet output = mapped;
    plane_add_generator(&output, errors[0], 0);
    plane_add_generator(&output, 0, errors[1]);

    draw_set(drawing, "input", &input);
    draw_neuron(drawing, input.planes[0][0] - spreads[0], input.planes[0][0] + spreads[0]);
    draw_set(drawing, "mapped", &mapped);
    draw_set(drawing, "output", &output);
    for (int i = 0; i <= STEPS; i++) {
        Point point = plane_boundary(&input, (double)i / STEPS);
        draw_point(drawing, "exact", (Point){on_tanh(point.x).y, on_tanh(point.y).y});
    }
    return STATUS_OK;
}
