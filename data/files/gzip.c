#include "data/files/gzip.h"

#include "base/memory.h"

#include <limits.h>
#include <string.h>
#include <zlib.h>

enum {
    GZIP_OVERHEAD = 18,      // header and trailer
    DEFLATE_MAX_RATIO = 1032 // no data shrinks more
};

static bool is_gzip(const unsigned char *data, size_t size) {
    return size >= GZIP_OVERHEAD && data[0] == 0x1f && data[1] == 0x8b && data[2] == Z_DEFLATED;
}

static bool gunzip(Bytes *out, const Bytes *in) {
    z_stream stream = {.next_in = in->data,
                       .avail_in = (uInt)in->size,
                       .next_out = out->data,
                       .avail_out = (uInt)out->size};
    bool whole = inflateInit2(&stream, MAX_WBITS + 16) == Z_OK && // + 16: with a gzip header
                 inflate(&stream, Z_FINISH) == Z_STREAM_END && stream.avail_in == 0;
    inflateEnd(&stream);
    return whole;
}

Status copy_unpacked(Bytes *copy, const Bytes *member, const char *path) {
    bool gzip = is_gzip(member->data, member->size);
    size_t size = gzip ? 0 : member->size;
    for (size_t i = 1; gzip && i <= 4; i++) // gzip ends with the unpacked size, little-endian
        size = size << 8 | member->data[member->size - i];
    if (!gzip || (member->size <= UINT_MAX && size / DEFLATE_MAX_RATIO <= member->size)) {
        *copy = (Bytes){allocate(size + 1, 1), size};
        if (!copy->data)
            return fail("%s: %s", path, error_message());
        if (!gzip)
            memcpy(copy->data, member->data, size);
        if (!gzip || gunzip(copy, member))
            return STATUS_OK;
        free(copy->data);
    }
    *copy = (Bytes){0};
    return fail("%s: the gzip data is cut short or damaged; get the file again", path);
}
