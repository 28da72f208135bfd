// Weights in a file beside the model. The model names the file, so the name is not trusted.
#include "net/onnx/import/decode.h"

#include "base/text.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const char *entry(const Onnx__TensorProto *stored, const char *key) {
    for (size_t i = 0; i < stored->n_external_data; i++)
        if (!strcmp(text_or_empty(stored->external_data[i]->key), key))
            return text_or_empty(stored->external_data[i]->value);
    return NULL;
}

// Leaves `value` as it is if the entry is absent.
static Status number_entry(const Onnx__TensorProto *stored, const char *key, long long *value) {
    const char *text = entry(stored, key);
    if (text && (text_to_integer(value, text) != STATUS_OK || *value < 0))
        return fail("its external data has the %s \"%s\"; export the model again", key, text);
    return STATUS_OK;
}

static Status outside_folder(const char *location) {
    return fail("its external data \"%s\" lies outside the model's folder; copy the file itself "
                "next to the model",
                location);
}

// Follows every symbolic link and "..", and only then compares with the folder.
static Status resolve(char *resolved, const char *location, const char *model_path) {
    char joined[PATH_MAX], folder[PATH_MAX];
    if (location[0] == '/')
        return outside_folder(location);
    if (snprintf(joined, sizeof joined, "%s", model_path) >= PATH_MAX ||
        !realpath(dirname(joined), folder))
        return fail("cannot find the model's folder, which holds its external data");
    errno = ENAMETOOLONG;
    if (snprintf(joined, sizeof joined, "%s/%s", folder, location) >= PATH_MAX ||
        !realpath(joined, resolved))
        return fail("cannot open its external data \"%s\": %s; put that file next to the model",
                    location, strerror(errno));
    size_t length = strcmp(folder, "/") ? strlen(folder) : 0;
    if (strncmp(resolved, folder, length) != 0 || resolved[length] != '/')
        return outside_folder(location);
    return STATUS_OK;
}

static Status read_range(uint8_t *data, size_t size, const char *path, long long offset) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return fail("%s: cannot open: %s; check its permissions", path, strerror(errno));
    bool complete = fseeko(file, offset, SEEK_SET) == 0 && fread(data, 1, size, file) == size;
    fclose(file);
    return complete ? STATUS_OK : fail("%s: cannot read; get the file again", path);
}

Status decode_external_data(Pool *pool, const uint8_t **data, size_t size,
                            const Onnx__TensorProto *stored, const char *model_path) {
    const char *location = entry(stored, "location");
    if (!location)
        return fail("its external data has no location; export the model again");
    long long offset = 0, length = (long long)size;
    TRY(number_entry(stored, "offset", &offset));
    TRY(number_entry(stored, "length", &length));
    if (length != (long long)size)
        return fail("its external data has %lld bytes, but its shape needs %zu", length, size);

    char path[PATH_MAX];
    TRY(resolve(path, location, model_path));
    struct stat info;
    if (stat(path, &info) != 0 || !S_ISREG(info.st_mode))
        return fail("its external data \"%s\" is not a regular file", location);
    if (offset > info.st_size - length)
        return fail("its external data \"%s\" is cut short; get the file again", location);
    uint8_t *bytes = pool_array(pool, size, 1);
    *data = bytes;
    return bytes ? read_range(bytes, size, path, offset) : STATUS_FAILED;
}
