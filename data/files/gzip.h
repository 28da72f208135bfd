// Gzip data that is in memory already, as a member of an archive is.
#pragma once

#include "base/file.h"

// A copy for the caller to free, unpacked if the member is a gzip file.
Status copy_unpacked(Bytes *copy, const Bytes *member, const char *path);
