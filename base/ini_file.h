// INI files: [sections], `key = value` lines of any length, and comments after ; or #.
// A value in double quotes keeps its blanks and comment signs, and may hold \" \\ \n and \r.
// inih would not do: it cuts lines at 200 bytes without a word, and knows no quotes.
#pragma once

#include "base/pool.h"

#include <stdio.h>

enum { INI_FILE_MAX_BYTES = 1 << 20, INI_FILE_MAX_ENTRIES = 4096, INI_FILE_MAX_NAME = 48 };

typedef struct {
    const char *key; // in lower case, with '-' for '_' and ' '; once in its section
    const char *value;
    int line;
} IniEntry;

typedef struct {
    const char *name; // as written, trimmed; compare with text_same_name
    int line;
    IniEntry *entries;
    int entry_count, entry_capacity;
} IniSection;

typedef struct {
    const char *name;     // for messages
    IniSection *sections; // in the file's order; the first, "", holds the keys before any heading
    int section_count, section_capacity;
    Pool pool; // holds all of the above
} IniFile;

Status ini_file_read(IniFile *file, const char *path);
Status ini_file_parse(IniFile *file, const char *text, const char *name);
void ini_file_free(IniFile *file); // safe after a failure

// The first of that name, or NULL. `section` may be NULL.
const IniSection *ini_file_section(const IniFile *file, const char *name);
const IniEntry *ini_file_entry(const IniSection *section, const char *key);
const char *ini_file_value(const IniSection *section, const char *key); // "" if there is none

// One line, quoted if it has to be.
void ini_file_write_entry(FILE *stream, const char *key, const char *value);
