// Image files with their labels, on the way to becoming samples.
#pragma once

#include "data/dataset.h"
#include "data/files/source.h"

typedef struct {
    Names paths;
    int *labels;
} ImageList;

// Takes `path`, as names_add does.
Status image_list_add(ImageList *list, char *path, int label);

// Adds the images under FOLDER/CLASS/ for the sorted `classes`, of which some may be missing.
// The classes take turns, so that the first n samples are as balanced as they can be.
Status image_list_add_classes(ImageList *list, const Source *source, const char *folder,
                              const Names *classes);

// Decodes into `dataset`, whose shape each image must have. Gray images fit three channels too.
// The samples are bytes, unless an image has finer shades.
Status image_list_decode(const ImageList *list, const Source *source, Dataset *dataset);

void image_list_free(ImageList *list);

// The names of the folders in `folder`, sorted.
Status list_class_folders(Names *classes, const Source *source, const char *folder);

Status image_shape(Shape *shape, const Source *source, const char *name);
