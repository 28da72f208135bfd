#include "base/csv_line.h"
#include "harness/evaluation/evaluation.h"
#include "harness/options/config_lists.h"

static void put_figure(CsvLine *line, const ResultFigure *figure) {
    char column[sizeof figure->name + sizeof "_mean"];
    snprintf(column, sizeof column, "%s%s", figure->name,
             figure->kind == FIGURE_MEAN ? "_mean" : "");
    csv_line_numeral(line, column, figure_text(figure));
}

// The percentages, what they are of, and the measures.
static void put_summary(CsvLine *line, const Evaluation *evaluation,
                        const char *trained_on_subset) {
    const Config *config = evaluation->config;
    const Dataset *data = evaluation->data;
    const ResultFigure *figure = evaluation->result.figures;
    const ResultFigure *end = figure + evaluation->result.figure_count;
    for (; figure < end && figure->kind == FIGURE_PERCENT; figure++)
        put_figure(line, figure);

    OptionText attack;
    config_get(attack, config, "attack");
    csv_line_text(line, "dataset", data->name);
    csv_line_text(line, "split", config->validation ? "validation" : "test");
    csv_line_number(line, "samples", data->count);
    csv_line_text(line, "subset", data->count < data->official_count ? "yes" : "no");
    csv_line_text(line, "trained_on_subset", trained_on_subset);
    Config published = *config;
    config_drop_list_paths(&published);
    if (config_has_radii(config))
        csv_line_text(line, "eps", published.radii.text);
    else
        csv_line_numeral(line, "eps", text_from_number(config->eps));
    csv_line_text(line, "attack", attack);

    for (; figure < end; figure++)
        put_figure(line, figure);
    if (data->features) // so the columns for images stay as they are
        csv_line_text(line, "data_range", published.data_range.text);
    csv_line_end(line);
}

void evaluation_write_summary(FILE *stream, const Evaluation *evaluation,
                              const char *trained_on_subset) {
    CsvLine line = csv_line_start(stream);
    put_summary(&line, evaluation, trained_on_subset);
    put_summary(&line, evaluation, trained_on_subset);
}

static void put_sample(CsvLine *line, const Evaluation *evaluation, int sample) {
    const Result *result = &evaluation->result;
    csv_line_number(line, "index", sample);
    csv_line_number(line, "label", evaluation->data->labels[sample]);
    for (int c = 0; c < result->column_count; c++)
        csv_line_numeral(line, result->columns[c].name, column_text(&result->columns[c], sample));
    csv_line_end(line);
}

void evaluation_write_samples(FILE *stream, const Evaluation *evaluation) {
    CsvLine line = csv_line_start(stream);
    put_sample(&line, evaluation, 0);
    for (int i = 0; i < evaluation->data->count; i++)
        put_sample(&line, evaluation, i);
}
