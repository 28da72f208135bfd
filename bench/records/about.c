#include "bench/records/about.h"

#include "base/file.h"
#include "base/ini_file.h"
#include "base/option.h"
#include "base/text.h"

#include <string.h>

enum { NAME_MAX_BYTES = 100 };

Status about_check_name(const char *name) {
    bool usable = *name && *name != '.' && strlen(name) <= NAME_MAX_BYTES;
    for (const char *c = name; *c; c++)
        usable = usable && *c != '/' && (unsigned char)*c >= ' ';
    if (!usable)
        return fail_usage("\"%.100s\" cannot name files; choose a name of 1 to %d bytes with no "
                          "slash, control character or leading dot",
                          name, NAME_MAX_BYTES);
    bool taken = text_matches("@(claims|*-seeds|*-epochs|*-trade-off)", name);
    const char *dash = strrchr(name, '-');
    for (int m = 0; dash && measures[m]; m++)
        taken =
            taken || (measures[m]->curve.name && text_same_name(dash + 1, measures[m]->curve.name));
    if (taken)
        return fail_usage("the report has files of its own named like \"%s\"; choose another name",
                          name);
    return STATUS_OK;
}

static const Option show_option = {"show", OPTION_CHOICES, .choice = metric_name};

Status about_parse_show(unsigned *show, const char *list) {
    return option_parse(&show_option, show, list);
}

Status about_write(const About *about, const char *path) {
    AtomicFile file;
    TRY(atomic_open(&file, path));
    OptionText show;
    option_format(show, &show_option, &about->show);
    fprintf(file.stream, "format = %d\n", RESULTS_FORMAT);
    ini_file_write_entry(file.stream, "title", about->title);
    ini_file_write_entry(file.stream, "description", about->description);
    ini_file_write_entry(file.stream, "paper", about->paper);
    ini_file_write_entry(file.stream, "varied", about->varied);
    ini_file_write_entry(file.stream, "profile", about->profile);
    ini_file_write_entry(file.stream, "show", about->show ? show : "");
    if (about->best_3)
        ini_file_write_entry(file.stream, "best-3", "yes");
    return atomic_commit(&file);
}

Status about_read(About *about, Pool *pool, const char *path) {
    IniFile file;
    TRY(ini_file_read(&file, path));
    pool_take_over(pool, &file.pool);
    const IniSection *keys = file.sections;
    about->title = ini_file_value(keys, "title");
    about->description = ini_file_value(keys, "description");
    about->paper = ini_file_value(keys, "paper");
    about->varied = ini_file_value(keys, "varied");
    about->profile = ini_file_value(keys, "profile");
    about->best_3 = strcmp(ini_file_value(keys, "best-3"), "yes") == 0;
    const char *show = ini_file_value(keys, "show"), *text = ini_file_value(keys, "format");
    long long format = 0;
    if (text_to_integer(&format, text) != STATUS_OK || format > RESULTS_FORMAT)
        return fail("%s: format \"%s\" is not one that this setbench reads; update setbench", path,
                    text);
    about->format = (int)format;
    about->show = 0;
    if (*show && about_parse_show(&about->show, show) != STATUS_OK)
        return fail("%s: show: %s", path, error_message());
    return pool->status;
}
