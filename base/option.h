// An option: one row of a table that drives flags, INI keys, range checks, --help, the manual page,
// completion and the saved configuration. Its value is a member of some struct.
#pragma once

#include "base/error.h"

#include <stdbool.h>
#include <stddef.h>

enum { OPTION_TEXT_SIZE = 4096, OPTION_MAX_ITEMS = 32 };

typedef char OptionText[OPTION_TEXT_SIZE]; // so that a struct of options is copied by assignment

typedef struct {
    int items[OPTION_MAX_ITEMS];
    int count;
} IntegerList;

typedef struct {
    const char *items[OPTION_MAX_ITEMS]; // into the command line
    int count;
} TextList;

typedef enum {       // the member's type:
    OPTION_SWITCH,   // bool: --name, --no-name, --name=no
    OPTION_INTEGER,  // int, from `least` to `most`
    OPTION_NUMBER,   // double, from `least` to `most`; 2/255 is one too
    OPTION_CHOICE,   // int: the index of one of the choices
    OPTION_CHOICES,  // unsigned, a bit for each choice: "a,b", "all" or "none"; "+a" adds
    OPTION_INTEGERS, // IntegerList, sorted: "50,60" or "none"
    OPTION_TEXT,     // OptionText; its choices, if any, are the well-known values
    OPTION_PATH,     // OptionText
    OPTION_REPEATED  // TextList: a flag that may come several times
} OptionKind;

// A table ends with {0}.
// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): in the order in which a row reads
typedef struct {
    const char *name; // without "--"
    OptionKind kind;
    size_t offset;          // of the member
    const char *value_name; // N, FILE, DIR ...
    const char *help;       // a phrase, with no full stop
    const char *preset;     // the default, as a user would write it; NULL: zero or empty
    double least, most;
    const char *(*choice)(int index); // NULL after the last
    unsigned group;                   // in config_options only

    // Unless 0, a number may be a list too, such as one for each feature. The OptionText at this
    // offset takes any value that is not one number, and is empty otherwise.
    size_t list_offset;
} Option;

const Option *option_find(const Option *table, const char *name); // NULL if there is none

// A wrong value is STATUS_USAGE. The message does not name the option: the caller knows the place.
Status option_parse(const Option *option, void *values, const char *text);

bool option_takes_as_list(const Option *option, const char *text); // see list_offset

// As option_parse takes it.
void option_format(OptionText text, const Option *option, const void *values);

// Of a switch, an integer, a number or a choice.
double option_number(const Option *option, const void *values);

// "a, b, c"; empty for an option with no choices.
void option_list_choices(OptionText text, const Option *option, const char *separator);

// Sets each default that it can. Only a mistake in the table makes it fail.
Status options_preset(const Option *table, void *values);
