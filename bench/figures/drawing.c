#include "bench/figures/drawing.h"

#include "base/csv.h"
#include "base/memory.h"

enum { DIGITS = 6 };

void draw_arrow(Plot *drawing, const char *part, Point from, Point step) {
    CsvWriter writer = {.stream = drawing->data.stream};
    csv_write_text(&writer, part);
    const real values[] = {from.x, from.y, step.x, step.y};
    for (int i = 0; i < COUNT_OF(values); i++)
        csv_write_rounded(&writer, values[i], DIGITS);
    csv_end_row(&writer);
}

void draw_point(Plot *drawing, const char *part, Point point) {
    draw_arrow(drawing, part, point, (Point){0, 0});
}

void draw_set(Plot *drawing, const char *part, const PlaneSet *set) {
    Point directions[2 * PLANE_MAX_GENERATORS];
    int count = plane_corner_directions(set, directions);
    for (int i = 0; count > 0 && i <= count; i++)
        draw_point(drawing, part, plane_corner(set, set, directions[i % count]));
}
