#include "base/random.h"
#include "base/utf8.h"
#include "tests/support/check.h"

#include <iconv.h>

enum { ROOM = 64 };

static const char *shown(const char *text) {
    static char bytes[ROOM];
    FILE *stream = fmemopen(bytes, sizeof bytes, "w");
    assert_non_null(stream);
    text_put_plain(stream, text);
    fclose(stream);
    return bytes;
}

static void utf8_stays_and_other_bytes_are_latin_1(void **state) {
    (void)state;
    assert_string_equal(shown("café ε − 𝜏"), "café ε − 𝜏");
    assert_string_equal(shown("caf\xe9 \xb5"), "café µ");
    assert_string_equal(shown("a\tb\x7f\x93"), "a b ?");
    assert_string_equal(shown("\xef\xbf\xbe"), "ï¿¾"); // no XML file may hold U+FFFE
    assert_int_equal(text_width("ε \xb5\xe9 𝜏"), 6);
}

// iconv refuses overlong forms, surrogates, and characters that are cut short.
static void any_bytes_come_out_as_utf8(void **state) {
    (void)state;
    static const char edges[] =
        "a\x80\x8f\x90\x9f\xa0\xbf\xc0\xc1\xc2\xdf\xe0\xed\xef\xf0\xf4\xf5\xff";
    iconv_t converter = iconv_open("UTF-32LE", "UTF-8");
    Random random = random_stream(1);
    for (int trial = 0; trial < 100000; trial++) {
        char text[6] = "", wide[4 * ROOM], *out = wide;
        for (int i = 0; i < 5; i++)
            text[i] = edges[random_below(&random, sizeof edges - 1)];
        char *in = (char *)shown(text);
        size_t left = strlen(in), room = sizeof wide;
        check(iconv(converter, &in, &left, &out, &room) == 0, "trial %d", trial);
        assert_int_equal(text_width(text), (out - wide) / 4);
    }
    iconv_close(converter);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(utf8_stays_and_other_bytes_are_latin_1),
                                       cmocka_unit_test(any_bytes_come_out_as_utf8)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
