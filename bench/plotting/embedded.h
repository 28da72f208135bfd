// Text files of the source tree that the build copies into the program, so that an installed
// setbench needs no other file. rules.mk lists them.
#pragma once

typedef struct {
    const char *path; // from the root of the source tree, such as "plots/style.gp"
    const char *text;
} EmbeddedFile;

extern const EmbeddedFile embedded_files[]; // ends with a NULL path

// The text of FOLDER/NAME.EXTENSION, or NULL.
const char *embedded_text(const char *folder, const char *name, const char *extension);
