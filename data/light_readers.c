// With `make HEAVY_READERS=0`, these take the place of the readers that need a large library.
#include "data/files/archive.h"
#include "data/files/image.h"
#include "data/readers/readers.h"

#define REBUILD "build setbench again without HEAVY_READERS=0"

Status archive_unpack(Source *source, const char *skip) {
    (void)skip;
    return fail("%s: this build reads no zip, npz or tar file; unpack it into a folder and name "
                "that, or " REBUILD,
                source->path);
}

Status image_decode(Image *image, const File *file, int max_values) {
    (void)max_values;
    *image = (Image){0};
    return fail("%s: this build reads no JPEG or PNG image; " REBUILD, file->path);
}

Status read_svhn(Dataset *dataset, const Source *source, Split split) {
    (void)dataset, (void)split;
    return fail("%s: this build reads no MATLAB file, and so no SVHN; " REBUILD, source->path);
}
