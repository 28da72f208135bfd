#include "base/ini_file.h"

#include "base/memory.h"
#include "base/text.h"

#include <string.h>

static void cut_comment(char *text) {
    for (char *c = text; *c; c++) {
        if ((*c == ';' || *c == '#') && (c == text || c[-1] == ' ' || c[-1] == '\t')) {
            *c = 0;
            return;
        }
    }
}

static Status unquote(char *value) {
    char *out = value, *in = value + 1;
    for (; *in != '"'; in++) {
        if (!*in)
            return fail("a quote is never closed; add the closing \"");
        if (*in == '\\' && in[1] && strchr("\"\\nr", in[1])) {
            in++;
            *out++ = (char)(*in == 'n' ? '\n' : *in == 'r' ? '\r' : *in);
        } else {
            *out++ = *in;
        }
    }
    *out = 0;
    cut_comment(in + 1);
    return *text_trim(in + 1)
               ? fail("text follows the closing quote; quote the whole value or none")
               : STATUS_OK;
}

static Status check_name(const char *name) {
    if (!*name || strlen(name) > INI_FILE_MAX_NAME)
        return fail("the name of a key or section must have 1 to %d bytes", INI_FILE_MAX_NAME);
    if (strchr(name, ';'))
        return fail("the name of a key or section cannot hold a semicolon; take it out");
    return STATUS_OK;
}

static Status add_section(IniFile *file, const char *name, int line) {
    if (!POOL_MAKE_ROOM(&file->pool, file->sections, file->section_count, file->section_capacity))
        return STATUS_FAILED;
    file->sections[file->section_count++] = (IniSection){name, .line = line};
    return STATUS_OK;
}

// To the last section.
static Status add_entry(IniFile *file, char *key, const char *value, int line) {
    IniSection *section = &file->sections[file->section_count - 1];
    const IniEntry *earlier = ini_file_entry(section, key);
    if (earlier)
        return fail("%s is already set on line %d; keep one of the two", key, earlier->line);
    if (!POOL_MAKE_ROOM(&file->pool, section->entries, section->entry_count,
                        section->entry_capacity))
        return STATUS_FAILED;
    for (char *c = key; *c; c++)
        *c = text_fold(*c);
    section->entries[section->entry_count++] = (IniEntry){key, value, line};
    return STATUS_OK;
}

static Status parse_heading(IniFile *file, char *text, int line) {
    char *end = strchr(text, ']');
    if (end)
        cut_comment(end + 1);
    if (!end || *text_trim(end + 1))
        return fail("write a heading as [name], on a line of its own");
    *end = 0;
    const char *name = text_trim(text + 1);
    TRY(check_name(name));
    return add_section(file, name, line);
}

static Status parse_entry(IniFile *file, char *text, int line) {
    char *sign = text + strcspn(text, "=:");
    if (!*sign)
        return fail("\"%.80s\" has no value; write key = value", text);
    *sign = 0;
    char *key = text_trim(text);
    TRY(check_name(key));
    char *value = text_trim(sign + 1);
    if (*value == '"') {
        TRY(unquote(value));
    } else {
        cut_comment(value);
        value = text_trim(value);
    }
    return add_entry(file, key, value, line);
}

// On a failure, `line` is the one at fault.
static Status parse_lines(IniFile *file, int *line, char *cursor) {
    TRY(add_section(file, "", 0));
    int entries = 0;
    for (char *text = NULL; (text = text_next_line(&cursor));) {
        ++*line;
        text = text_trim(text);
        if (!*text || *text == ';' || *text == '#')
            continue;
        if (++entries > INI_FILE_MAX_ENTRIES)
            return fail("more than %d keys and sections; split it", INI_FILE_MAX_ENTRIES);
        if (*text == '[')
            TRY(parse_heading(file, text, *line));
        else
            TRY(parse_entry(file, text, *line));
    }
    return STATUS_OK;
}

// Releases `text`. Names and values are cut out of the pool's copy of it.
static Status parse(IniFile *file, char *text, const char *name) {
    int line = 0;
    file->name = pool_text(&file->pool, "%s", name);
    char *copy = pool_copy(&file->pool, text, strlen(text) + 1);
    free(text);
    if (file->pool.status == STATUS_OK && parse_lines(file, &line, copy) == STATUS_OK)
        return STATUS_OK;
    ini_file_free(file);
    return fail("%s:%d: %s", name, line, error_message());
}

Status ini_file_read(IniFile *file, const char *path) {
    *file = (IniFile){0};
    char *text = NULL;
    TRY(text_read(&text, path, INI_FILE_MAX_BYTES));
    return parse(file, text, path);
}

Status ini_file_parse(IniFile *file, const char *text, const char *name) {
    *file = (IniFile){0};
    char *copy = NULL;
    TRY(text_decode(&copy, text, strlen(text), name));
    return parse(file, copy, name);
}

void ini_file_free(IniFile *file) {
    pool_free(&file->pool);
    *file = (IniFile){0};
}

const IniSection *ini_file_section(const IniFile *file, const char *name) {
    for (int s = 0; s < file->section_count; s++) {
        if (text_same_name(file->sections[s].name, name))
            return &file->sections[s];
    }
    return NULL;
}

const IniEntry *ini_file_entry(const IniSection *section, const char *key) {
    for (int e = 0; section && e < section->entry_count; e++) {
        if (text_same_name(section->entries[e].key, key))
            return &section->entries[e];
    }
    return NULL;
}

const char *ini_file_value(const IniSection *section, const char *key) {
    const IniEntry *entry = ini_file_entry(section, key);
    return entry ? entry->value : "";
}

// Bytes above 127 may be a no-break space, which a reader trims.
static bool survives_trimming(char c) {
    return c > ' ' && c < 127;
}

void ini_file_write_entry(FILE *stream, const char *key, const char *value) {
    if (!*value || (!strpbrk(value, "\";#\n\r") && survives_trimming(*value) &&
                    survives_trimming(value[strlen(value) - 1]))) {
        fprintf(stream, "%s =%s%s\n", key, *value ? " " : "", value);
        return;
    }
    fprintf(stream, "%s = \"", key);
    for (; *value; value++) {
        if (strchr("\"\\\n\r", *value))
            fputc('\\', stream);
        fputc(*value == '\n' ? 'n' : *value == '\r' ? 'r' : *value, stream);
    }
    fputs("\"\n", stream);
}
