// One reader a way of storing a data set. Each fills shape, count, pixels and labels.
//
// On entry `dataset` has only its options for a user's own data, and the reader sets `classes` too.
// For a named data set it holds the shape and the classes that the files must have. On failure the
// caller frees.
#pragma once

#include "data/dataset.h"
#include "data/files/npy.h"

typedef Status Reader(Dataset *dataset, const Source *source, Split split);

Reader read_idx;          // MNIST's four files
Reader read_cifar10;      // binary batches
Reader read_svhn;         // MATLAB files, in a folder
Reader read_tinyimagenet; // folders of JPEG files, and lists
Reader read_numpy;        // x_train.npy and the like, which is also what an .npz file holds
Reader read_image_folders;
Reader read_csv; // train.csv and test.csv

Status read_arrays(Dataset *dataset, const SampleArrays *arrays); // as read_numpy, from memory

// One file, which is a test set.
bool is_csv_name(const char *path);
Status read_csv_file(Dataset *dataset, char *path, Split split);

// Whether the source is meant for this reader, though it may lack files.
bool looks_like_idx(const Source *source);
bool looks_like_csv(const Source *source);
bool looks_like_numpy(const Source *source);

// The name under which an IDX file is there, or NULL: with or without .gz, with -idx or .idx.
enum { IDX_NAME_SIZE = 64 };
const char *idx_find(char found[IDX_NAME_SIZE], const Source *source, const char *name);

// What source_open may skip when the test split of own data is read.
extern const char NUMPY_TRAINING_IMAGES[];
