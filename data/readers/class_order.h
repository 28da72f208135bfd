// The labels of class folders that are named by numbers.
#pragma once

#include "data/dataset.h"
#include "data/files/names.h"

// The labels are places among `folders`, which are sorted as text. This renumbers them as the
// data set's options say, and warns if that order may not be the one that was meant.
Status class_order_apply(Dataset *dataset, const Names *folders, Split split, const char *path);
