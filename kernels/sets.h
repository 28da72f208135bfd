// A batch of sets, the one object that every method pushes through the network:
//     centre + generators (q >= 0 of them) + box radius (optional)
#pragma once

#include "base/shape.h"
#include "kernels/math/real.h"

#include <stddef.h>

// Planes follow each other: 0 is the centres, 1 .. q the generators, q + 1 the box. The layout
// inside a plane is the back end's own. The gradient of a batch of sets has the same form.
typedef struct {
    real *data;    // on the back end
    size_t stride; // from plane to plane: Backend.plane_size(shape, capacity)
    Shape shape;
    int count, capacity; // samples: in use, and room for
    int generators;
    bool box;

    // Only for the images of a Ball that are no pixels: planes like theirs, on the back end, with
    // each value's radius at eps 1 and its range. A step of an attack counts in those radii too.
    const real *limits;
} Sets;

enum { LIMIT_RADIUS, LIMIT_LOW, LIMIT_HIGH, LIMIT_PLANES };

static inline int sets_planes(const Sets *sets) {
    return 1 + sets->generators + sets->box;
}

static inline int sets_box_plane(const Sets *sets) {
    return 1 + sets->generators;
}

// One plane as a batch of points, in the same memory.
static inline Sets sets_plane(const Sets *sets, int plane) {
    Sets view = *sets;
    view.data += plane * sets->stride;
    view.generators = 0;
    view.box = false;
    return view;
}
