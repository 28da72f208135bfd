// Which plots a table gets.
#include "bench/report/sections/sections.h"

#include "bench/report/charts/charts.h"

Status section_add_plots(Document *document, const Table *table, const char *folder) {
    if (table_plots(table, METRIC_SECONDS))
        TRY(plot_times(document, table, folder));
    else
        TRY(plot_rows(document, table, folder));
    TRY(plot_clean_against_verified(document, table, folder));
    TRY(plot_trade_off(document, table, folder));
    return plot_measure_curves(document, table, folder);
}

Status section_add_curves(Document *document, const Table *table, const char *folder) {
    return plot_progress_curves(document, table, folder);
}
