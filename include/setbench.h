/* libsetbench: train networks to be provably robust, and prove that they are.
 *
 * Build with `pkg-config --cflags --libs setbench`. The library runs the code of the `setbench`
 * command, so the same options, seed and threads give the same model and the same figures.
 *
 * Failures. A function that can fail returns a setbench_status, and setbench_error() has the cause.
 * After a failure, a handle that the call should have made is NULL. The library never exits and
 * never prints. It ignores the caller's locale and floating-point mode, and leaves them, the signal
 * handlers and OpenMP's settings as they were.
 *
 * Handles. Each is released by its own setbench_*_free, which also takes NULL. Threads may work on
 * different handles at once, and may share a handle that all of them take as const. A handle may
 * move between threads. Only one call or step at a time can use a GPU.
 *
 * Options. `options` is NULL, or names and values in turn, ended by NULL:
 *
 *     const char *options[] = {"method", "set", "eps", "2/255", "epochs", "10", NULL};
 *
 * They are the command line's without "--", and a switch is "yes" or "no". setbench_option lists
 * those of each function. All text is UTF-8, but a path is whatever the file system takes.
 *
 * Arrays. All are contiguous and in row-major order. A `_count` beside one is its number of
 * elements, and a call fails if that is not the number that it needs. */
#ifndef SETBENCH_H
#define SETBENCH_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    SETBENCH_OK = 0,
    SETBENCH_FAILED = 1,  /* such as a damaged file, a full disk or a run that diverges */
    SETBENCH_INVALID = 2, /* a wrong option, size or argument */
    SETBENCH_STOPPED = 3  /* at the request of setbench_listen's `should_stop` */
} setbench_status;

typedef struct setbench_data setbench_data;
typedef struct setbench_network setbench_network;
typedef struct setbench_result setbench_result;
typedef struct setbench_step setbench_step;

const char *setbench_version(void); /* such as "1.2.0" */

/* The message of this thread's last failure. It lasts until the thread's next call. */
const char *setbench_error(void);

/* One `field` of option number `index` of a `function`; NULL after the last option.
 *   function: "load", "data", "outputs", "bounds", "evaluate", "train" or "step"
 *   field:    "name", "help", "type", "default" or "choices"
 * The type is "switch", "integer", "number", "choice", "choices", "integers", "text" or "path".
 * The default is "" where it depends on the data set. Choices, like all lists, have commas between
 * them. The text lasts until the thread's next call. */
const char *setbench_option(const char *function, size_t index, const char *field);

/* The value that the option `name` has when `function` gets these options: the one given, or else
 * the default. The text lasts until the thread's next call. */
setbench_status setbench_option_value(const char **value, const char *function, const char *name,
                                      const char *const *options);

/* ---- News, and stopping ---- */

typedef enum {
    SETBENCH_PROGRESS = 0, /* comes often, and outdates the progress before it */
    SETBENCH_EVENT = 1,    /* such as the end of an epoch */
    SETBENCH_WARNING = 2
} setbench_news;

typedef void setbench_hear(void *context, setbench_news kind, const char *text);
typedef int setbench_should_stop(void *context);

/* Sets the callbacks of this thread's later calls; either may be NULL. Without `hear`, all news is
 * dropped. Training asks `should_stop` after each step, and evaluate and bounds ask between groups
 * of samples. Once it returns other than 0, the call ends with SETBENCH_STOPPED.
 * All callbacks run on the calling thread. They may call the library, but must not change or free
 * a handle that is in use. */
void setbench_listen(setbench_hear *hear, setbench_should_stop *should_stop, void *context);

/* ---- Data ---- */

/* Labelled samples in memory. It borrows `values` and `labels`, which must outlive the handle.
 * They are read as `--dataset FILE.npz` reads x and y. `type` is "uint8", "float32" or "float64".
 * `shape` has `rank` sizes, 2 to 4: the samples, then features, or rows and columns with any
 * channels first or last. Bytes are divided by 255, and floats lie in [0, 1]. For other values,
 * such as a table's, give data-range as "[low,high,low,high,...]", or eps as a list with a radius
 * for each feature. A network that is trained so takes the values in their own units. */
setbench_status setbench_data_from_arrays(setbench_data **data, const void *values,
                                          const char *type, const size_t *shape, size_t rank,
                                          const int32_t *labels, size_t label_count);

/* Reads the `split` "train" or "test" of the option dataset, for a loop of your own. To train or
 * evaluate on a named set or a path, give those functions the option, and no handle. */
setbench_status setbench_data_load(setbench_data **data, const char *split,
                                   const char *const *options);

/* The arrays of a handle, as setbench_data_from_arrays takes them. They last as long as it does.
 * Loaded data has the shape {samples, channels, height, width}. */
setbench_status setbench_data_arrays(const setbench_data *data, const void **values,
                                     const char **type, const size_t **shape, size_t *rank,
                                     const int32_t **labels);

void setbench_data_free(setbench_data *data);

/* ---- Networks ---- */

/* `path` is a run folder, or a .safetensors, ONNX or .nnet file. The options say how to read
 * another tool's model, such as mean and std. PyTorch's weights alone need arch, and take their
 * input's shape from dataset. The handle does not need the file, but for ONNX's external data. */
setbench_status setbench_network_load(setbench_network **network, const char *path,
                                      const char *const *options);

/* The same for the bytes of an ONNX file that has no external data. It copies them. */
setbench_status setbench_network_from_onnx(setbench_network **network, const void *bytes,
                                           size_t byte_count, const char *const *options);

/* A sequential network with weights of 0. `layers` is a JSON list, as in a model file:
 *
 *     [{"linear": "conv", "in": [1, 28, 28], "out": [5, 13, 13], "kernel": [4, 4],
 *       "stride": [2, 2], "padding": [0, 0], "norm": "batch", "activation": "relu"},
 *      {"linear": "dense", "in": [5, 13, 13], "out": [10, 1, 1], "norm": "none",
 *       "activation": "none"}]
 *
 * A layer is a linear map ("none", "conv" or "dense"), then a norm of each channel ("none", "fixed"
 * or "batch"), then an activation ("none", "relu", "tanh" or "sigmoid"). Shapes are [channels,
 * height, width]. The padding is that of the top and the left; "out" implies the rest. A fixed norm
 * is scale x + shift. Batch norm has PyTorch's defaults: epsilon 1e-5 and momentum 0.1. */
setbench_status setbench_network_create(setbench_network **network, const char *layers);

/* A JSON object that lasts as long as the handle. Later versions may add keys.
 *   "input":   the shape of one sample; for ONNX, the graph's own without the batch axis
 *   "layers":  as setbench_network_create takes them; null if the network has branches, or takes
 *              its input in another order than its first layer does
 *   "tensors": a list, with {"name": "layers.0.weight", "shape": [5, 1, 4, 4], "offset": 0,
 *              "array": "parameters"} for each tensor of those layers. The other array is
 *              "constants". Shapes are PyTorch's. The names end in weight, bias, norm.weight,
 *              norm.bias, norm.running_mean, norm.running_var, norm.scale and norm.shift.
 *   "notes":   what a trained model says of itself, such as {"dataset": "mnist", "eps": "0.1"} */
const char *setbench_network_describe(const setbench_network *network);

size_t setbench_network_inputs(const setbench_network *network);     /* values of one sample */
size_t setbench_network_outputs(const setbench_network *network);    /* likewise */
size_t setbench_network_parameters(const setbench_network *network); /* what training changes */
size_t setbench_network_constants(const setbench_network *network);  /* statistics, fixed norms */

/* All tensors, as two arrays. Only a network from setbench_network_create can be set. */
setbench_status setbench_network_get(const setbench_network *network, float *parameters,
                                     size_t parameter_count, float *constants,
                                     size_t constant_count);
setbench_status setbench_network_set(setbench_network *network, const float *parameters,
                                     size_t parameter_count, const float *constants,
                                     size_t constant_count);

/* `format` is "safetensors", which holds only sequential networks, or "onnx". */
setbench_status setbench_network_save(const setbench_network *network, const char *path,
                                      const char *format);

void setbench_network_free(setbench_network *network);

/* ---- Outputs, bounds and evaluation ---- */

/* inputs [samples][inputs of the network] give outputs [samples][its outputs]. Those are the logits
 * of a classifier: a final softmax is left out. Batch norm uses its running statistics. */
setbench_status setbench_outputs(const setbench_network *network, const float *inputs,
                                 size_t input_count, float *outputs, size_t output_count,
                                 const char *const *options);

/* Bounds on those outputs over each box input_lower <= x <= input_upper, with the same shapes.
 * `verifier` is "interval", "zonotope", "crown", or "rigorous" for the best of them. All account
 * for their own rounding, so the bounds hold for the network in exact arithmetic. After an overflow
 * they are infinite. */
setbench_status setbench_bounds(const setbench_network *network, const char *verifier,
                                const double *input_lower, const double *input_upper,
                                size_t input_count, double *output_lower, double *output_upper,
                                size_t output_count, const char *const *options);

/* As `setbench eval`, on `data`, or with NULL on the option dataset. The data set, the radius and
 * the seed default to the model's own. */
setbench_status setbench_evaluate(setbench_result **result, const setbench_network *network,
                                  const setbench_data *data, const char *const *options);

/* The name of figure number `index`, such as "clean", "pgd" or "verified", which are percentages;
 * NULL after the last. Its value is NaN if it was not asked for. All that these three functions
 * give lasts as long as the handle. */
const char *setbench_result_figure(const setbench_result *result, size_t index, double *value);

/* Likewise for the columns of `eval --per-sample`. A column covers the first `*count` samples, and
 * none if it was not asked for. `*type` is "integer", "verdict" for 0 and 1, or "number". */
const char *setbench_result_column(const setbench_result *result, size_t index, const char **type,
                                   const double **values, size_t *count);

const char *setbench_result_csv(const setbench_result *result); /* the lines that `eval` prints */

void setbench_result_free(setbench_result *result);

/* ---- Training ---- */

/* A row of epochs.csv: "epoch", "seconds", "loss" and so on. NaN was not measured. */
typedef void setbench_on_epoch(void *context, const char *const *names, const double *values,
                               size_t count);

/* As `setbench train`, on `data`, or with NULL on the option dataset. It starts from a copy of
 * `initial`, unless that is NULL. With the option out it keeps a run folder: a call that was
 * stopped has saved its state there, and the same call goes on from it. Without, it writes no file.
 * `on_epoch` may be NULL. */
setbench_status setbench_train(setbench_network **trained, const setbench_data *data,
                               const setbench_network *initial, const char *const *options,
                               setbench_on_epoch *on_epoch, void *context);

/* For an optimiser of your own: the loss and gradient of a training method, for the layers of a
 * sequential `network`, which it copies. Keep the handle: it holds the memory of the largest batch
 * so far. */
setbench_status setbench_step_create(setbench_step **step, const setbench_network *network,
                                     const char *const *options);

/* One batch: inputs [label_count][inputs of the network] in [0, 1], to which the balls of radius
 * `eps` are cut too. At 0, every method is point training. `ramp` is eps over its final value, by
 * which some methods weigh their terms; give 1 without a schedule. `key` seeds the attack.
 * `parameters` and `constants` are as setbench_network_get gives them. It writes the batch's mean
 * loss and its unclipped gradient [parameter_count], and moves the statistics in `constants`. */
setbench_status setbench_step_run(setbench_step *step, double *loss, float *gradient,
                                  const float *parameters, size_t parameter_count, float *constants,
                                  size_t constant_count, const float *inputs, size_t input_count,
                                  const int32_t *labels, size_t label_count, double eps,
                                  double ramp, uint64_t key);

void setbench_step_free(setbench_step *step);

#ifdef __cplusplus
}
#endif

#endif
