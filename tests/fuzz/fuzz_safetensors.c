#include "net/architecture.h"
#include "net/formats/model_file.h"
#include "net/formats/state_dict.h"
#include "tests/fuzz/frame.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void read_model(Bytes bytes) {
    Safetensors file;
    Network network;
    size_t size = bytes.size;
    if (safetensors_parse(&file, bytes, "input") != STATUS_OK)
        return;
    if (model_file_network(&network, &file) == STATUS_OK) {
        fuzz_require(network.layer_count > 0 && network.parameter_count <= size);
        network_free(&network);
    }
    const Architecture given = {size % 2 ? "Conv 1 2x2+1" : "Fc 1, no-bn", .input = {1, 2, 2}};
    if (state_dict_network(&network, &file, given) == STATUS_OK) {
        fuzz_require(network.parameter_count <= size);
        network_free(&network);
    }
    safetensors_free(&file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Bytes bytes = {calloc(size + 1, 1), size};
    fuzz_require(bytes.data);
    memcpy(bytes.data, data, size);
    read_model(bytes);
    return 0;
}

// A checksum would stop nearly every changed input at the door, so one seed of each lacks it.
static void add_seeds(const char *description) {
    Network network;
    Architecture architecture = {description, ACTIVATION_RELU, {1, 3, 3},
                                 2,           (float[]){0},    (float[]){1}};
    const char *path = fuzz_scratch_path("seed");
    Bytes bytes;
    fuzz_require(architecture_build(&network, &architecture) == STATUS_OK);
    fuzz_require(model_file_write(path, &network, (ModelExtras){0}) == STATUS_OK);
    fuzz_require(file_read(&bytes, path, 1 << 20) == STATUS_OK);
    fuzz_add_seed(bytes.data, bytes.size);
    *strstr((char *)bytes.data + 8, "checksum") = 'x';
    fuzz_add_seed(bytes.data, bytes.size);
    free(bytes.data);
    network_free(&network);
}

// Of an even and of an odd size, each with the architecture that this gets.
static void add_state_dicts(void) {
#define ENTRY(name, type, shape, span)                                                             \
    "\"" name "\":{\"dtype\":\"" type "\",\"shape\":[" shape "],\"data_offsets\":[" span "]}"
    const char *headers[] = {
        "{" ENTRY("0.weight", "F32", "1,4", "0,16") "," ENTRY(
            "2.weight", "F16", "2,1", "16,20") "," ENTRY("2.bias", "BF16", "2", "20,24") "}",
        "{" ENTRY("c.weight", "F16", "1,1,2,2", "0,8") "," ENTRY(
            "n.running_mean", "F32", "1", "8,12") "," ENTRY("n.running_var", "F32", "1",
                                                            "12,16") "," ENTRY("f.weight", "F64",
                                                                               "1,1", "16,24") "}"};
    for (uint64_t odd = 0; odd < 2; odd++) {
        char seed[512] = {0};
        uint64_t length = 400 + odd;
        memcpy(seed, &length, sizeof length);
        snprintf(seed + sizeof length, length + 1, "%-*s", (int)length, headers[odd]);
        fuzz_add_seed(seed, sizeof length + length + 24);
    }
}

void fuzz_make_seeds(void) {
    add_state_dicts();
    add_seeds("Conv 1 2x2+1 pad 1");
    add_seeds("Fc 1, no-bn");
}
