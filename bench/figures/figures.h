// The paper's illustrations and two for newcomers, computed with the product's own code. They need
// no data set.
#pragma once

#include "bench/figures/drawing.h"

typedef struct {
    const char *name; // of its files, and of its script in plots/paper/
    const char *caption;
    int width, height;
    Status (*draw)(Plot *drawing);
} Figure;

extern const Figure figures[]; // ends with a NULL name

// Writes NAME.csv, then NAME.svg, NAME.png, NAME.pdf and NAME.gp from it. No back end may be open.
Status figure_write(const Figure *figure, Pool *pool, const char *folder);

// What each computes. Its script only picks parts of the drawing by name.
Status draw_set_through_network(Plot *drawing);
Status draw_attack_and_proof(Plot *drawing);
Status draw_decision_boundaries(Plot *drawing);
Status draw_tanh_enclosure(Plot *drawing);
Status draw_enclosure_steps(Plot *drawing);
Status draw_output_sets(Plot *drawing);
Status draw_verified_output_set(Plot *drawing);
Status draw_f_radius_gradients(Plot *drawing);
Status draw_gradient_sets(Plot *drawing);
