// A figure's CSV file, with the columns part, x, y, dx, dy. The rows of a part follow each other.
#pragma once

#include "bench/figures/plane.h"
#include "bench/plotting/plot.h"

void draw_point(Plot *drawing, const char *part, Point point);
void draw_arrow(Plot *drawing, const char *part, Point from, Point step);
void draw_set(Plot *drawing, const char *part, const PlaneSet *set); // a closed outline
