// Text decoding, and the CSV and INI readers on top of it.
#include "base/csv.h"
#include "base/text.h"
#include "harness/options/config.h"
#include "tests/fuzz/frame.h"

#include <stdlib.h>
#include <string.h>

static void read_as_csv(const char *text) {
    Csv csv;
    if (csv_parse(&csv, text, "input") != STATUS_OK)
        return;
    double value = 0;
    for (int row = 0; row < csv.rows; row++)
        (void)csv_cell_number(&value, &csv, row, csv.columns - 1);
    csv_free(&csv);
}

static void read_as_config(const char *text) {
    IniFile file;
    if (ini_file_parse(&file, text, "input") != STATUS_OK)
        return;
    Config config = config_default();
    if (config_apply(&config, &file) == STATUS_OK && config_resolve(&config) == STATUS_OK) {
        Config copy = config_default();
        config_merge(&copy, &config, GROUPS_ALL);
        fuzz_require(config_resolve(&copy) == STATUS_OK);
        fuzz_require(!config_difference(&config, &copy, GROUPS_ALL));
    }
    ini_file_free(&file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = NULL;
    if (text_decode(&text, data, size, "input") == STATUS_OK) {
        read_as_csv(text);
        read_as_config(text);
    }
    free(text);
    return 0;
}

void fuzz_make_seeds(void) {
    const char *seeds[] = {"a,b\r\n\"x \"\"y\"\"\",0.5 # note\n'=1,2/255\n",
                           "[options]\neps = 2/255 ; note\ndecay = 5,6\narch = \"Fc\\n1\"\n"
                           "verifiers = crown,interval\naugment = on\nepochs = 9\n"};
    for (int i = 0; i < 2; i++)
        fuzz_add_seed(seeds[i], strlen(seeds[i]));
    fuzz_add_seed("\xff\xfe\x61\0=\0\x31\0", 8);
}
