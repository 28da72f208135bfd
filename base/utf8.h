// Text for people to read, as UTF-8. A label or a path may hold any bytes, and one that is no
// UTF-8 keeps a browser from opening an SVG file. Such a byte is shown as in Latin-1, or as "?".
#pragma once

#include <stdio.h>

// These two write one character and return the rest. The second makes a control character a blank.
const char *utf8_put(FILE *stream, const char *text);
const char *utf8_put_visible(FILE *stream, const char *text);

void text_put_plain(FILE *stream, const char *text); // all of it, by utf8_put_visible
int text_width(const char *text);                    // in characters

// Likewise, in lines of `width` bytes, and ends the last. The cursor stands at `indent`.
void text_put_wrapped(FILE *stream, const char *text, int indent, int width);
