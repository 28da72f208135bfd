#include "bench/report/numbered_tables.h"

#include <string.h>

// Its Tables 6 and 7 list the hyperparameters and the networks.
const NumberedTable numbered_tables[] = {
    {1, "training methods", "main", .option = "method",
     .question =
         "This is the paper's main table. It compares four ways to train a robust network. TRADES "
         "trains on attacked images. IBP trains on interval bounds that hold for every allowed "
         "change of an image. SABR trains on such bounds for a small box round an attacked image. "
         "Set is the paper's set-based training, which passes a whole set of inputs through the "
         "network and learns to keep the set of outputs small.",
     .finding = "The paper finds that TRADES is the most accurate but cannot be verified, and that "
                "set-based training is more accurate than IBP and SABR. On MNIST it also has the "
                "highest verified accuracy."},
    {2, "the weight tau on MNIST", "tau", .dataset = "mnist", .option = "tau",
     .question = "The loss of set-based training has two parts. One asks for the right class, and "
                 "the other for a small set of outputs. Tau is the weight of the second part.",
     .finding = "In the paper, a larger tau costs clean accuracy, and verified accuracy is highest "
                "at 0.1."},
    {3, "input sets", "input-set", .option = "input-set",
     .question = "The input set is the set of images that set-based training passes through the "
                 "network in place of one image. The row linf takes every allowed change of the "
                 "image. The row fgsm takes a smaller set, which a few quick attacks span.",
     .finding = "The paper finds that the smaller set gives a slightly higher verified accuracy."},
    {4, "enclosures with CNN3", "enclosure", .arch = "cnn3", .option = "enclosure",
     .question = "A set cannot be passed through an activation function exactly, so training "
                 "takes a simpler set that contains the true one. The rule for that is called an "
                 "enclosure. The paper calls its own rule Ours. Singh is an earlier rule, and IBP "
                 "keeps only an interval for each neuron.",
     .finding = "The paper finds that its own rule gives the highest accuracies."},
    {5, "output size and Lipschitz bound", "output-size", .option = "method",
     .question =
         "This table measures the MNIST networks of Table 1. The output size says how large the "
         "verifier's set of outputs is for an image, and a smaller set is easier to verify. The "
         "Lipschitz bound limits how fast the outputs can change with the input. The paper does "
         "not say how it computes that bound, so compare the order of the rows and not the "
         "figures.",
     .finding = "The paper finds that set-based training gives the smallest output sets, and "
                "TRADES the smallest Lipschitz bound."},
    {8, "largest verified radius", "max-epsilon", .option = "method",
     .question = "This table also measures the MNIST networks of Table 1. For each image, it finds "
                 "the largest radius ε at which the verifier still proves the answer.",
     .finding = "The paper finds that IBP, SABR and set-based training reach about the same "
                "radius, and TRADES a much smaller one."},
    {9, "the weight tau on CIFAR-10", "tau", .dataset = "cifar10", .option = "tau",
     .question = "This is the experiment of Table 2 on CIFAR-10, a harder data set of colour "
                 "photographs.",
     .finding = "In the paper, clean accuracy falls as tau grows, and verified accuracy is again "
                "highest at 0.1."},
    {10, "enclosures with CNN6", "enclosure", .arch = "cnn6", .option = "enclosure",
     .question = "This is the experiment of Table 4 with the larger network.",
     .finding = "In the paper, its own rule again gives the highest accuracies."},
    {11, "time for an epoch", "time", .option = "method",
     .question = "This table gives the seconds for one epoch, which is one pass through the "
                 "training images. Point is ordinary training, without any robustness. The "
                 "paper's times are from MATLAB on an NVIDIA A100 GPU, so compare the order of the "
                 "rows and not the figures.",
     .finding = "The paper finds that set-based training takes the longest."},
    {0}};

const char *numbered_heading(Pool *pool, const NumberedTable *table) {
    return pool_text(pool, "Table %d: %s", table->number, table->title);
}

static bool holds(const NumberedTable *table, const PaperRow *row) {
    return strcmp(table->experiment, row->experiment) == 0 &&
           (!table->dataset || strcmp(table->dataset, row->dataset) == 0) &&
           (!table->arch || strcmp(table->arch, row->arch) == 0);
}

// The rows of a table follow each other in results/paper.csv.
PaperRows numbered_rows(const NumberedTable *table, PaperRows all) {
    PaperRows rows = {0};
    for (PaperRow *row = all.items; row < all.items + all.count; row++) {
        if (holds(table, row) && rows.count++ == 0)
            rows.items = row;
    }
    return rows;
}

const NumberedTable *numbered_table_of(const PaperRow *row) {
    const NumberedTable *table = numbered_tables;
    while (table->number && !holds(table, row))
        table++;
    return table;
}

PaperRows paper_rows_first_block(PaperRows rows) {
    int count = 0;
    while (count < rows.count && strcmp(rows.items[count].dataset, rows.items->dataset) == 0)
        count++;
    return (PaperRows){rows.items, count};
}

PaperRows paper_rows_after_block(PaperRows rows) {
    int count = paper_rows_first_block(rows).count;
    return (PaperRows){rows.items + count, rows.count - count};
}

int paper_rows_run(PaperRows rows) {
    int run = 0;
    for (int i = 0; i < rows.count; i++)
        run += paper_row_is_run(&rows.items[i]);
    return run;
}

Standing paper_row_standing(const PaperRow *row, int metric) {
    static const double ONE_POINT = 1.005; // figures are shown with two decimals
    double difference = row->ours ? row_difference(row->ours, metric) : NAN;
    if (isnan(difference))
        return STANDING_NONE;
    if (fabs(difference) < ONE_POINT)
        return STANDING_NEAR;
    return difference > 0 ? STANDING_HIGHER : STANDING_LOWER;
}
