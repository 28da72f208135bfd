// Zip and tar files, unpacked into memory and never onto the disk.
#pragma once

#include "data/files/source.h"

// Fills the members of `source` from the file source->path. See source_open.
Status archive_unpack(Source *source, const char *skip);
