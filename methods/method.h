// A training method says which sets go in and which gradient comes back. See docs/methods.md.
#pragma once

#include "base/option.h"
#include "net/attack.h"

enum { MAX_FURTHER_OPTIONS = 64 };

typedef enum { INPUT_SET_FGSM, INPUT_SET_FGSM_BOX, INPUT_SET_LINF, INPUT_SET_LINF_DENSE } InputSet;

typedef union {
    double number;
    int integer;
    bool on;
} OptionValue;

// The values of all methods' options, to be read by name: see method_option. The named members are
// there for the files of earlier releases. Stored identities list the options in this order.
typedef struct {
    const struct Step *reader; // in a trainer. Being first, it leaves the offset 0 to mean none.
    double tau;
    int enclosure, input_set, generators, errors_as_generators;
    double interval_weight, kappa, trades_beta, sabr_lambda, mtl_alpha;
    OptionValue further[MAX_FURTHER_OPTIONS];
} MethodOptions;

// What changes the tools of every method. All zero: the paper's.
typedef struct {
    real attack_factor; // the training attack's radius over the ball's; 0 is 1
    int attack_steps;
    real shrinking;    // see shrunk_band
    bool secant_boxes; // see step_create_pass
} StepOptions;

// One batch, and the tools to work on it.
typedef struct Step {
    const MethodOptions *options;
    Ball ball;    // the images, and the radius of this step, which is above 0
    real ramp;    // that radius over the final one
    uint64_t key; // for this step's random numbers
    const int *labels;

    Pass *point_pass; // an attack overwrites its state, so attack first
    Pass *set_pass;   // of the method's form
    Sets points;      // room for one batch of points
    Sets sets;        // room for the input of set_pass
    void *own;        // from Method.prepare

    Model *model;
    const Backend *backend;
    int capacity;
    StepOptions shared;
    Attacker attacker;
    bool has_attacked; // in this step
    real weight;       // multiplies every loss
    real *loss_totals;
    const struct Method *method;
} Step;

typedef struct Method {
    const char *name;    // as --method takes it
    const char *summary; // one line, for --help
    // The sets that go through step->set_pass. NULL if the method needs point_pass only.
    SetForm (*form)(const MethodOptions *options, const int *labels);
    // Adds the gradient of the batch's mean loss to the model's.
    void (*add_gradient)(Step *step);

    // For tables. A method without one has not said which options it reads, and counts as reading
    // every named member of MethodOptions.
    const char *label;
    // Numbers, integers, switches and choices, with no offset; or NULL. Flags, INI keys, help and
    // the identity of a run follow from these.
    const Option *options;
    const char *borrowed; // the options of other methods that it reads too, between blanks
    // Whether one of its options has no effect under the others' values; or NULL.
    bool (*ignores)(const MethodOptions *options, const char *name);
    // Makes further passes and arrays on step->model, which keeps any failure; or NULL.
    void *(*prepare)(Step *step);
} Method;

extern const Method *const methods[];        // ends with NULL
const Method *method_find(const char *name); // NULL if there is none

// Fails if a method's declaration has a mistake.
Status methods_check(void);

// The options of all methods, with their offsets in MethodOptions; less those with a mistake.
const Option *method_options(void);
// The value of an option that the method declares. A switch is 0 or 1, and a choice its index.
double method_option(const MethodOptions *options, const char *name);
bool method_reads(const Method *method, const MethodOptions *options, const char *name);

// Names as the options take them, in the order of the enums, then NULL.
extern const char *const enclosure_names[];
extern const char *const input_set_names[];
