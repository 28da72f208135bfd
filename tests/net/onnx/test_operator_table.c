// The table in docs/operators.md names the operators that the code has, and no others.
#include "base/text.h"
#include "net/onnx/operators/registry.h"
#include "tests/support/check.h"

enum { MOST_LISTED = 512 };

typedef struct {
    const char *name;
    bool only_constants; // by its row
    bool found;          // in the code
} Listed;

// A row is "| kind | Name, Name |".
static int read_table(Listed *listed, char *page) {
    const char *head = "| kind | operators |\n| --- | --- |\n";
    char *cursor = strstr(page, head), *rest = NULL;
    check(cursor, "the page has no table of operators");
    cursor += strlen(head);
    int count = 0;
    for (char *row = NULL; (row = text_next_line(&cursor)) && *row == '|';) {
        const char *kind = strtok_r(row, "|", &rest);
        for (const char *name = NULL; (name = strtok_r(NULL, ", |", &rest));) {
            check(count < MOST_LISTED, "the table is too long");
            listed[count++] = (Listed){name, .only_constants = strstr(kind, "only on constants")};
        }
    }
    return count;
}

static void check_listed(Listed *listed, int count, const Operator *op) {
    int k = 0;
    while (k < count && strcmp(listed[k].name, op->name) != 0)
        k++;
    check(k < count, "docs/operators.md lacks %s", op->name);
    check(!listed[k].found, "the code has %s twice", op->name);
    check(listed[k].only_constants == (op->takes == TAKES_CONSTANTS),
          "docs/operators.md has %s in the wrong row", op->name);
    listed[k].found = true;
}

static void the_docs_list_each_operator_once(void **state) {
    (void)state;
    char *page = NULL;
    check_ok(text_read(&page, "docs/operators.md", 1 << 20));
    Listed listed[MOST_LISTED];
    int count = read_table(listed, page);
    for (const OperatorTable *table = operator_tables; table->operators; table++)
        for (const Operator *op = table->operators; op->name; op++)
            check_listed(listed, count, op);
    for (int k = 0; k < count; k++)
        check(listed[k].found, "docs/operators.md has %s twice, or the code lacks it",
              listed[k].name);
    free(page);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_docs_list_each_operator_once)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
