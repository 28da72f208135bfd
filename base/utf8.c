#include "base/utf8.h"

#include <stdbool.h>
#include <string.h>

// The bytes of the first character; 0 if they are no UTF-8, or none that XML allows.
static int character_size(const char *text) {
    static const unsigned least_code[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    unsigned char lead = *text;
    if (lead < 0xc0 || lead > 0xf4)
        return lead < 0x80;
    int size = 2 + (lead >= 0xe0) + (lead >= 0xf0);
    unsigned code = lead & (0x7f >> size);
    for (int i = 1; i < size; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3f);
    }
    bool is_reserved = (code >= 0xd800 && code <= 0xdfff) || code == 0xfffe || code == 0xffff;
    return code < least_code[size] || code > 0x10ffff || is_reserved ? 0 : size;
}

const char *utf8_put(FILE *stream, const char *text) {
    int size = character_size(text);
    unsigned char byte = *text;
    if (size > 0)
        fwrite(text, 1, size, stream);
    else if (byte >= 0xa0)
        fprintf(stream, "%c%c", 0xc0 | byte >> 6, 0x80 | (byte & 0x3f));
    else
        fputc('?', stream);
    return text + (size > 0 ? size : 1);
}

const char *utf8_put_visible(FILE *stream, const char *text) {
    if ((unsigned char)*text >= ' ' && *text != 0x7f)
        return utf8_put(stream, text);
    fputc(' ', stream);
    return text + 1;
}

void text_put_plain(FILE *stream, const char *text) {
    while (*text)
        text = utf8_put_visible(stream, text);
}

void text_put_wrapped(FILE *stream, const char *text, int indent, int width) {
    for (int column = indent; *text; text += strspn(text, " ")) {
        int length = (int)strcspn(text, " ");
        if (column > indent && column + 1 + length > width)
            column = fprintf(stream, "\n%*s", indent, "") - 1;
        if (column > indent)
            column += fprintf(stream, " ");
        for (const char *end = text + length; text < end;)
            text = utf8_put_visible(stream, text);
        column += length;
    }
    fputc('\n', stream);
}

int text_width(const char *text) {
    int width = 0;
    for (; *text; width++)
        text += character_size(text) > 0 ? character_size(text) : 1;
    return width;
}
