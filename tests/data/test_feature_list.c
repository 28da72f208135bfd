#include "base/memory.h"
#include "data/feature_list.h"
#include "tests/support/check.h"
#include "tests/support/data_files.h"

#define RADII "[0.5,2,0]"
#define RANGES "[-1,1,0,inf,7,7]"

// As feature_list_text gives it, for data with the columns a, b and c.
static Status read_as_text(char **text, FeatureListKind kind, const char *contents) {
    put_file("list.csv", contents, strlen(contents));
    FeatureList list = {.kind = kind};
    Status status = feature_list_read(&list, "list.csv");
    if (status == STATUS_OK && list.names)
        status = feature_list_arrange(&list, "a\nb\nc");
    *text = status == STATUS_OK ? feature_list_text(&list) : NULL;
    feature_list_free(&list);
    return status;
}

static void check_reads(FeatureListKind kind, const char *contents, const char *expected) {
    char *text = NULL;
    check(read_as_text(&text, kind, contents) == STATUS_OK, "%s: %s", contents, error_message());
    check(strcmp(text, expected) == 0, "%s is read as %s", contents, text);
    free(text);
}

static void radii_read_the_same_in_every_layout(void **state) {
    (void)state;
    static const char *const files[] = {
        "0.5\n2\n0\n",
        "1/2, 2, -0",
        "# eps, by savetxt\n5.0e-01  2.0e+00 0.0e+00 \n",
        "[0.5,\n 2,\n 0]",
        "sigma\n0.5\n2\n0\n",
        "c,0\na,0.5\nb,2\n",
        ",0\nc,0\nb,2\na,0.5\nlabel,9\n",
        ",0\n0,0.5\n1,2\n2,0\n",
        "c,a,b\n0,0.5,2\n",
        ",b,a,c\n0,2,0.5,0\n",
        "radius,a,b,c\n9,0.5,2,0\n",
        "radius,9\na,0.5\nb,2\nc,0\n",
        "\uFEFFLow;Radius;Feature\r\n0;2;B\r\n\r\n0;0;C\r\n0;0.5;A\r\n",
        ",name,eps\n0,b,2\n1,a,0.5\n2,c,0\n"};
    for (int i = 0; i < COUNT_OF(files); i++)
        check_reads(LIST_OF_RADII, files[i], RADII);
}

static void ranges_read_the_same_in_every_layout(void **state) {
    (void)state;
    static const char *const files[] = {"-1 1\n0 inf\n7 7\n",
                                        "-1,0,7\n1,inf,7\n",
                                        "[(-1, 1), (0, inf), (7, 7)]",
                                        "max\tmin\n1\t-1\ninf\t0\n7\t7\n",
                                        "name,low,high,eps\nc,7,7,0\nb,0,inf,2\na,-1,1,0.5\n",
                                        ",c,b,a\ncount,5,5,5\nmin,7,0,-1\nmax,7,inf,1\n"};
    for (int i = 0; i < COUNT_OF(files); i++)
        check_reads(LIST_OF_RANGES, files[i], RANGES);
}

static void what_is_wrong_or_ambiguous_is_refused(void **state) {
    (void)state;
    static const struct {
        FeatureListKind kind;
        const char *contents, *message;
    } cases[] = {{LIST_OF_RADII, "0,5\n1,5\n2,5\n", "decimal points"},
                 {LIST_OF_RADII, "name;eps\na;0,5\nb;2\nc;0\n", "list.csv:2: column 2"},
                 {LIST_OF_RADII, "name,eps\na,0.5\nb,\nc,0\n", "list.csv:3"},
                 {LIST_OF_RADII, "0.5\n-2\n0\n", "below 0"},
                 {LIST_OF_RADII, "0.5\ninf\n0\n", "list.csv:2"},
                 {LIST_OF_RADII, "0.5\nnan\n0\n", "list.csv:2"},
                 {LIST_OF_RADII, "name,low\na,0\nb,0\nc,0\n", "name,eps"},
                 {LIST_OF_RADII, "a,0.5\nb,2\nd,0\n", "column \"c\""},
                 {LIST_OF_RADII, "a,0.5\nb,2\nc,0\nb,3\n", "\"b\" twice"},
                 {LIST_OF_RADII, "name,eps\na,0.5\n,2\nc,0\n", "feature 2 has no name"},
                 {LIST_OF_RANGES, "mean,std\n0,1\n0,1\n0,1\n", "name,low,high"},
                 {LIST_OF_RANGES, "1,-1\n0,1\n0,1\n", "is empty"},
                 {LIST_OF_RANGES, "[[0, 1, 2], [3, 4, 5]]", "each feature in turn"},
                 {LIST_OF_RANGES, "[0, 1, 2]", "odd"}};
    char *text = NULL;
    for (int i = 0; i < COUNT_OF(cases); i++) {
        Status status = read_as_text(&text, cases[i].kind, cases[i].contents);
        check(status != STATUS_OK && strstr(error_message(), cases[i].message), "%s gives %s",
              cases[i].contents, text ? text : error_message());
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {data_test(radii_read_the_same_in_every_layout),
                                       data_test(ranges_read_the_same_in_every_layout),
                                       data_test(what_is_wrong_or_ambiguous_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
