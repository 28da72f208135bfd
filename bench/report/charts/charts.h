// Each draws into FOLDER/plots, and adds the figure to the document. Where the table has nothing to
// show, it removes that plot.
#pragma once

#include "bench/report/formats/document.h"
#include "bench/report/table.h"

Status plot_rows(Document *document, const Table *table, const char *folder);
Status plot_times(Document *document, const Table *table, const char *folder); // in its place
Status plot_clean_against_verified(Document *document, const Table *table, const char *folder);
Status plot_trade_off(Document *document, const Table *table, const char *folder);

Status plot_measure_curves(Document *document, const Table *table, const char *folder);

// Along the complete verifier's budget, and along the epochs.
Status plot_progress_curves(Document *document, const Table *table, const char *folder);
