// The pictures that gnuplot makes of FOLDER/NAME.gp.
#pragma once

#include "base/pool.h"

#define PICTURE_EXTENSIONS "svg png pdf"

typedef struct {
    Pool *pool;
    const char *folder, *name;
} Pictures;

Status pictures_draw(Pictures pictures); // leaves none if it fails
void pictures_remove(Pictures pictures);

// Their checksums, between blanks; NULL if one is missing.
const char *pictures_checksums(Pictures pictures);
