// The list of an archive's files, while it is being made.
#pragma once

#include "data/files/source.h"

// Appends one that has no bytes yet.
Status members_add(Source *source, const char *name);

// Sorts one or more by name, and takes off the folders round everything. Of several with one name
// the last stays, as when tar unpacks them.
void members_arrange(Source *source);

void members_free(Source *source);
