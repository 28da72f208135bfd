// What a finished search writes.
#include "base/csv_line.h"
#include "bench/plotting/plot.h"
#include "bench/report/captions.h"
#include "bench/report/report.h"
#include "bench/tune/rounds.h"

enum { PLOT_WIDTH = 760, PLOT_HEIGHT = 480, RECIPE_SEEDS = 3 };

typedef struct {
    Pool *pool;
    const TuneFile *tune;
    const Population *populations;
} Fronts;

static int recipe_of(Fronts fronts, int search) {
    const Population *trials = &fronts.populations[search];
    return scheme_choose(trials->results, trials->count, fronts.tune->least_clean);
}

// "lr=0.002 method=set"
static const char *as_words(Pool *pool, const SearchSpace *space, UnitPoint point) {
    const char *words = "";
    for (int a = 0; a < space->axes.count; a++)
        words = pool_join(pool, words, " ",
                          pool_text(pool, "%s=%s", space->axes.axes[a].option->name,
                                    space_value(pool, space, a, point)));
    return words;
}

static void put_trial(CsvLine *line, Fronts fronts, int search, int trial) {
    const TuneFile *tune = fronts.tune;
    const SearchSpace *space = &tune->searches[search];
    const Population *trials = &fronts.populations[search];
    csv_line_number(line, "index", search + 1);
    csv_line_text(line, "search", space->label);
    csv_line_number(line, "trial", trials->numbers[trial]);
    csv_line_number(line, "clean", trials->results[trial].clean);
    csv_line_number(line, metrics[tune->metric].name, trials->results[trial].verified);
    csv_line_text(line, "on_front",
                  scheme_is_on_front(trials->results, trials->count, trial) ? "yes" : "no");
    csv_line_text(line, "chosen", trial == recipe_of(fronts, search) ? "yes" : "no");
    csv_line_text(
        line, "table",
        pool_text(fronts.pool, "%s-round-%d", tune->name, ROUNDS - (trial < trials->first)));
    csv_line_text(line, "options", as_words(fronts.pool, space, trials->points[trial]));
    csv_line_end(line);
}

static void put_trials(FILE *stream, Fronts fronts) {
    CsvLine line = csv_line_start(stream);
    for (int s = 0; s < fronts.tune->search_count; s++)
        for (int i = 0; i < fronts.populations[s].count; i++) {
            if (line.header)
                put_trial(&line, fronts, s, i);
            put_trial(&line, fronts, s, i);
        }
}

static Status draw(Fronts fronts, const char *folder) {
    const TuneFile *tune = fronts.tune;
    const Config *config = &tune->config;
    Pool *pool = fronts.pool;
    Plot plot;
    TRY(plot_start(&plot, pool, folder, tune->name));
    put_trials(plot.data.stream, fronts);
    plot_set_number(&plot, "searches", tune->search_count);
    plot_set_number(&plot, "least_clean", tune->least_clean);
    plot_set(&plot, "y_text", metrics[tune->metric].name);
    plot_set(&plot, "heading",
             pool_text(pool,
                       "%s, %s, %s: %d epochs, %d held-out samples%s, a budget of %d epochs each",
                       proper_name(config->dataset), proper_name(config->arch),
                       radius_phrase(pool, config), config->epochs, config->validation,
                       config->train_limit || config->test_limit ? " (a subset)" : "",
                       tune->starts * config->epochs));
    for (int s = 0; s < tune->search_count; s++)
        plot_set(&plot, pool_text(pool, "label_%d", s + 1), tune->searches[s].label);
    return plot_finish(&plot, "tables/fronts", PLOT_WIDTH, PLOT_HEIGHT);
}

static void put_recipe(FILE *stream, Fronts fronts, int search) {
    const SearchSpace *space = &fronts.tune->searches[search];
    const Population *trials = &fronts.populations[search];
    int trial = recipe_of(fronts, search);
    if (trial < 0) {
        warning("%s has no recipe: all its trials have diverged", space->label);
        return;
    }
    TradeOff result = trials->results[trial];
    if (result.clean < fronts.tune->least_clean)
        warning("no trial of %s reaches %g clean; its recipe has %.2f", space->label,
                fronts.tune->least_clean, result.clean);
    fprintf(stream, "\n# Trial %d, on the held-out samples: clean %.2f, %s %.2f\n[vary]\n",
            trials->numbers[trial], result.clean, metrics[fronts.tune->metric].name,
            result.verified);
    ini_file_write_entry(stream, "label", space->label);
    for (int a = 0; a < space->axes.count; a++)
        ini_file_write_entry(stream, space->axes.axes[a].option->name,
                             space_value(fronts.pool, space, a, trials->points[trial]));
}

// Those that were given, but for the samples that the trials were judged on.
static void put_options(FILE *stream, const Config *config) {
    for (const Option *option = config_options; option->name; option++) {
        OptionText value;
        option_format(value, option, config);
        if ((option->group & GROUPS_OF_RESULT) && config_given(config, option->name) &&
            !words_contain("validation test-limit", option->name))
            ini_file_write_entry(stream, option->name, value);
    }
}

static Status write_recipes(Fronts fronts, const char *path) {
    const TuneFile *tune = fronts.tune;
    Pool *pool = fronts.pool;
    AtomicFile file;
    TRY(atomic_open(&file, path));
    fputs("# From `setbench tune`. `setbench run` on this file evaluates on the test "
          "set.\n[experiment]\n",
          file.stream);
    ini_file_write_entry(file.stream, "title",
                         pool_text(pool, "%s: the chosen recipes", tune->title));
    fputs("\n[options]\n", file.stream);
    put_options(file.stream, &tune->config);
    fprintf(file.stream, "seeds = %d\n\n[options]\nverifiers = +complete\n", RECIPE_SEEDS);
    for (int s = 0; s < tune->search_count; s++)
        put_recipe(file.stream, fronts, s);
    return atomic_commit(&file);
}

Status fronts_write(Pool *pool, const char *folder, const TuneFile *tune,
                    const Population *populations) {
    Fronts fronts = {pool, tune, populations};
    folder = pool_text(pool, "%s/" FRONTS_FOLDER, folder);
    TRY(make_folders(folder));
    TRY(write_recipes(fronts, pool_text(pool, "%s/%s-recipes.ini", folder, tune->name)));
    return draw(fronts, folder);
}
