#include "base/text.h"

#include "base/file.h"
#include "base/integers.h"
#include "base/memory.h"

#include <errno.h>
#include <fnmatch.h>
#include <iconv.h>
#include <locale.h>
#include <math.h>
#include <string.h>

#define DIGITS "0123456789"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"

// NULL for UTF-8. Without a mark, the zero half of a first ASCII character gives UTF-16 away.
static const char *wide_encoding(const unsigned char *bytes, size_t size) {
    if (size >= 4 && bytes[2] == 0 && bytes[3] == 0 && (bytes[0] || bytes[1]))
        return "UTF-32LE";
    if (size >= 4 && bytes[0] == 0 && bytes[1] == 0 && (bytes[2] || bytes[3]))
        return "UTF-32BE";
    if (size >= 2 && ((bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] && !bytes[1])))
        return "UTF-16LE";
    if (size >= 2 && ((bytes[0] == 0xfe && bytes[1] == 0xff) || (!bytes[0] && bytes[1])))
        return "UTF-16BE";
    return NULL;
}

// `text` has room for 2 * size bytes; `*size` becomes its length.
static bool convert(char *text, size_t *size, const void *bytes, const char *encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (converter == (iconv_t)-1) // NOLINT(performance-no-int-to-ptr): iconv's own convention
        return false;
    char *in = (char *)bytes, *out = text;
    size_t room = 2 * *size;
    bool whole = iconv(converter, &in, size, &out, &room) != (size_t)-1;
    iconv_close(converter);
    *size = (size_t)(out - text);
    return whole;
}

static void unify_line_ends(char *text) {
    const char *in = text;
    while (strncmp(in, BYTE_ORDER_MARK, 3) == 0)
        in += 3;
    for (; *in; in++) {
        if (*in != '\r')
            *text++ = *in;
        else if (in[1] != '\n')
            *text++ = '\n';
    }
    *text = 0;
}

// A code page cannot be told from its bytes, and they may be a path that is right as it is.
static void copy_utf8(char *text, const char *bytes, size_t size, const char *name) {
    size_t valid = size;
    if (!convert(text, &valid, bytes, "UTF-8")) {
        size_t line = 1;
        for (size_t i = 0; i < valid; i++)
            line += bytes[i] == '\n';
        warning("%s:%zu: this text is not UTF-8, and may show wrongly; save the file as UTF-8",
                name, line);
    }
    memcpy(text, bytes, size);
}

Status text_decode(char **text, const void *bytes, size_t size, const char *name) {
    const char *encoding = wide_encoding(bytes, size);
    *text = allocate(size + 1, encoding ? 2 : 1);
    if (!*text)
        return fail("%s: %s", name, error_message());
    if (!encoding && size > 0 && !memchr(bytes, 0, size))
        copy_utf8(*text, bytes, size, name);
    if ((encoding && !convert(*text, &size, bytes, encoding)) || strlen(*text) != size) {
        free(*text);
        *text = NULL;
        return fail("%s: not a text file, or a damaged one; check the path, or save it as UTF-8",
                    name);
    }
    unify_line_ends(*text);
    return STATUS_OK;
}

Status text_read(char **text, const char *path, size_t limit) {
    *text = NULL;
    Bytes bytes;
    TRY(file_read(&bytes, path, limit));
    Status status = text_decode(text, bytes.data, bytes.size, path);
    free(bytes.data);
    return status;
}

char *text_next_line(char **cursor) {
    return *cursor && **cursor ? strsep(cursor, "\n") : NULL;
}

static bool is_blank(char c) {
    return c == ' ' || (c >= '\t' && c <= '\r');
}

char *text_trim(char *text) {
    while (is_blank(*text) || strncmp(text, NO_BREAK_SPACE, 2) == 0)
        text += is_blank(*text) ? 1 : 2;
    char *end = text + strlen(text);
    while (end > text) {
        if (is_blank(end[-1]))
            end--;
        else if (end - text >= 2 && strncmp(end - 2, NO_BREAK_SPACE, 2) == 0)
            end -= 2;
        else
            break;
    }
    *end = 0;
    return text;
}

char text_fold(char c) {
    if (c == '_' || c == ' ')
        return '-';
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

bool text_matches(const char *pattern, const char *text) {
    return fnmatch(pattern, text, FNM_EXTMATCH | FNM_CASEFOLD) == 0;
}

bool text_same_name(const char *a, const char *b) {
    for (; *a && text_fold(*a) == text_fold(*b); a++, b++) {
    }
    return !*a && !*b;
}

static const char *skip_sign(const char *text) {
    return text + (*text == '+' || *text == '-');
}

Status text_to_integer(long long *value, const char *text) {
    const char *digits = skip_sign(text);
    if (!*digits || digits[strspn(digits, DIGITS)])
        return fail("\"%.80s\" is not a whole number; write digits only", text);
    errno = 0;
    *value = strtoll(text, NULL, 10);
    return errno ? fail("\"%.80s\" is too large", text) : STATUS_OK;
}

// The end of the decimal number that starts `text`, or NULL. strtod also takes hex, inf and nan.
static const char *decimal_end(const char *text) {
    const char *end = skip_sign(text);
    size_t digits = strspn(end, DIGITS);
    end += digits;
    if (*end == '.') {
        size_t decimals = strspn(end + 1, DIGITS);
        digits += decimals;
        end += 1 + decimals;
    }
    if (digits > 0 && (*end == 'e' || *end == 'E')) {
        end = skip_sign(end + 1);
        digits = strspn(end, DIGITS);
        end += digits;
    }
    return digits > 0 ? end : NULL;
}

static Status not_a_number(const char *text) {
    char mended[64];
    const char *comma = strchr(text, ',');
    if (comma && strlen(text) < sizeof mended) {
        memcpy(mended, text, strlen(text) + 1);
        mended[comma - text] = '.';
        const char *end = decimal_end(mended);
        if (end && !*end)
            return fail("\"%s\" has a decimal comma; did you mean %s?", text, mended);
    }
    return fail("\"%.80s\" is not a number; write it like 0.25 or 5e-4", text);
}

// The C library hands out its built-in "C" locale without allocating.
static locale_t c_locale(void) {
    return newlocale(LC_ALL_MASK, "C", (locale_t)0);
}

static Status finite_or_fail(double value, const char *text) {
    return isfinite(value) ? STATUS_OK : fail("\"%.80s\" is not a finite number", text);
}

Status text_to_number(double *value, const char *text) {
    const char *end = decimal_end(text);
    if (!end || *end)
        return not_a_number(text);
    *value = strtod_l(text, NULL, c_locale());
    return finite_or_fail(*value, text);
}

Status text_to_fraction(double *value, const char *text) {
    const char *slash = decimal_end(text);
    if (slash)
        slash += strspn(slash, " ");
    if (!slash || *slash != '/')
        return text_to_number(value, text);
    double divisor = 0;
    if (text_to_number(&divisor, slash + 1 + strspn(slash + 1, " ")) != STATUS_OK)
        return fail("\"%.80s\" is not a fraction; write it like 2/255", text);
    *value = strtod_l(text, NULL, c_locale()) / divisor;
    return finite_or_fail(*value, text);
}

Status text_to_switch(bool *value, const char *text) {
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};
    for (int i = 0; i < COUNT_OF(words); i++) {
        if (text_same_name(text, words[i])) {
            *value = i % 2;
            return STATUS_OK;
        }
    }
    return fail("\"%.80s\" is neither yes nor no", text);
}

NumberText duration_text(double seconds) {
    NumberText duration;
    if (seconds < 100)
        snprintf(duration.text, sizeof duration.text, "%.*f s", seconds < 10, seconds);
    else if (seconds < 6000)
        snprintf(duration.text, sizeof duration.text, "%.0f min", seconds / 60);
    else
        snprintf(duration.text, sizeof duration.text, "%.1f h", seconds / 3600);
    return duration;
}

NumberText text_from_number(double value) {
    NumberText number;
    locale_t previous = uselocale(c_locale());
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(number.text, sizeof number.text, "%.*g", digits, value);
        if (strtod(number.text, NULL) == value)
            break;
    }
    uselocale(previous);
    return number;
}

enum { LONGEST_NAME = 63 };

// Insertions, deletions, changes, and swaps of neighbours.
static int edit_distance(const char *a, int a_length, const char *b, int b_length) {
    int cost[LONGEST_NAME + 1][LONGEST_NAME + 1];
    for (int i = 0; i <= a_length; i++) {
        for (int j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = least(cost[i - 1][j - 1] + (text_fold(a[i - 1]) != text_fold(b[j - 1])),
                               1 + least(cost[i - 1][j], cost[i][j - 1]));
            if (i > 1 && j > 1 && text_fold(a[i - 1]) == text_fold(b[j - 2]) &&
                text_fold(a[i - 2]) == text_fold(b[j - 1]))
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[a_length][b_length];
}

void suggestion_consider(Suggestion *suggestion, const char *name) {
    size_t length = strlen(suggestion->word), name_length = strlen(name);
    if (length > LONGEST_NAME || name_length > LONGEST_NAME)
        return;
    int distance = edit_distance(suggestion->word, (int)length, name, (int)name_length);
    // "batch" for batch-size, "epsilon" for eps
    size_t shared = length < name_length ? length : name_length;
    bool same_start = shared >= 3 && strncasecmp(suggestion->word, name, shared) == 0;
    if (distance > (length < 5 ? 1 : 2) && !same_start)
        return;
    if (*suggestion->text && distance >= suggestion->distance)
        return;
    suggestion->distance = distance;
    snprintf(suggestion->text, sizeof suggestion->text, "; did you mean %s%s?",
             suggestion->prefix ? suggestion->prefix : "", name);
}
