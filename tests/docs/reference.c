// reference PAGE: prints a page of the manual, with each table that stands between
// "<!-- make docs: NAME -->" and "<!-- end -->" made again from the program's own values.
#include "base/csv.h"
#include "base/text.h"
#include "data/dataset.h"
#include "data/files/source.h"
#include "harness/options/config.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

// Such as "16,384". Two of them can be used at once.
static const char *grouped(long number) {
    static char texts[2][32];
    static int turn;
    char digits[24], *text = texts[turn++ % 2], *end = text;
    int count = snprintf(digits, sizeof digits, "%ld", number);
    for (int i = 0; i < count; i++) {
        if (i > 0 && (count - i) % 3 == 0)
            *end++ = ',';
        *end++ = digits[i];
    }
    *end = '\0';
    return text;
}

static Status print_defaults(void) {
    static const char *const keys[] = {"dataset",    "eps",     "tau",     "sabr-lambda",
                                       "batch-size", "epochs",  "warm-up", "ramp-up",
                                       "decay",      "augment", NULL};
    static const char *const datasets[] = {"mnist", "cifar10", "svhn", "tinyimagenet", NULL};
    for (int k = 0; keys[k]; k++)
        printf("| `--%s` ", keys[k]);
    puts("|");
    for (int k = 0; keys[k]; k++)
        printf("| --- ");
    puts("|");
    for (int d = 0; datasets[d]; d++) {
        Config config = config_default();
        TRY(config_set(&config, "dataset", datasets[d]));
        TRY(config_resolve(&config));
        for (int k = 0; keys[k]; k++) {
            OptionText value;
            config_get(value, &config, keys[k]);
            if (strcmp(keys[k], "eps") == 0 && config.eps * 255 == round(config.eps * 255))
                snprintf(value, sizeof value, "%g/255", config.eps * 255);
            printf("| %s ", value);
        }
        puts("|");
    }
    return STATUS_OK;
}

static void print_values(const Option *option) {
    OptionText choices;
    option_list_choices(choices, option, ", ");
    bool whole = option->kind == OPTION_INTEGER || option->kind == OPTION_INTEGERS;
    if (*choices)
        printf("%s%s", option->kind == OPTION_TEXT ? "such as " : "", choices);
    else if (whole && option->most == INT_MAX)
        printf("from %s", grouped((long)option->least));
    else if (whole)
        printf("%s to %s", grouped((long)option->least), grouped((long)option->most));
    else if (option->kind == OPTION_NUMBER)
        printf("%g to %g", option->least, option->most);
    else if (option->kind == OPTION_SWITCH)
        printf("yes, no");
}

static Status print_options(void) {
    puts("| option | meaning | values | default |\n| --- | --- | --- | --- |");
    for (const Option *option = config_options; option->name; option++) {
        bool takes_value = option->kind != OPTION_SWITCH;
        printf("| `--%s%s%s` | ", option->name, takes_value ? " " : "",
               takes_value ? option->value_name : "");
        for (const char *letter = option->help; *letter; letter++)
            printf(*letter == '|' ? "\\%c" : "%c", *letter);
        printf(" | ");
        print_values(option);
        bool by_dataset = !option->preset && (option->group & GROUPS_OF_RUN);
        printf(" | %s |\n", by_dataset       ? "[by data set](#train)"
                            : option->preset ? option->preset
                                             : "");
    }
    return STATUS_OK;
}

static Status print_limits(void) {
    puts("| what | limit |\n| --- | --- |");
    printf("| an INI file | %d MiB, with %s keys and sections |\n", INI_FILE_MAX_BYTES >> 20,
           grouped(INI_FILE_MAX_ENTRIES));
    printf("| the name of a key | %d bytes |\n", INI_FILE_MAX_NAME);
    printf("| the value of an option | %s bytes, with %d items in a list of epochs |\n",
           grouped(OPTION_TEXT_SIZE - 1), OPTION_MAX_ITEMS);
    return STATUS_OK;
}

static Status print_data_limits(void) {
    puts("| what | limit |\n| --- | --- |");
    printf("| a sample | %s values in %d channels |\n", grouped(DATASET_MAX_SAMPLE_SIZE),
           DATASET_MAX_CHANNELS);
    printf("| a split | %s samples, %s classes and %d GiB |\n", grouped(DATASET_MAX_COUNT),
           grouped(DATASET_MAX_CLASSES), DATASET_MAX_GIB);
    printf("| a file, or an archive once unpacked | %zu GiB |\n", SOURCE_MAX_BYTES >> 30);
    printf("| a CSV file | %d MiB and %s columns |\n", CSV_MAX_BYTES >> 20,
           grouped(CSV_MAX_COLUMNS));
    printf("| a folder or an archive | %s files |\n", grouped(SOURCE_MAX_FILES));
    return STATUS_OK;
}

static Status print_table(const char *name) {
    static const struct {
        const char *name;
        Status (*print)(void);
    } tables[] = {{"defaults", print_defaults},
                  {"options", print_options},
                  {"limits", print_limits},
                  {"data-limits", print_data_limits}};
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++)
        if (strcmp(name, tables[i].name) == 0)
            return tables[i].print();
    return fail("there is no table \"%s\"", name);
}

static Status print_page(char *page) {
    bool in_table = false;
    for (const char *line = NULL; (line = text_next_line(&page));) {
        char name[32];
        in_table = in_table && strcmp(line, "<!-- end -->") != 0;
        if (in_table)
            continue;
        puts(line);
        if (sscanf(line, "<!-- make docs: %31s -->", name) == 1) {
            puts("");
            TRY(print_table(name));
            puts("");
            in_table = true;
        }
    }
    return in_table ? fail("a table lacks its \"<!-- end -->\"") : STATUS_OK;
}

int main(int count, char **arguments) {
    char *page = NULL;
    Status status =
        count == 2 ? text_read(&page, arguments[1], 1 << 20) : fail_usage("usage: reference PAGE");
    if (status == STATUS_OK)
        status = print_page(page);
    if (status == STATUS_OK && fflush(stdout) != 0)
        status = fail("cannot write the page");
    if (status != STATUS_OK)
        fprintf(stderr, "reference: %s\n", error_message());
    free(page);
    return (int)status;
}
