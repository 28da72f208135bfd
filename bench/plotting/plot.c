#include "bench/plotting/plot.h"

#include "base/process.h"
#include "base/utf8.h"
#include "bench/plotting/embedded.h"
#include "bench/plotting/pictures.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *path_of(const Plot *plot, const char *extension) {
    return pool_text(plot->pool, "%s/%s.%s", plot->folder, plot->name, extension);
}

static Pictures pictures_of(const Plot *plot) {
    return (Pictures){plot->pool, plot->folder, plot->name};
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
    fputc('\'', stream);
}

static void close_text(PlotText *text) {
    if (text->stream)
        fclose(text->stream);
    free(text->text);
    *text = (PlotText){0};
}

static void close_texts(Plot *plot) {
    close_text(&plot->data);
    close_text(&plot->script);
}

Status plot_start(Plot *plot, Pool *pool, const char *folder, const char *name) {
    *plot = (Plot){pool, folder, .name = name};
    TRY(make_folders(folder));
    plot->data.stream = open_memstream(&plot->data.text, &plot->data.size);
    plot->script.stream = open_memstream(&plot->script.text, &plot->script.size);
    if (!plot->data.stream || !plot->script.stream) {
        close_texts(plot);
        return fail("out of memory for the plot %s", name);
    }
    // "./" keeps a name that starts with "|" from being a command.
    fputs("set encoding utf8\nstem = ", plot->script.stream);
    write_string(plot->script.stream, pool_text(pool, "./%s", name), true);
    fputs("\ndata = stem . '.csv'\n", plot->script.stream);
    return STATUS_OK;
}

void plot_set(Plot *plot, const char *name, const char *text) {
    fprintf(plot->script.stream, "%s = ", name);
    write_string(plot->script.stream, text, false);
    fputc('\n', plot->script.stream);
}

// gnuplot 5.4 turns '1.0e-05' into a number, but not '1e-05'.
const char *plot_numeral(Pool *pool, double value) {
    const char *numeral = pool_text(pool, "%.9g", value);
    return strchr(numeral, 'e') ? pool_text(pool, "%.8e", value) : numeral;
}

void plot_set_number(Plot *plot, const char *name, double value) {
    plot_set(plot, name, plot_numeral(plot->pool, value));
}

// In bytes. A word that is longer than a line stays whole.
static int first_line_length(Pool *pool, const char *text, int width) {
    int length = (int)strcspn(text, " ");
    while (text[length]) {
        int longer = length + 1 + (int)strcspn(text + length + 1, " ");
        if (text_width(pool_text(pool, "%.*s", longer, text)) > width)
            break;
        length = longer;
    }
    return length;
}

int plot_set_wrapped(Plot *plot, const char *name, const char *text, int width) {
    int lines = 0;
    fprintf(plot->script.stream, "%s = ", name);
    do {
        int length = first_line_length(plot->pool, text, width);
        if (lines++ > 0)
            fputs(" . \"\\n\" . ", plot->script.stream);
        write_string(plot->script.stream, pool_text(plot->pool, "%.*s", length, text), false);
        text += length + (text[length] == ' ');
    } while (*text);
    fputc('\n', plot->script.stream);
    return lines;
}

void plot_reads(Plot *plot, const char *file) {
    Checksum checksum;
    if (file_checksum(&checksum, pool_text(plot->pool, "%s/%s", plot->folder, file)) != STATUS_OK)
        checksum = checksum_text(0); // gnuplot will name the file
    fprintf(plot->script.stream, "# Reads %s, whose checksum is %s\n", file, checksum.text);
}

static void remove_files(const Plot *plot) {
    unlink(path_of(plot, "gp"));
    unlink(path_of(plot, "csv"));
    pictures_remove(pictures_of(plot));
}

void plot_discard(Plot *plot) {
    close_texts(plot);
    remove_files(plot);
}

static const char *script_text(const char *name) {
    return name ? embedded_text("plots", name, "gp") : "";
}

static Status complete_texts(Plot *plot, const char *script, int width, int height) {
    if (!script_text(script) || !script_text(plot->frame))
        return fail("plots/%s.gp is not in this build; add it and run make", script);
    fprintf(plot->script.stream,
            "\ndo for [extension in '" PICTURE_EXTENSIONS "'] {\n"
            "reset\nwidth = %d; height = %d\n\n%s\n%s\n%s\n%s\nunset multiplot\nunset output\n}\n",
            width, height, script_text("page"), script_text("style"), script_text(plot->frame),
            script_text(script));
    FILE *streams[] = {plot->data.stream, plot->script.stream};
    for (int i = 0; i < 2; i++) {
        if (fflush(streams[i]) != 0 || ferror(streams[i]))
            return fail("out of memory for the plot %s", plot->name);
    }
    return plot->pool->status;
}

static bool file_holds(const char *path, const char *text) {
    Bytes bytes;
    if (!is_file(path) || file_read(&bytes, path, strlen(text)) != STATUS_OK)
        return false;
    bool same = bytes.size == strlen(text) && memcmp(bytes.data, text, bytes.size) == 0;
    free(bytes.data);
    return same;
}

// Once it is drawn, a script ends with the checksums of its pictures. So a picture that was edited
// or cut short does not pass for drawn.
static const char *drawn_script(const Plot *plot) {
    const char *checksums = pictures_checksums(pictures_of(plot));
    return checksums ? pool_text(plot->pool, "%s# Drawn as%s\n", plot->script.text, checksums)
                     : NULL;
}

static bool is_up_to_date(const Plot *plot) {
    const char *script = drawn_script(plot);
    return script && file_holds(path_of(plot, "csv"), plot->data.text) &&
           file_holds(path_of(plot, "gp"), script);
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

static Status write_and_draw(const Plot *plot) {
    remove_files(plot);
    if (plot->data.size > 0)
        TRY(file_write(path_of(plot, "csv"), plot->data.text, plot->data.size));
    TRY(file_write(path_of(plot, "gp"), plot->script.text, plot->script.size));
    if (!plots_are_drawn())
        return STATUS_OK;
    TRY(pictures_draw(pictures_of(plot)));
    const char *script = drawn_script(plot);
    TRY(plot->pool->status);
    return script ? file_write(path_of(plot, "gp"), script, strlen(script)) : STATUS_OK;
}

Status plot_finish(Plot *plot, const char *script, int width, int height) {
    Status status = complete_texts(plot, script, width, height);
    if (status != STATUS_OK)
        remove_files(plot);
    else if (!is_up_to_date(plot))
        status = write_and_draw(plot);
    close_texts(plot);
    return status;
}
