#include "base/memory.h"
#include "net/formats/state_dict.h"
#include "tests/support/check.h"
#include "tests/support/data_files.h"
#include "verify/property/evaluate.h"

static Network network;

// Two layers of one shape, whose numbers sort otherwise as text; a norm without weights; a layer
// without a bias; and each type of number.
static Status read_with(const char *description, const char *extra_name) {
    const StoredTensor tensors[] = {
        {"body.10.weight", TENSOR_F64, 2, {1, 1}, (double[]){3}},
        {"body.2.weight", TENSOR_F32, 2, {1, 1}, (float[]){2}},
        {"body.2.bias", TENSOR_F32, 1, {1}, (float[]){1}},
        {"bn.3.running_mean", TENSOR_F32, 1, {1}, (float[]){1}},
        {"bn.3.running_var", TENSOR_F32, 1, {1}, (float[]){4}},
        {"bn.11.running_mean", TENSOR_F32, 1, {1}, (float[]){0}},
        {"bn.11.running_var", TENSOR_F32, 1, {1}, (float[]){1}},
        {"bn.11.weight", TENSOR_F32, 1, {1}, (float[]){10}},
        {"a_head.weight", TENSOR_F16, 2, {2, 1}, (uint16_t[]){0x3c00, 0xc000}}, // 1, -2
        {"a_head.bias", TENSOR_BF16, 1, {2}, (uint16_t[]){0, 0x3f80}},          // 0, 1
    };
    StoredTensor all[COUNT_OF(tensors) + 1];
    memcpy(all, tensors, sizeof tensors);
    all[COUNT_OF(tensors)] = tensors[1];
    snprintf(all[COUNT_OF(tensors)].name, STORED_NAME_SIZE, "%s", extra_name);
    json_t *metadata = json_object();
    check_ok(safetensors_write("weights", metadata, all, COUNT_OF(all)));
    json_decref(metadata);
    Safetensors file;
    check_ok(safetensors_read(&file, "weights"));
    Status status = state_dict_network(
        &network, &file, (Architecture){description, ACTIVATION_RELU, .input = {1, 1, 1}});
    safetensors_free(&file);
    return status;
}

static void modules_fill_the_layers_by_shape_and_number(void **state) {
    (void)state;
    check_ok(read_with("Fc 1, Fc 1", "bn.3.num_batches_tracked"));
    double y[2];
    check_ok(evaluate_in_double(y, &network, (double[]){5}));
    check_near(y[0], 150, 1e-2);
    check_near(y[1], -299, 1e-2);
    network_free(&network);
}

static void nothing_may_be_missing_or_left_over(void **state) {
    (void)state;
    const char *harmless = "bn.3.num_batches_tracked";
    check_fails(read_with("Fc 1, Fc 1, no-bn", harmless), "no place for bn.3.running_mean");
    check_fails(read_with("Fc 1, Fc 3", harmless), "layer 2 of --arch needs 3 x 1");
    check_fails(read_with("Fc 1, Fc 1, Fc 1", "body.12.weight"), "no batch norm");
    check_fails(read_with("Fc 1, Fc 1", "normalise.mean"), "a tensor such as normalise.mean");
}

int main(void) {
    const struct CMUnitTest tests[] = {data_test(modules_fill_the_layers_by_shape_and_number),
                                       data_test(nothing_may_be_missing_or_left_over)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
