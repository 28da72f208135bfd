// The kit's programs share one file, since each alone would carry the kernels and the CUDA runtime
// again. The name of the link that is called picks the program.
#include <stddef.h>
#include <string.h>

typedef int Main(int count, char **arguments);

// rules.mk renames each program's `main`. Only the stand-ins can count work.
Main main_main, speed_main, test_conformance_main, test_training_main, test_verification_main,
    test_paper_steps_main;
__attribute__((weak)) Main count_work_main;

static const struct {
    const char *name;
    Main *run;
} programs[] = {{"speed", speed_main},
                {"test_conformance", test_conformance_main},
                {"test_training", test_training_main},
                {"test_verification", test_verification_main},
                {"test_paper_steps", test_paper_steps_main},
                {"count_work", count_work_main}};

int main(int count, char **arguments) {
    const char *name = count > 0 ? basename(arguments[0]) : "";
    for (size_t i = 0; i < sizeof programs / sizeof programs[0]; i++) {
        if (programs[i].run && strcmp(name, programs[i].name) == 0)
            return programs[i].run(count, arguments);
    }
    return main_main(count, arguments);
}
