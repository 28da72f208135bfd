// The figures that results/published.csv sets beside the tables `recipes` and `ctbench`.
#pragma once

#include "bench/report/table.h"

// Sets each row's `published`.
Status published_attach(Table *table);

bool table_has_published(const Table *table, int metric); // in any row
