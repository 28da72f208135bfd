// What a table is called and what it shows.
#pragma once

#include "bench/records/metric.h"

// Of result folders. In format 1 the per-seed CSV files were the store (format_1/).
enum { RESULTS_FORMAT = 2 };

// The files that a report makes of a table. Each follows its name.
#define RESULTS_ABOUT "-about.ini"
#define RESULTS_SEEDS "-seeds.csv"
#define RESULTS_EPOCHS "-epochs.csv"

typedef struct {
    const char *name, *title, *description;
    const char *paper;   // the paper's table that stands beside it, or ""
    const char *varied;  // the options that tell the rows apart, between blanks
    const char *profile; // or ""
    unsigned show;       // a bit for each metric; 0: all that were measured
    int format;          // as read
    bool best_3;         // sum up the seeds as the paper does, though it is none of its tables
} About;

// A name must do for files, and not be taken for another file of the folder.
Status about_check_name(const char *name);
Status about_parse_show(unsigned *show, const char *list);
Status about_write(const About *about, const char *path);
Status about_read(About *about, Pool *pool, const char *path); // all but the name

// A table of times alone evaluates nothing.
static inline bool about_evaluates(const About *about) {
    return about->show != 1U << METRIC_SECONDS;
}
