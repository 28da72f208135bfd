#include "harness/models/fingerprint.h"

#include "base/random.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Of an array's size. Compilers and processors differ by a quarter of this on deep sigmoid
// networks, and by far less elsewhere.
static const double TOLERANCE = 3e-4;

static void append(Fingerprint *fingerprint, const char *text) {
    size_t length = strlen(fingerprint->text);
    snprintf(fingerprint->text + length, sizeof fingerprint->text - length, "%s", text);
}

void fingerprint_begin_trial(Fingerprint *fingerprint, const char *part, int trial) {
    char heading[sizeof(ChangedPart) + 2];
    snprintf(heading, sizeof heading, "%s%s=", *fingerprint->text ? " " : "", part);
    append(fingerprint, trial == 0 ? heading : "/");
}

void fingerprint_add(Fingerprint *fingerprint, const double *values, size_t count) {
    Random random = random_stream(0);
    double squares = 0, projection = 0;
    for (size_t i = 0; i < count; i++) {
        squares += values[i] * values[i];
        projection += values[i] * random_uniform(&random, -1, 1);
    }
    bool is_first = strchr("=/", fingerprint->text[strlen(fingerprint->text) - 1]);
    char pair[64];
    snprintf(pair, sizeof pair, "%s%.6g,%.6g", is_first ? "" : ",", sqrt(squares), projection);
    append(fingerprint, pair);
}

void fingerprint_warn_of_failure(const char *name) {
    warning("a change in the code of %s may go unnoticed, as it fails on a tiny network: %s", name,
            error_message());
}

static double take_number(const char **text) {
    double value = strtod(*text, NULL);
    *text += strcspn(*text, ",/ ");
    *text += **text == ',';
    return value;
}

static bool is_close(double a, double b, double size) {
    return isfinite(a) && isfinite(b) ? fabs(a - b) <= TOLERANCE * size
                                      : !isfinite(a) && !isfinite(b);
}

static bool goes_on(const char *trial) {
    return *trial && *trial != '/' && *trial != ' ';
}

static bool trials_differ(const char *a, const char *b) {
    while (goes_on(a) && goes_on(b)) {
        double size_a = take_number(&a), size_b = take_number(&b), size = fmax(size_a, size_b);
        if (!is_close(size_a, size_b, size) || !is_close(take_number(&a), take_number(&b), size))
            return true;
    }
    return false;
}

// What follows the next separator, or else the end of the part.
static const char *after(const char *text, char separator) {
    text += strcspn(text, (char[]){separator, ' ', 0});
    return text + (*text == separator);
}

static bool parts_differ(const char *a, const char *b) {
    int differing = 0;
    for (; goes_on(a) && goes_on(b); a = after(a, '/'), b = after(b, '/'))
        differing += trials_differ(a, b);
    return 2 * differing > FINGERPRINT_TRIALS;
}

ChangedPart fingerprint_change(const char *a, const char *b) {
    ChangedPart part = {""};
    for (; *a && !*part.name; a = after(a, ' ')) {
        int length = (int)strcspn(a, "= ");
        for (const char *other = b; *other; other = after(other, ' ')) {
            if (strncmp(a, other, length + 1) == 0 &&
                parts_differ(after(a, '='), after(other, '=')))
                snprintf(part.name, sizeof part.name, "%.*s", length, a);
        }
    }
    return part;
}
