// Draws a script of plots/ with gnuplot, after plots/style.gp.
#pragma once

#include "base/error.h"

// Becomes a gnuplot string, whatever it holds. (gnuplot turns "3" + 0 into a number.)
typedef struct {
    const char *name, *value;
} PlotVariable;

typedef struct {
    const char *script;            // "tau" for plots/tau.gp
    const char *folder;            // where the script runs: it finds its CSV files there
    const char *name;              // of the files written; NULL for the script's
    int width, height;             // of the SVG, in pixels; the PNG has twice as many
    const PlotVariable *variables; // ends with a NULL name; or NULL
    const char *frame;             // a script that runs before `script`; or NULL
} Plot;

// Writes NAME.svg, NAME.png, and NAME.gp, with which `gnuplot NAME.gp` draws both again.
// The script sets neither terminal nor output.
Status plot_render(const Plot *plot);

// From here on only the scripts are written, as they are without gnuplot.
void plots_stop_drawing(void);

// Removes those files, and NAME.csv, so that none outlives its figures.
void plot_remove(const char *folder, const char *name);
