// One value of a sample that is kept in its own units, such as a column of a table.
#pragma once

// Its ball at eps is value +- eps * radius, cut to [low, high]. A pixel is {1, 0, 1}.
typedef struct {
    double radius;
    double low, high; // may be infinite
} Feature;
