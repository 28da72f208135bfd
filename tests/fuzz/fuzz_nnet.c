#include "base/text.h"
#include "net/formats/nnet.h"
#include "tests/fuzz/frame.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = NULL;
    OnnxModel model = {0};
    if (text_decode(&text, data, size, "input") == STATUS_OK &&
        nnet_parse(&model, text, "input", size % 4, &(OnnxOptions){.memory = 1 << 22}) == STATUS_OK)
        for (size_t i = 0; i < model.network.parameter_count; i++)
            fuzz_require(isfinite(model.network.parameters[i]));
    onnx_model_free(&model);
    free(text);
    return 0;
}

void fuzz_make_seeds(void) {
    const char *seed =
        "// note\n2,2,1,2,\n2,1,1,\n0,\n0,-inf,\n1,9e9,\n0,.5,1,\n1,2,3,\n1,-1,\n0,\n-1,\n0,\n";
    fuzz_add_seed(seed, strlen(seed));
}
