#pragma once

#include "harness/options/config.h"
#include "tests/support/check.h"

// A resolved configuration from "key=value key=value".
static inline Config settings(const char *text) {
    Config config = config_default();
    char key[64], value[64];
    for (int used = 0; sscanf(text, " %63[^=]=%63s%n", key, value, &used) == 2; text += used)
        check_ok(config_set(&config, key, value));
    check(!text[strspn(text, " ")], "cannot read \"%s\"", text);
    check_ok(config_resolve(&config));
    return config;
}
