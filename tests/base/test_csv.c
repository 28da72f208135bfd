#include "base/csv.h"
#include "base/memory.h"
#include "tests/support/check.h"

static void untidy_files_read_like_clean_ones(void **state) {
    (void)state;
    const char *files[] = {
        "name,value\na b,0.5\n",
        "\xef\xbb\xbfNAME,Value\r\na b,0.5",
        "# made by a tool; today\n\nname;value\n;\n\"a b\";0.5\n\n",
        "sep=;\r\nname;value\r\na b;0.5\r\n",
        "name\tvalue\na b\t1/2\n",
        " name , value ,,\n a b , \"0.5\" ,,\n",
        "name,value # units, none\na b,0.5 # a half\n",
    };
    for (int i = 0; i < COUNT_OF(files); i++) {
        Csv csv;
        double value = 0;
        check_ok(csv_parse(&csv, files[i], "f"));
        check(csv.rows == 1 && csv.columns == 2, "file %d: %d x %d", i, csv.rows, csv.columns);
        assert_string_equal(csv_cell(&csv, 0, csv_column(&csv, "name")), "a b");
        check_ok(csv_cell_number(&value, &csv, 0, csv_column(&csv, "value")));
        check_near(value, 0.5, 0);
        csv_free(&csv);
    }
}

static void faults_name_their_line(void **state) {
    (void)state;
    Csv csv;
    check_fails(csv_parse(&csv, "a,b\n\n1,0,5\n", "f"), "f:3: 3 cells");
    check_fails(csv_parse(&csv, "a,b\n\"x\ny\",1\n1\n", "f"), "f:4: 1 cells");
    check_fails(csv_parse(&csv, "a,b\n1,\"2\n", "f"), "f:2: a quote is never closed");
    check_fails(csv_parse(&csv, "My runs\na,b\n", "f"), "in line 1 has 1; remove any title");
    check_fails(csv_parse(&csv, "a,A\n", "f"), "two columns");
    check_fails(csv_parse(&csv, "\n", "f"), "empty");
    check_ok(csv_parse(&csv, "a;b\n1;0,5\n", "f"));
    double value = 0;
    int column = 0;
    check_fails(csv_cell_number(&value, &csv, 0, 1), "f:2: column b: \"0,5\" has a decimal comma");
    check_fails(csv_require_column(&column, &csv, "c"), "no column is called c");
    csv_free(&csv);
}

static void names_stay_text_and_read_back(void **state) {
    (void)state;
    const char *names[] = {"=1+1", "@x",          "-a",  "+b", "'=c",
                           "'d",   "a,\"b\"\n;c", " e ", "#f", "g #h"};
    char *text = NULL;
    size_t size = 0;
    CsvWriter writer = {.stream = open_memstream(&text, &size)};
    fputs("name,value\n", writer.stream);
    for (int i = 0; i < COUNT_OF(names); i++) {
        csv_write_text(&writer, names[i]);
        csv_write_rounded(&writer, i ? NAN : -0.1, 6);
        csv_end_row(&writer);
    }
    fclose(writer.stream);
    check(strstr(text, "\n'=1+1,-0.1\n'@x,\n'-a,\n'+b,\n"), "%s", text);
    Csv csv;
    check_ok(csv_parse(&csv, text, "f"));
    assert_int_equal(csv.rows, COUNT_OF(names));
    for (int i = 0; i < csv.rows; i++)
        assert_string_equal(csv_cell(&csv, i, 0), names[i]);
    csv_free(&csv);
    free(text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(untidy_files_read_like_clean_ones),
        cmocka_unit_test(faults_name_their_line),
        cmocka_unit_test(names_stay_text_and_read_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
