#include "bench/plotting/plot.h"

#include "base/folder.h"
#include "base/memory.h"
#include "base/process.h"
#include "base/utf8.h"
#include "bench/plotting/embedded.h"

#include <unistd.h>

static const char *path_of(const Plot *plot, const char *extension) {
    return pool_text(plot->pool, "%s/%s.%s", plot->folder, plot->name, extension);
}

// Between single quotes gnuplot expands neither `commands` nor @macros. A line break would end
// them. The name of a file keeps its bytes.
static void write_string(FILE *stream, const char *text, bool is_path) {
    fputc('\'', stream);
    while (*text) {
        if (*text == '\'')
            fputc('\'', stream);
        if (is_path && (unsigned char)*text >= ' ')
            fputc(*text++, stream);
        else
            text = utf8_put_visible(stream, text);
    }
    fputs("'\n", stream);
}

// "./" keeps a name that starts with "|" from being a command.
static void write_file_name(const Plot *plot, const char *before, const char *extension) {
    fputs(before, plot->script.stream);
    write_string(plot->script.stream, pool_text(plot->pool, "./%s.%s", plot->name, extension),
                 true);
}

Status plot_start(Plot *plot, Pool *pool, const char *folder, const char *name) {
    static const char *const extensions[] = {"svg", "png", "gp", "csv"};
    *plot = (Plot){pool, folder, .name = name};
    TRY(make_folders(folder));
    for (int i = 0; i < COUNT_OF(extensions); i++)
        unlink(path_of(plot, extensions[i]));
    TRY(atomic_open(&plot->data, path_of(plot, "csv")));
    if (atomic_open(&plot->script, path_of(plot, "gp")) != STATUS_OK) {
        atomic_discard(&plot->data);
        return STATUS_FAILED;
    }
    write_file_name(plot, "set encoding utf8\ndata = ", "csv");
    return STATUS_OK;
}

void plot_set(Plot *plot, const char *name, const char *text) {
    fprintf(plot->script.stream, "%s = ", name);
    write_string(plot->script.stream, text, false);
}

void plot_set_number(Plot *plot, const char *name, double value) {
    plot_set(plot, name, pool_text(plot->pool, "%.9g", value));
}

void plot_discard(Plot *plot) {
    atomic_discard(&plot->data);
    atomic_discard(&plot->script);
}

static const char *script_text(const char *name) {
    return name ? embedded_text("plots", name, "gp") : "";
}

static void write_drawing(const Plot *plot, const char *script, const char *extension) {
    write_file_name(plot, "set output ", extension);
    fprintf(plot->script.stream, "reset\n%s\n%s\n%s\nunset multiplot\nunset output\n",
            script_text("style"), script_text(plot->frame), script_text(script));
}

static Status write_files(Plot *plot, const char *script, int width, int height) {
    if (!script_text(script) || !script_text(plot->frame))
        return fail("plots/%s.gp is not in this build; add it and run make", script);
    fprintf(plot->script.stream,
            "\nset terminal svg size %d,%d noenhanced font 'Helvetica,Arial,sans-serif,13' "
            "background 'white'\n",
            width, height);
    write_drawing(plot, script, "svg");
    // Cairo measures fonts in points, which are 4/3 of the SVG's pixels.
    fprintf(plot->script.stream,
            "\nset terminal pngcairo size %d,%d noenhanced font 'Helvetica,13' fontscale 1.5 "
            "linewidth 2 pointscale 2 background 'white'\n",
            2 * width, 2 * height);
    write_drawing(plot, script, "png");
    TRY(plot->pool->status);
    if (ftell(plot->data.stream) != 0)
        TRY(atomic_commit(&plot->data));
    return atomic_commit(&plot->script);
}

static Status run_gnuplot(const Plot *plot, const char *log) {
    const char *script = pool_text(plot->pool, "./%s.gp", plot->name);
    // -d: without the user's start-up file, so that a figure is the same everywhere.
    const char *arguments[] = {"gnuplot", "-d", script, NULL};
    int code = 0;
    if (process_run(&code, &(Process){arguments, plot->folder, .errors = log}) != STATUS_OK)
        return fail("%s; figures need gnuplot (Debian: gnuplot-nox)", error_message());
    if (code != 0)
        return fail("%s: gnuplot failed on %s: %s", plot->folder, script,
                    last_line_of(plot->pool, log));
    return STATUS_OK;
}

static bool only_scripts;

void plots_stop_drawing(void) {
    only_scripts = true;
}

static bool plots_are_drawn(void) {
    if (!only_scripts && !program_is_installed("gnuplot")) {
        warning("figures need gnuplot (Debian: gnuplot-nox). Their scripts are written: 'gnuplot "
                "NAME.gp' draws each, on any machine");
        plots_stop_drawing();
    }
    return !only_scripts;
}

Status plot_finish(Plot *plot, const char *script, int width, int height) {
    Status status = write_files(plot, script, width, height);
    plot_discard(plot); // what is not committed
    if (status != STATUS_OK || !plots_are_drawn())
        return status;
    const char *log = path_of(plot, "log");
    status = run_gnuplot(plot, log);
    unlink(log);
    return status;
}
