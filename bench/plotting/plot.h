// Draws a script of plots/ with gnuplot, after plots/page.gp and plots/style.gp. Numbers reach the
// script in a CSV file, which it knows as `data`, and text in variables.
#pragma once

#include "base/file.h"
#include "base/pool.h"

// A file in memory, so that it can be held against the one on the disk.
typedef struct {
    FILE *stream;
    char *text;
    size_t size;
} PlotText;

// It must stay at its address from plot_start on.
typedef struct {
    Pool *pool;
    const char *folder, *name; // of its files
    PlotText data;             // NAME.csv: write to its stream. An empty one is not kept
    PlotText script;
    const char *frame; // may be set: a script that runs first
} Plot;

// End with plot_finish or plot_discard.
Status plot_start(Plot *plot, Pool *pool, const char *folder, const char *name);

// Each becomes a gnuplot string, whatever it holds. (gnuplot turns "3" + 0 into a number.)
void plot_set(Plot *plot, const char *name, const char *text);
void plot_set_number(Plot *plot, const char *name, double value);
const char *plot_numeral(Pool *pool, double value); // a number as part of such a string

// Likewise, broken at blanks into lines of at most `width` characters. Returns their number.
int plot_set_wrapped(Plot *plot, const char *name, const char *text, int width);

// Names another file of the folder that the script reads, so that a change in it is drawn.
void plot_reads(Plot *plot, const char *file);

// Writes NAME.svg, NAME.png, NAME.pdf, and NAME.gp, with which `gnuplot NAME.gp` draws them again.
// Files that are already what this call would make are left alone.
// `script` is "tables/rows" for plots/tables/rows.gp. The size is the SVG's, in pixels; the script
// chooses that of the PDF (plots/page.gp).
Status plot_finish(Plot *plot, const char *script, int width, int height);

// Removes an earlier plot of that name too, so that none outlives its figures.
void plot_discard(Plot *plot);

// From here on only the scripts are written, as they are without gnuplot.
void plots_stop_drawing(void);
