// Draws a script of plots/ with gnuplot, after plots/style.gp. Numbers reach the script in a CSV
// file, which it knows as `data`, and text in variables.
#pragma once

#include "base/file.h"
#include "base/pool.h"

typedef struct {
    Pool *pool;
    const char *folder, *name; // of its files
    AtomicFile data;           // NAME.csv: write to its stream. An empty one is not kept
    AtomicFile script;
    const char *frame; // may be set: a script that runs first
} Plot;

// Removes an earlier plot of that name, so that none outlives its figures. End with plot_finish or
// plot_discard.
Status plot_start(Plot *plot, Pool *pool, const char *folder, const char *name);

// Each becomes a gnuplot string, whatever it holds. (gnuplot turns "3" + 0 into a number.)
void plot_set(Plot *plot, const char *name, const char *text);
void plot_set_number(Plot *plot, const char *name, double value);

// Writes NAME.svg, NAME.png of twice the size, and NAME.gp, with which `gnuplot NAME.gp` draws both
// again. `script` is "tables/rows" for plots/tables/rows.gp; it sets neither terminal nor output.
Status plot_finish(Plot *plot, const char *script, int width, int height);
void plot_discard(Plot *plot);

// From here on only the scripts are written, as they are without gnuplot.
void plots_stop_drawing(void);
