// Sentences that say how our figures stand to the paper's.
#include "bench/report/sections/sections.h"

#include "bench/report/captions.h"

#include <string.h>

// "A, B and C"
static const char *in_words(Pool *pool, const char *const *names, int count) {
    const char *text = "";
    for (int i = 0; i < count; i++)
        text = pool_join(pool, text, i < count - 1 ? ", " : " and ", names[i]);
    return text;
}

// `names` is scratch, with room for the block.
static const char *accuracy_reading(Pool *pool, PaperRows block, int metric, const char **names) {
    static const char *const standings[] = {"within one point of", "higher than", "lower than"};
    const char *text = "";
    for (Standing standing = STANDING_NEAR; standing < STANDING_NONE; standing++) {
        int count = 0;
        double smallest = INFINITY, largest = 0;
        for (const PaperRow *row = block.items; row < block.items + block.count; row++) {
            if (paper_row_standing(row, metric) != standing)
                continue;
            names[count++] = proper_name(row->name);
            double distance = fabs(row_difference(row->ours, metric));
            smallest = fmin(smallest, distance);
            largest = fmax(largest, distance);
        }
        if (count == 0)
            continue;
        const char *subject = *text ? "It" : pool_text(pool, "Our %s", accuracy_name(metric));
        const char *amount = smallest < largest
                                 ? pool_text(pool, ", by %.2f to %.2f points", smallest, largest)
                                 : pool_text(pool, ", by %.2f points", largest);
        text = pool_join(pool, text, " ",
                         pool_text(pool, "%s is %s the paper's for %s%s.", subject,
                                   standings[standing], in_words(pool, names, count),
                                   standing == STANDING_NEAR ? "" : amount));
    }
    return text;
}

static double figure_of(const PaperRow *row, int metric, bool of_paper) {
    if (!paper_row_is_run(row) || isnan(row->ours->value[metric].mean))
        return NAN;
    return of_paper ? row->figures[metric].mean : row->ours->value[metric].mean;
}

// Of the rows that have run, from the smallest figure up. "" if there are fewer than two.
static const char *order_of(Pool *pool, PaperRows block, int metric, bool of_paper,
                            const char **names) {
    int count = 0;
    for (const PaperRow *row = block.items; row < block.items + block.count; row++) {
        double figure = figure_of(row, metric, of_paper);
        if (isnan(figure))
            continue;
        int place = 0;
        for (const PaperRow *other = block.items; other < block.items + block.count; other++) {
            double others = figure_of(other, metric, of_paper);
            place += others < figure || (others == figure && other < row);
        }
        names[place] = proper_name(row->name);
        count++;
    }
    return count > 1 ? in_words(pool, names, count) : "";
}

static const char *order_reading(Pool *pool, PaperRows block, int metric, const char **names) {
    const char *ours = order_of(pool, block, metric, false, names);
    const char *papers = order_of(pool, block, metric, true, names);
    if (!*ours || !*papers)
        return "";
    return pool_text(pool,
                     "From the smallest figure to the largest, our order in the column \"%s\" is "
                     "%s. The paper's order is %s.",
                     metrics[metric].heading, ours,
                     strcmp(ours, papers) == 0 ? "the same" : papers);
}

static bool share_machine(PaperRows block) {
    const char *machine = NULL;
    for (const PaperRow *row = block.items; row < block.items + block.count; row++) {
        if (!paper_row_is_run(row))
            continue;
        machine = machine ? machine : row->ours->timed_on;
        if (strcmp(machine, row->ours->timed_on) != 0 || strstr(machine, "; "))
            return false;
    }
    return true;
}

static void add_block(Document *document, PaperRows block) {
    Pool *pool = document->pool;
    const char **names = pool_array(pool, block.count, sizeof *names);
    for (int m = 0; names && m < metric_count; m++) {
        if (m <= METRIC_VERIFIED)
            document_add(document, BLOCK_ITEM, accuracy_reading(pool, block, m, names));
        else if (m != METRIC_SECONDS || share_machine(block))
            document_add(document, BLOCK_ITEM, order_reading(pool, block, m, names));
    }
}

void section_add_readings(Document *document, PaperRows rows) {
    bool several_datasets = paper_rows_first_block(rows).count < rows.count;
    for (; rows.count > 0; rows = paper_rows_after_block(rows)) {
        PaperRows block = paper_rows_first_block(rows);
        if (several_datasets && paper_rows_run(block) > 0)
            document_add(document, BLOCK_PARAGRAPH,
                         pool_text(document->pool, "On %s, we find the following.",
                                   proper_name(block.items->dataset)));
        add_block(document, block);
    }
}
