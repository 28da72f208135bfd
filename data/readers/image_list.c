#include "data/readers/image_list.h"

#include "base/memory.h"
#include "data/files/image.h"
#include "data/readers/samples.h"

#include <fnmatch.h>

enum { MAX_DEPTH = 8 }; // of folders within a class; also ends a loop of links

static char *join(const char *folder, const char *name) {
    return format_text("%s%s%s", folder, *folder ? "/" : "", name);
}

Status image_list_add(ImageList *list, char *path, int label) {
    int capacity = list->paths.capacity;
    TRY(names_add(&list->paths, path));
    if (list->paths.capacity != capacity) {
        int *labels = reallocate(list->labels, list->paths.capacity, sizeof(int));
        if (!labels)
            return STATUS_FAILED;
        list->labels = labels;
    }
    list->labels[list->paths.count - 1] = label;
    return STATUS_OK;
}

void image_list_free(ImageList *list) {
    names_free(&list->paths);
    free(list->labels);
    *list = (ImageList){0};
}

Status list_class_folders(Names *classes, const Source *source, const char *folder) {
    Names names;
    *classes = (Names){0};
    Status status = source_list(source, folder, &names);
    for (int i = 0; i < names.count && status == STATUS_OK; i++) {
        char *path = join(folder, names.items[i]);
        if (!path)
            status = STATUS_FAILED;
        else if (source_has_folder(source, path))
            status = names_add(classes, format_text("%s", names.items[i]));
        free(path);
    }
    names_free(&names);
    if (status == STATUS_OK && classes->count > DATASET_MAX_CLASSES)
        return fail("%s/%s: more than %d classes; use fewer", source->path, folder,
                    DATASET_MAX_CLASSES);
    return status;
}

// Other image formats count too: decoding refuses them, where skipping would lose samples unseen.
static bool is_image_name(const char *name) {
    return fnmatch("*.@(jpg|jpeg|jpe|jfif|png|bmp|gif|tif|tiff|webp|ppm|pgm|heic|avif)", name,
                   FNM_EXTMATCH | FNM_CASEFOLD) == 0;
}

// Adds `name` in `folder` if it is an image, and the images under it if it is a folder.
static Status collect(Names *paths, const Source *source, const char *folder, const char *name,
                      int depth) {
    char *path = join(folder, name);
    if (!path || (depth > 0 && is_image_name(name)))
        return names_add(paths, path);
    Names names = {0};
    Status status = STATUS_OK;
    if (source_has_folder(source, path))
        status = depth <= MAX_DEPTH ? source_list(source, path, &names)
                                    : fail("%s/%s: more than %d folders deep; move the images up",
                                           source->path, path, MAX_DEPTH);
    for (int i = 0; i < names.count && status == STATUS_OK; i++)
        status = collect(paths, source, path, names.items[i], depth + 1);
    names_free(&names);
    free(path);
    return status;
}

static Status take_turns(ImageList *list, const Names *paths, int classes) {
    for (int turn = 0, added = 1; added; turn++) {
        added = 0;
        for (int label = 0; label < classes; label++)
            if (turn < paths[label].count) {
                TRY(image_list_add(list, format_text("%s", paths[label].items[turn]), label));
                added++;
            }
    }
    return STATUS_OK;
}

static Status refuse_other_classes(const Source *source, const char *folder, const Names *classes) {
    Names found;
    Status status = list_class_folders(&found, source, folder);
    for (int i = 0; i < found.count && status == STATUS_OK; i++)
        if (names_find(classes, found.items[i]) < 0)
            status = fail("%s/%s/%s: not one of the classes; give each split the same folders",
                          source->path, folder, found.items[i]);
    names_free(&found);
    return status;
}

Status image_list_add_classes(ImageList *list, const Source *source, const char *folder,
                              const Names *classes) {
    TRY(refuse_other_classes(source, folder, classes));
    Names *paths = allocate(classes->count, sizeof(Names));
    if (!paths)
        return STATUS_FAILED;
    Status status = STATUS_OK;
    for (int label = 0; label < classes->count && status == STATUS_OK; label++)
        status = collect(&paths[label], source, folder, classes->items[label], 0);
    if (status == STATUS_OK)
        status = take_turns(list, paths, classes->count);
    for (int label = 0; label < classes->count; label++)
        names_free(&paths[label]);
    free(paths);
    return status;
}

static Status load(Image *image, const Source *source, const char *name) {
    *image = (Image){0};
    File file;
    TRY(source_read(source, name, &file));
    Status status = image_decode(image, &file, DATASET_MAX_SAMPLE_SIZE);
    file_free(&file);
    return status;
}

Status image_shape(Shape *shape, const Source *source, const char *name) {
    Image image;
    Status status = load(&image, source, name);
    *shape = image.shape;
    free(image.pixels);
    return status;
}

static bool is_gray(const Image *image) {
    for (int i = 0; i < image->shape.height * image->shape.width; i++)
        for (int channel = 1; channel < image->shape.channels; channel++)
            if (image_value(image, i, channel) != image_value(image, i, 0))
                return false;
    return true;
}

static Status check_fit(const Image *image, Shape shape, const Source *source, const char *name) {
    Shape found = image->shape;
    if (found.height != shape.height || found.width != shape.width)
        return fail("%s/%s: %d x %d pixels, but the data set has %d x %d; give all images one size",
                    source->path, name, found.width, found.height, shape.width, shape.height);
    if (found.channels > shape.channels && !is_gray(image))
        return fail("%s/%s: in colour, but the first image of every class is gray; convert all "
                    "images to one kind",
                    source->path, name);
    return STATUS_OK;
}

// False if the data set has bytes, and they cannot hold the image's shades.
static bool store(Dataset *dataset, int sample, const Image *image) {
    Shape shape = dataset->shape;
    size_t at = (size_t)sample * shape_size(shape);
    bool exact = true;
    for (int channel = 0; channel < shape.channels; channel++)
        for (int i = 0; i < shape.height * shape.width; i++, at++) {
            int value = image_value(image, i, channel);
            if (dataset->floats) {
                dataset->floats[at] = (float)value / IMAGE_WHITE;
            } else {
                dataset->bytes[at] = (uint8_t)value;
                exact &= value == dataset->bytes[at] * IMAGE_BYTE_STEP;
            }
        }
    return exact;
}

typedef struct {
    bool needs_floats, in_doubt;
} Findings;

static Status decode_sample(Dataset *dataset, Findings *findings, int sample, const Source *source,
                            const char *name) {
    Image image;
    Status status = load(&image, source, name);
    if (status == STATUS_OK)
        status = check_fit(&image, dataset->shape, source, name);
    if (status == STATUS_OK)
        *findings = (Findings){!store(dataset, sample, &image), image.in_doubt};
    free(image.pixels);
    return status;
}

static Status decode_all(Dataset *dataset, Findings *findings, const ImageList *list,
                         const Source *source, bool as_floats) {
    int count = list->paths.count, first_failed = count;
    TRY(samples_allocate(dataset, count, as_floats, source->path));
#pragma omp parallel for schedule(dynamic, 64) reduction(min : first_failed)
    for (int i = 0; i < count; i++) {
        dataset->labels[i] = list->labels[i];
        if (i < first_failed &&
            decode_sample(dataset, &findings[i], i, source, list->paths.items[i]) != STATUS_OK)
            first_failed = i;
    }
    // Messages belong to their thread, so this one does the rest, and meets the failure again.
    for (int i = first_failed; i < count; i++)
        TRY(decode_sample(dataset, &findings[i], i, source, list->paths.items[i]));
    return STATUS_OK;
}

static void warn_of_doubts(const Findings *findings, const ImageList *list, const Source *source) {
    int count = 0, first = 0;
    for (int i = 0; i < list->paths.count; i++)
        if (findings[i].in_doubt && count++ == 0)
            first = i;
    if (count > 0)
        warning("%s/%s has stray bytes or no end marker after its pixels (%d of the images do); "
                "look at it, since damage can cause that",
                source->path, list->paths.items[first], count);
}

static Status decode_exactly(Dataset *dataset, Findings *findings, const ImageList *list,
                             const Source *source) {
    TRY(decode_all(dataset, findings, list, source, false));
    warn_of_doubts(findings, list, source);
    bool needs_floats = false;
    for (int i = 0; i < list->paths.count; i++)
        needs_floats |= findings[i].needs_floats;
    if (!needs_floats)
        return STATUS_OK;
    free(dataset->bytes);
    free(dataset->labels);
    dataset->bytes = NULL;
    dataset->labels = NULL;
    return decode_all(dataset, findings, list, source, true);
}

Status image_list_decode(const ImageList *list, const Source *source, Dataset *dataset) {
    if (dataset->options.range_count > 0)
        return refuse_ranges(source->path);
    Findings *findings = allocate(list->paths.count, sizeof(Findings));
    Status status = findings ? decode_exactly(dataset, findings, list, source) : STATUS_FAILED;
    free(findings);
    return status;
}
