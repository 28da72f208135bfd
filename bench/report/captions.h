// The words that say what a figure is: its data, its schedule, its machine.
#pragma once

#include "bench/report/table.h"

const char *radius_text(Pool *pool, double eps);             // 0.1, 2/255
const char *radius_phrase(Pool *pool, const Config *config); // "ε = 0.1"
const char *proper_name(const char *name); // CIFAR-10 for cifar10; most stay as they are

const char *accuracy_name(int metric); // "clean accuracy"; of the paper's three

const char *row_title(const TableRow *row); // its label, or its name

#define SPREAD_UNKNOWN_TEXT "With fewer than 3 seeds the spread is unknown"
const char *statistic_text(Pool *pool, int metric, Statistic value); // "94.19 ± 0.42 (94.64)"
const char *signed_text(Pool *pool, int metric, double value);       // "+0.07"
const char *difference_text(Pool *pool, int metric,
                            Difference difference); // "+0.07 [−1.45, +1.59]"

bool group_agrees(const Group *group, RowFact fact);

// What sets a group apart from the table's others: "lr=0.01 tau=0.2 (where it applies)".
const char *setting_phrase(Pool *pool, const Group *group, const char *keys_left_out);

// "MNIST (subset), CNN3, ε = 0.1: 5 epochs, 10000 training and 1000 test samples, 1 seed".
// What differs between the rows is left out.
const char *group_heading(Pool *pool, const Table *table, const Group *group);

const char *row_status(Pool *pool, const TableRow *row);   // "1 diverged"; "" if all seeds are done
const char *series_label(Pool *pool, const TableRow *row); // its title and status, for a legend

// † for a time taken beside other runs, and ‡ where the group's come from several machines.
const char *time_marks(const Group *group, const TableRow *row);

// How a table's rows differ from the paper's that stand beside them.
typedef struct {
    bool some_depart;          // a row has run, and the paper got its figures in another way
    bool some_follow;          // a row has the paper's protocol
    const char *paper_network; // where a row has another network; else ""
} Departure;

Departure table_departure(const Table *table);

const char *table_machine(Pool *pool, const Table *table); // profile, version and hardware
