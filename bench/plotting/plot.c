#include "bench/plotting/plot.h"

#include "base/file.h"
#include "base/memory.h"
#include "base/process.h"
#include "bench/plotting/embedded.h"

#include <string.h>
#include <unistd.h>

enum { LOG_LIMIT = 1 << 20 };

// Between single quotes gnuplot expands neither `commands` nor @macros. A line break would end
// them.
static void write_string(FILE *stream, const char *text, const char *suffix) {
    fputc('\'', stream);
    for (; *text; text++) {
        if (*text == '\'')
            fputc('\'', stream);
        fputc((unsigned char)*text < ' ' ? ' ' : *text, stream);
    }
    fprintf(stream, "%s'\n", suffix);
}

static const char *script_text(const char *name) {
    return embedded_text("plots", name, "gp");
}

static void write_drawing(FILE *stream, const char *name, const char *suffix, const Plot *plot) {
    // "./" keeps a name that starts with "|" from being a command.
    fputs("set output './' . ", stream);
    write_string(stream, name, suffix);
    fprintf(stream, "reset\n%s\n%s\n%s\nunset multiplot\nunset output\n", script_text("style"),
            plot->frame ? script_text(plot->frame) : "", script_text(plot->script));
}

static Status write_script(const char *path, const Plot *plot, const char *name) {
    if (!script_text(plot->script) || (plot->frame && !script_text(plot->frame)))
        return fail("plots/%s.gp is not in this build; add it and run make", plot->script);
    AtomicFile file;
    TRY(atomic_open(&file, path));
    fputs("set encoding utf8\n", file.stream);
    for (const PlotVariable *variable = plot->variables; variable && variable->name; variable++) {
        fprintf(file.stream, "%s = ", variable->name);
        write_string(file.stream, variable->value, "");
    }
    fprintf(file.stream,
            "\nset terminal svg size %d,%d noenhanced font 'Helvetica,Arial,sans-serif,13' "
            "background 'white'\n",
            plot->width, plot->height);
    write_drawing(file.stream, name, ".svg", plot);
    // Cairo measures fonts in points, which are 4/3 of the SVG's pixels.
    fprintf(file.stream,
            "\nset terminal pngcairo size %d,%d noenhanced font 'Helvetica,13' fontscale 1.5 "
            "linewidth 2 pointscale 2 background 'white'\n",
            2 * plot->width, 2 * plot->height);
    write_drawing(file.stream, name, ".png", plot);
    return atomic_commit(&file);
}

static Status run_gnuplot(const Plot *plot, const char *script, const char *log) {
    // -d: without the user's start-up file, so that a figure is the same everywhere.
    const char *arguments[] = {"gnuplot", "-d", script, NULL};
    int code = 0;
    if (process_run(&code, &(Process){arguments, plot->folder, .errors = log}) != STATUS_OK)
        return fail("%s; figures need gnuplot (Debian: gnuplot-nox)", error_message());
    Bytes messages;
    TRY(file_read(&messages, log, LOG_LIMIT));
    Status status = STATUS_OK;
    if (code != 0)
        status = fail("%s: gnuplot failed on %s: %s", plot->folder, script, (char *)messages.data);
    free(messages.data);
    return status;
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

Status plot_render(const Plot *plot) {
    const char *name = plot->name ? plot->name : plot->script;
    char *script = format_text("./%s.gp", name);
    char *path = format_text("%s/%s.gp", plot->folder, name);
    char *log = format_text("%s/%s.log", plot->folder, name);
    Status status = script && path && log ? write_script(path, plot, name) : STATUS_FAILED;
    if (status == STATUS_OK && plots_are_drawn()) {
        status = run_gnuplot(plot, script, log);
        unlink(log);
    }
    free(script);
    free(path);
    free(log);
    return status;
}

void plot_remove(const char *folder, const char *name) {
    static const char *const extensions[] = {"svg", "png", "gp", "csv"};
    for (int i = 0; i < COUNT_OF(extensions); i++) {
        char *path = format_text("%s/%s.%s", folder, name, extensions[i]);
        if (path)
            unlink(path);
        free(path);
    }
}
