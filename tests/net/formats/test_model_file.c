#include "base/memory.h"
#include "base/random.h"
#include "net/architecture.h"
#include "net/formats/model_checksum.h"
#include "net/formats/model_file.h"
#include "tests/support/check.h"

#include <unistd.h>

typedef struct {
    Network network;
    Bytes stored;
} Example;

static int make_example(void **state) {
    static Example example;
    Network *network = &example.network;
    Architecture architecture = {"Conv 2 3x2+2 pad 1, Fc 3",
                                 ACTIVATION_TANH,
                                 {1, 4, 5},
                                 2,
                                 (float[]){0.5F},
                                 (float[]){0.25F}};
    check_ok(architecture_build(network, &architecture));
    Random random = random_stream(1);
    for (size_t i = 0; i < network->parameter_count; i++)
        network->parameters[i] = (real)random_normal(&random);
    for (size_t i = 0; i < network->constant_count; i++)
        network->constants[i] = (real)random_uniform(&random, 1, 2);
    char path[] = "/tmp/setbench-model-XXXXXX";
    close(mkstemp(path));
    const char *notes[] = {"dataset", "not UTF-8: \xe9", NULL};
    check_ok(model_file_write(path, network, (ModelExtras){.notes = notes}));
    check_ok(file_read(&example.stored, path, 1 << 20));
    unlink(path);
    *state = &example;
    return 0;
}

static int free_example(void **state) {
    Example *example = *state;
    network_free(&example->network);
    free(example->stored.data);
    return 0;
}

static Bytes copy_of(Bytes bytes, size_t size) {
    Bytes copy = {allocate(size + 1, 1), size};
    check(copy.data, "out of memory");
    memcpy(copy.data, bytes.data, size);
    return copy;
}

// Succeeds only with the example's very network.
static Status read_back(const Example *example, Bytes bytes) {
    Safetensors file;
    TRY(safetensors_parse(&file, bytes, "f"));
    Network read;
    Status status = model_file_network(&read, &file);
    safetensors_free(&file);
    TRY(status);
    const Network *network = &example->network;
    assert_int_equal(read.layer_count, network->layer_count);
    for (int k = 0; k < read.layer_count; k++) {
        const Layer *a = &read.layers[k], *b = &network->layers[k];
        assert_memory_equal(&a->geometry, &b->geometry, sizeof a->geometry);
        assert_true(a->norm == b->norm && a->activation == b->activation);
    }
    assert_memory_equal(read.parameters, network->parameters, read.parameter_count * sizeof(real));
    assert_memory_equal(read.constants, network->constants, read.constant_count * sizeof(real));
    network_free(&read);
    return STATUS_OK;
}

static void network_reads_back_in_pytorch_shapes(void **state) {
    const Example *example = *state;
    check_ok(read_back(example, copy_of(example->stored, example->stored.size)));
    const char *header = (const char *)example->stored.data + 8;
    assert_non_null(strstr(header, "\"layers.1.weight\":{\"dtype\":\"F32\",\"shape\":[2,1,2,3]"));
    assert_non_null(strstr(header, "\"layers.2.weight\":{\"dtype\":\"F32\",\"shape\":[3,18]"));
}

static void no_cut_or_flipped_bit_is_misread(void **state) {
    const Example *example = *state;
    size_t size = example->stored.size, refused = 0;
    for (size_t i = 0; i < size; i++) {
        check_fails(read_back(example, copy_of(example->stored, i)), "f: ");
        Bytes flipped = copy_of(example->stored, size);
        flipped.data[i] ^= 1 << i % 8;
        refused += read_back(example, flipped) != STATUS_OK;
    }
    assert_true(refused >= size - strlen("checksum")); // without that key, the rest is still whole
}

// Without its checksum, as after a change in Python.
static Status read_edited(const Example *example, const char *from, const char *to) {
    Bytes bytes = copy_of(example->stored, example->stored.size);
    char *header = (char *)bytes.data + 8;
    *strstr(header, "checksum") = 'x';
    memcpy(strstr(header, from), to, strlen(from));
    return read_back(example, bytes);
}

static void wrong_contents_are_named(void **state) {
    check_ok(read_edited(*state, "F32", "F32"));
    check_fails(read_edited(*state, "_format\":\"1", "_format\":\"2"), "update setbench");
    check_fails(read_edited(*state, "setbench_", "somebody_"), "as ONNX");
    check_fails(read_edited(*state, "F32", "I32"), "is I32; store it as F32");
    check_fails(read_edited(*state, "[3,18]", "[18,3]"), "does not have the shape");
    check_fails(read_edited(*state, "layers.2.bias", "layers.2.bear"), "layers.2.bias is missing");
    check_fails(read_edited(*state, "[3,1,1]", "[9,9,9]"), "more values than the file holds");
    check_fails(read_edited(*state, "tanh", "gelu"), "\"gelu\" is unknown");
}

static void another_tools_checksum_is_not_taken_for_ours(void **state) {
    const Example *example = *state;
    Bytes bytes = copy_of(example->stored, example->stored.size);
    *strstr((char *)bytes.data + 8, SAFETENSORS_OUR_MARK) = 'x';
    Safetensors file;
    check_ok(safetensors_parse(&file, bytes, "f"));
    assert_non_null(safetensors_metadata(&file, "checksum"));
    safetensors_free(&file);
}

#define check_changes_checksum(network, member)                                                    \
    do {                                                                                           \
        Checksum before = network_checksum(network);                                               \
        __typeof__(member) kept = (member);                                                        \
        (member) = kept + 1;                                                                       \
        assert_string_not_equal(network_checksum(network).text, before.text);                      \
        (member) = kept;                                                                           \
    } while (0)

static void a_networks_checksum_covers_values_and_structure(void **state) {
    Network *network = &((Example *)*state)->network;
    check_changes_checksum(network, network->parameters[network->parameter_count - 1]);
    check_changes_checksum(network, network->constants[network->constant_count - 1]);
    check_changes_checksum(network, network->layers[1].activation);
    check_changes_checksum(network, network->layers[1].passed);
    check_changes_checksum(network, network->layers[1].geometry.pad_left);
    SparsePattern pattern = {1, (int[]){0, 1}, (int[]){0}};
    Layer layer = {.geometry = {LINEAR_SPARSE, {2, 1, 1}, {1, 1, 1}, .pattern = &pattern}};
    Network sparse = {.layers = &layer, .layer_count = 1};
    check_changes_checksum(&sparse, pattern.inputs[0]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(network_reads_back_in_pytorch_shapes),
        cmocka_unit_test(no_cut_or_flipped_bit_is_misread),
        cmocka_unit_test(wrong_contents_are_named),
        cmocka_unit_test(another_tools_checksum_is_not_taken_for_ours),
        cmocka_unit_test(a_networks_checksum_covers_values_and_structure),
    };
    return cmocka_run_group_tests(tests, make_example, free_example);
}
