#include "bench/report/published.h"

#include "base/text.h"
#include "bench/report/paper.h"

// A line without a method stands beside every one.
static bool describes(const Csv *published, int line, const Table *table, const TableRow *row) {
    double eps = 0;
    return csv_is(published, line, "table", table->about.name) &&
           csv_is(published, line, "dataset", row->dataset) &&
           csv_is(published, line, "arch", row->arch) &&
           (csv_is(published, line, "method", row_option(row, "method")) ||
            csv_is(published, line, "method", "")) &&
           text_to_fraction(&eps, csv_text(published, line, "eps")) == STATUS_OK &&
           eps == row->asked->config.eps;
}

static const char *column_of(int metric) {
    return metric == metric_of_search() ? "certified" : metrics[metric].name;
}

static Status attach_row(TableRow *row, const Table *table, const Csv *published) {
    int line = 0;
    while (line < published->rows && !describes(published, line, table, row))
        line++;
    for (int m = 0; m < metric_count; m++) {
        row->published[m] = NAN;
        if (line < published->rows)
            TRY(csv_number(&row->published[m], published, line, column_of(m)));
    }
    return STATUS_OK;
}

Status published_attach(Table *table) {
    Csv published = {0};
    Status status = paper_read(&published, "published");
    for (int i = 0; i < table->row_count && status == STATUS_OK; i++)
        status = attach_row(&table->rows[i], table, &published);
    csv_free(&published);
    return status;
}

bool table_has_published(const Table *table, int metric) {
    for (int i = 0; i < table->row_count; i++) {
        if (!isnan(table->rows[i].published[metric]))
            return true;
    }
    return false;
}
