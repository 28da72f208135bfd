// A user's own images: train/CLASS/ and test/CLASS/, either alone, or only CLASS/.
#include "base/integers.h"
#include "base/memory.h"
#include "base/text.h"
#include "data/readers/class_order.h"
#include "data/readers/image_list.h"
#include "data/readers/readers.h"
#include "data/readers/samples.h"

enum { HOLD_OUT = 5 }; // without a test folder, one image in so many is a test image

typedef struct {
    Names top;                // the folders at the top, which `train` and `test` point into
    const char *train, *test; // "" for the top, and NULL for none
    Names classes;
    ImageList images[2];
} Folders;

static const char TEST[] = "test?(ing)", VALIDATION[] = "val?(id|idation)";

static const char *find_folder(const Names *names, const char *pattern) {
    for (int i = 0; i < names->count; i++)
        if (text_matches(pattern, names->items[i]))
            return names->items[i];
    return NULL;
}

static Status find_classes(Folders *folders, const Source *source, bool top_is_for_testing) {
    TRY(list_class_folders(&folders->top, source, ""));
    folders->train = find_folder(&folders->top, "train?(ing)");
    folders->test = find_folder(&folders->top, TEST);
    if (!folders->test)
        folders->test = find_folder(&folders->top, VALIDATION);
    top_is_for_testing |=
        text_matches(TEST, source->innermost) || text_matches(VALIDATION, source->innermost);
    if (!folders->train && !folders->test && top_is_for_testing)
        folders->test = "";
    else if (!folders->train && !folders->test)
        folders->train = "";
    TRY(list_class_folders(&folders->classes, source,
                           folders->train ? folders->train : folders->test));
    if (folders->classes.count == 0)
        return fail("%s: no data set here; it needs x_train.npy, y_train.npy, x_test.npy and "
                    "y_test.npy, or a folder of images for each class",
                    source->path);
    return STATUS_OK;
}

static Status require_every_class(const Folders *folders, const Source *source) {
    const ImageList *list = &folders->images[SPLIT_TRAIN];
    for (int label = 0; label < folders->classes.count; label++)
        if (label >= list->paths.count || list->labels[label] != label)
            return fail("%s: the class %s has no training image; add some, or remove its folder",
                        source->path, folders->classes.items[label]);
    return STATUS_OK;
}

// The first image of each class decides, so that both splits agree without reading all.
static Status find_shape(Dataset *dataset, const ImageList *list, const Source *source) {
    Shape shape = {0};
    for (int i = 0; i < list->paths.count && (i == 0 || list->labels[i] > list->labels[i - 1]);
         i++) {
        Shape next;
        TRY(image_shape(&next, source, list->paths.items[i]));
        shape = i == 0 ? next : shape;
        shape.channels = most(shape.channels, next.channels);
    }
    return samples_set_shape(dataset, shape.channels, shape.height, shape.width, source->path);
}

static Status hold_out(Folders *folders) {
    ImageList all = folders->images[SPLIT_TRAIN];
    folders->images[SPLIT_TRAIN] = (ImageList){0};
    int *seen = allocate(folders->classes.count, sizeof(int));
    Status status = seen ? STATUS_OK : STATUS_FAILED;
    for (int i = 0; i < all.paths.count && status == STATUS_OK; i++) {
        Split split = ++seen[all.labels[i]] % HOLD_OUT == 0 ? SPLIT_TEST : SPLIT_TRAIN;
        status = image_list_add(&folders->images[split], format_text("%s", all.paths.items[i]),
                                all.labels[i]);
    }
    free(seen);
    image_list_free(&all);
    return status;
}

static Status read_folders(Dataset *dataset, Folders *folders, const Source *source, Split split) {
    TRY(find_classes(folders, source, split == SPLIT_TEST && dataset->options.model_is_outside));
    if (!folders->train && split == SPLIT_TRAIN)
        return fail("%s: has test images but no train/; put the training images in train/CLASS/",
                    source->path);
    dataset->classes = folders->classes.count;
    ImageList *images = folders->images;
    if (folders->train) {
        TRY(image_list_add_classes(&images[SPLIT_TRAIN], source, folders->train,
                                   &folders->classes));
        TRY(require_every_class(folders, source));
        TRY(find_shape(dataset, &images[SPLIT_TRAIN], source));
    }
    if (!folders->test)
        TRY(hold_out(folders));
    else if (split == SPLIT_TEST)
        TRY(image_list_add_classes(&images[split], source, folders->test, &folders->classes));
    if (images[split].paths.count == 0)
        return fail("%s: has no test image; put some in test/CLASS/", source->path);
    if (!folders->test && split == SPLIT_TEST)
        warning("%s has no test/ folder, so one image in %d of each class is held out for testing",
                source->path, HOLD_OUT);
    if (!folders->train)
        TRY(find_shape(dataset, &images[SPLIT_TEST], source));
    TRY(image_list_decode(&images[split], source, dataset));
    return class_order_apply(dataset, &folders->classes, split, source->path);
}

Status read_image_folders(Dataset *dataset, const Source *source, Split split) {
    Folders folders = {0};
    Status status = read_folders(dataset, &folders, source, split);
    names_free(&folders.top);
    names_free(&folders.classes);
    image_list_free(&folders.images[SPLIT_TRAIN]);
    image_list_free(&folders.images[SPLIT_TEST]);
    return status;
}
