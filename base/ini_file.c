#include "base/ini_file.h"

#include "base/memory.h"
#include "base/text.h"

#include <ini.h>
#include <string.h>

// inih cuts lines at 200 bytes and names at 49 without a word, and knows no quotes. So it is given
// each line only up to its value, and the value waits here.
typedef struct {
    IniFile *file;
    char *cursor;
    char *value;
    int line, entries;
    bool after_heading; // inih reports a section only with a key: an empty one follows each heading
    Status status;
} Parser;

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

static Status split_heading(char *head, size_t size, char *line) {
    char *end = strchr(line, ']');
    if (end)
        cut_comment(end + 1);
    if (!end || *text_trim(end + 1))
        return fail("write a heading as [name], on a line of its own");
    *end = 0;
    const char *name = text_trim(line + 1);
    snprintf(head, size, "[%s]", name);
    return check_name(name);
}

static Status split_entry(Parser *parser, char *head, size_t size, char *line) {
    char *sign = line + strcspn(line, "=:");
    if (!*sign)
        return fail("\"%.80s\" has no value; write key = value", line);
    *sign = 0;
    const char *key = text_trim(line);
    TRY(check_name(key));
    snprintf(head, size, "%s=", key);
    parser->value = text_trim(sign + 1);
    if (*parser->value == '"')
        return unquote(parser->value);
    cut_comment(parser->value);
    parser->value = text_trim(parser->value);
    return STATUS_OK;
}

static char *next_head(char *head, int size, void *user) {
    Parser *parser = user;
    parser->value = NULL;
    if (parser->status != STATUS_OK)
        return NULL;
    if (parser->after_heading) {
        parser->after_heading = false;
        snprintf(head, size, "=");
        return head;
    }
    char *line = text_next_line(&parser->cursor);
    if (!line)
        return NULL;
    parser->line++;
    line = text_trim(line);
    *head = 0;
    parser->after_heading = *line == '[';
    if (*line == '[')
        parser->status = split_heading(head, size, line);
    else if (*line && *line != ';' && *line != '#')
        parser->status = split_entry(parser, head, size, line);
    return parser->status == STATUS_OK ? head : NULL;
}

static Status add_section(IniFile *file, const char *name, int line) {
    IniSection *sections = reallocate(file->sections, file->section_count + 1, sizeof *sections);
    if (!sections)
        return STATUS_FAILED;
    file->sections = sections;
    IniSection *section = &sections[file->section_count++];
    *section = (IniSection){.name = format_text("%s", name), .line = line};
    return section->name ? STATUS_OK : STATUS_FAILED;
}

static Status add_entry(IniSection *section, const char *key, const char *value, int line) {
    const IniEntry *earlier = ini_file_entry(section, key);
    if (earlier)
        return fail("%s is already set on line %d; keep one of the two", key, earlier->line);
    IniEntry *entries = reallocate(section->entries, section->entry_count + 1, sizeof *entries);
    if (!entries)
        return STATUS_FAILED;
    section->entries = entries;
    IniEntry *entry = &entries[section->entry_count++];
    *entry = (IniEntry){format_text("%s", key), format_text("%s", value), line};
    if (!entry->key || !entry->value)
        return STATUS_FAILED;
    for (char *c = entry->key; *c; c++)
        *c = (char)(*c == '_' || *c == ' ' ? '-' : *c >= 'A' && *c <= 'Z' ? *c - 'A' + 'a' : *c);
    return STATUS_OK;
}

static int take(void *user, const char *section, const char *key, const char *empty) {
    (void)empty;
    Parser *parser = user;
    IniFile *file = parser->file;
    if (++parser->entries > INI_FILE_MAX_ENTRIES)
        parser->status = fail("more than %d keys and sections; split it", INI_FILE_MAX_ENTRIES);
    else if (parser->value)
        parser->status =
            add_entry(&file->sections[file->section_count - 1], key, parser->value, parser->line);
    else
        parser->status = add_section(file, section, parser->line);
    return parser->status == STATUS_OK;
}

// Releases `text`.
static Status parse(IniFile *file, char *text, const char *name) {
    Parser parser = {.file = file, .cursor = text};
    file->name = format_text("%s", name);
    parser.status = file->name ? add_section(file, "", 0) : STATUS_FAILED;
    int refused = ini_parse_stream(next_head, &parser, take, &parser);
    free(text);
    if (parser.status == STATUS_OK && !refused)
        return STATUS_OK;
    ini_file_free(file);
    if (parser.status == STATUS_OK)
        return fail("%s: not an INI file; check the path", name);
    return fail("%s:%d: %s", name, parser.line, error_message());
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
    for (int s = 0; s < file->section_count; s++) {
        IniSection *section = &file->sections[s];
        for (int e = 0; e < section->entry_count; e++) {
            free(section->entries[e].key);
            free(section->entries[e].value);
        }
        free(section->entries);
        free(section->name);
    }
    free(file->sections);
    free(file->name);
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
