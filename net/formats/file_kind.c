#include "net/formats/file_kind.h"

#include "base/memory.h"
#include "base/text.h"
#include "net/formats/safetensors.h"

#include <string.h>
#include <zlib.h>

enum { START_BYTES = 512, PRODUCER_BYTES = 24 };

typedef struct {
    char bytes[START_BYTES];
    size_t size;
} FileStart;

// A signature that lies at `offset`, or with ANYWHERE, inside a zip file's first entries.
enum { ANYWHERE = -1 };

#define KERAS                                                                                      \
    "a Keras model; convert it in Python: keras.models.load_model(FILE).export(\"model.onnx\", "   \
    "format=\"onnx\")"
#define PICKLE                                                                                     \
    "a PyTorch pickle, which setbench never runs; convert it in Python: "                          \
    "safetensors.torch.save_file(torch.load(FILE, weights_only=True), \"model.safetensors\"), "    \
    "and give --arch. A whole model takes torch.onnx.export"

static const struct {
    const char *signature;
    int offset;
    const char *what;
} foreign_kinds[] = {
    {"/data.pkl", ANYWHERE, PICKLE},
    {"/data/0", ANYWHERE, PICKLE},
    {"\x80\x02", 0, PICKLE},
    {"\x80\x03", 0, PICKLE},
    {"\x80\x04", 0, PICKLE},
    {"\x80\x05", 0, PICKLE},
    {"MATLAB ", 0, "a MATLAB file; convert it there: exportONNXNetwork(net, \"model.onnx\")"},
    {"\x89HDF", 0, KERAS},
    {"metadata.json", ANYWHERE, KERAS},
    {"config.json", ANYWHERE, KERAS},
    {"TFL3", 4,
     "a TensorFlow Lite model; convert it: python -m tf2onnx.convert --tflite FILE --output "
     "model.onnx"},
    {".npy", ANYWHERE, "NumPy arrays, and no network; give data with --dataset"},
    {"PK\x03\x04", 0, "a zip file; unpack it, or if PyTorch wrote it, use torch.onnx.export"},
};

// Reading a pipe would use it up, and the reader reports a file that cannot be opened.
static FileStart read_start(const char *path) {
    FileStart start = {.size = 0};
    gzFile file = is_file(path) ? gzopen(path, "rbe") : NULL;
    int count = file ? gzread(file, start.bytes, sizeof start.bytes) : 0;
    start.size = count > 0 ? (size_t)count : 0;
    if (file)
        gzclose(file);
    return start;
}

static bool has_at(const FileStart *start, size_t offset, const char *bytes, size_t size) {
    return offset + size <= start->size && memcmp(start->bytes + offset, bytes, size) == 0;
}

static bool has_signature(const FileStart *start, const char *signature, int offset) {
    if (offset != ANYWHERE)
        return has_at(start, offset, signature, strlen(signature));
    return has_at(start, 0, "PK\x03\x04", 4) &&
           memmem(start->bytes, start->size, signature, strlen(signature));
}

static bool is_named(const char *path, const char *pattern) {
    return text_matches(pattern, basename(path));
}

// Our metadata comes first as we write it, but a library may have moved it.
static Status safetensors_kind(ModelFileKind *kind, const FileStart *start, const char *path) {
    *kind = FILE_OUR_MODEL;
    if (start->size == 0 ||
        memmem(start->bytes, start->size, SAFETENSORS_OUR_MARK, strlen(SAFETENSORS_OUR_MARK)))
        return STATUS_OK;
    Safetensors file;
    TRY(safetensors_read(&file, path));
    if (!safetensors_metadata(&file, SAFETENSORS_OUR_MARK))
        *kind = FILE_STATE_DICT;
    safetensors_free(&file);
    return STATUS_OK;
}

Status model_file_kind(ModelFileKind *kind, const char *path) {
    FileStart start = read_start(path);
    // A header's length has a zero upper half, and the header opens a JSON object.
    if (has_at(&start, 4, "\0\0\0\0{", 5))
        return safetensors_kind(kind, &start, path);
    for (int i = 0; i < COUNT_OF(foreign_kinds); i++)
        if (has_signature(&start, foreign_kinds[i].signature, foreign_kinds[i].offset))
            return fail("%s is %s", path, foreign_kinds[i].what);
    if (is_named(path, "saved_model.pb"))
        return fail("%s is a TensorFlow model; convert it: python -m tf2onnx.convert "
                    "--saved-model FOLDER --output model.onnx",
                    path);
    size_t head = start.size < PRODUCER_BYTES ? start.size : PRODUCER_BYTES;
    if (is_named(path, "*.safetensors*"))
        *kind = FILE_OUR_MODEL; // whose reader says what is wrong with it
    else if (is_named(path, "*.nnet?(.gz)") || has_at(&start, 0, "//", 2))
        *kind = FILE_NNET;
    else
        *kind = memmem(start.bytes, head, "\x08setbench", 9) ? FILE_OUR_ONNX : FILE_ONNX;
    return STATUS_OK;
}
