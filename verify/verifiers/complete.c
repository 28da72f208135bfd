// Branch and bound on each sample that the attack and the single passes leave open. A sample stays
// on one thread and counts its own work, so its verdict depends on no other, and on no clock.
#include "verify/verifiers/complete.h"

#include "base/clock.h"
#include "base/memory.h"
#include "verify/property/evaluate.h"
#include "verify/property/search/search.h"

enum { VERIFIED, ROBUST_AT_MOST, UNDECIDED, WORK };
enum { FIRST_PROBES = 3 };                // the classes that come closest
static const double PROBING_GROWTH = 1.6; // the work between two probes grows so
static const double PROOF_TO_PROBE = 4;   // and is at least so many times a probe's own

typedef struct {
    const VerifierCall *call;
    bool may_overrun;
} Assignment;

typedef struct {
    BallWorker *worker;
    const VerifierCall *call;
    Random random;
    Property property;
    Search *search;
    double *x, *y;
    bool refuted;
} Attempt;

// Another logit is at least the true one, somewhere in the worker's box. It leaves out those that
// the worker's margins rule out. Free it either way.
static Status state_violation(Property *property, const BallWorker *worker) {
    int others = worker->outputs - 1;
    PropertyRegion *region = allocate(1, sizeof *region);
    *property = (Property){.inputs = worker->inputs,
                           .outputs = worker->outputs,
                           .regions = region,
                           .region_count = region ? 1 : 0,
                           .terms = allocate(2 * others, sizeof(Term)),
                           .term_count = 2 * others};
    if (!region || !property->terms)
        return STATUS_FAILED;
    region->box = allocate(worker->inputs, sizeof(Interval));
    region->clauses = allocate(others, sizeof(Clause));
    if (!region->box || !region->clauses)
        return STATUS_FAILED;
    for (int i = 0; i < worker->inputs; i++)
        region->box[i] = worker->box[i];
    for (int k = 0; k < others; k++) {
        if (margin_is_verified(worker->margins[k]))
            continue;
        Constraint *constraint = allocate(1, sizeof *constraint);
        if (!constraint)
            return STATUS_FAILED;
        *constraint = (Constraint){.first_term = 2 * k, .term_count = 2};
        property->terms[2 * k] = (Term){k + (k >= worker->label), .factor = 1};
        property->terms[2 * k + 1] = (Term){worker->label, .factor = -1};
        region->clauses[region->clause_count++] = (Clause){constraint, 1};
    }
    return STATUS_OK;
}

// A float that lies in the ball however its pixel and its radius were rounded.
static double inside_ball(double x, const BallWorker *worker, int i, float eps) {
    float pixel = worker->image[i];
    Interval range = ball_input_range(worker->features, i, pixel, eps, -3 * BALL_ROUNDING);
    return range.lower <= range.upper ? (float)fmin(fmax(x, range.lower), range.upper) : pixel;
}

static Status probe(Attempt *attempt, int rank) {
    const BallWorker *worker = attempt->worker;
    const double *point = NULL;
    TRY(search_probe(attempt->search, rank, &attempt->random, &point));
    if (!point)
        return STATUS_OK;
    for (int i = 0; i < worker->inputs; i++)
        attempt->x[i] = inside_ball(point[i], worker, i, attempt->call->eps);
    TRY(evaluate_in_double(attempt->y, attempt->call->network, attempt->x));
    attempt->refuted =
        region_is_satisfied(&attempt->property, attempt->property.regions, attempt->x, attempt->y);
    return STATUS_OK;
}

static Status take_turns(Attempt *attempt) {
    Search *search = attempt->search;
    TRY(search_step(search));
    for (int rank = 0; rank < FIRST_PROBES && !attempt->refuted; rank++)
        TRY(probe(attempt, rank));
    double next_probe = PROBING_GROWTH * search_work(search);
    while (!attempt->refuted && search_state(search) == SEARCH_OPEN && search_has_budget(search)) {
        TRY(search_step(search));
        double work = search_work(search);
        if (work < next_probe && search_state(search) != SEARCH_STUCK)
            continue;
        TRY(probe(attempt, 0));
        next_probe =
            fmax(PROBING_GROWTH * work, work + PROOF_TO_PROBE * (search_work(search) - work));
    }
    return STATUS_OK;
}

static Status branch_and_bound(Attempt *attempt, bool may_overrun) {
    const BallWorker *worker = attempt->worker;
    const VerifierCall *call = attempt->call;
    SearchLimits limits = {INFINITY, call->budget};
    if (call->seconds > 0)
        limits = (SearchLimits){clock_seconds() + call->seconds, INFINITY};
    attempt->x = allocate(worker->inputs, sizeof(double));
    attempt->y = allocate(worker->outputs, sizeof(double));
    if (!attempt->x || !attempt->y)
        return STATUS_FAILED;
    TRY(state_violation(&attempt->property, worker));
    const Strategy *strategy = worker->inputs <= FEW_INPUTS ? &input_splitting : &neuron_splitting;
    TRY(search_create(&attempt->search, strategy, worker->prepared, &attempt->property, 1, limits));
    if (!may_overrun)
        search_enforce_limits(attempt->search);
    return take_turns(attempt);
}

static Status keep_counterexample(float **image, const Attempt *attempt) {
    if (!(*image = allocate(attempt->worker->inputs, sizeof(float))))
        return STATUS_FAILED;
    for (int i = 0; i < attempt->worker->inputs; i++)
        (*image)[i] = (float)attempt->x[i];
    return STATUS_OK;
}

static void set_verdict(const VerifierCall *call, int sample, bool proved, bool refuted) {
    call->columns[VERIFIED][sample] = proved;
    call->columns[ROBUST_AT_MOST][sample] = !refuted;
    call->columns[UNDECIDED][sample] = !proved && !refuted;
}

// If not, the worker is left with CROWN's margins, from which the search starts too.
static bool single_passes_prove(BallWorker *worker) {
    if (margin_is_verified(ball_margin(worker, BOUNDS_CROWN, NULL)))
        return true;
    BallWorker aside = *worker;
    aside.margins = worker->rows; // which are scratch
    return margin_is_verified(ball_margin(&aside, BOUNDS_ZONOTOPE, NULL));
}

static Status decide(BallWorker *worker, int sample, const void *context) {
    const Assignment *assignment = context;
    const VerifierCall *call = assignment->call;
    call->columns[WORK][sample] = 0;
    ball_set(worker, call->eps, BALL_ROUNDING);
    bool broken = !call->unbroken[sample];
    if (broken || single_passes_prove(worker)) {
        set_verdict(call, sample, !broken, broken);
        return STATUS_OK;
    }
    Attempt attempt = {worker, call, random_stream(call->first_sample + sample), .search = NULL};
    Status status = branch_and_bound(&attempt, assignment->may_overrun);
    if (status == STATUS_OK) {
        set_verdict(call, sample, search_state(attempt.search) == SEARCH_PROVED, attempt.refuted);
        call->columns[WORK][sample] = search_work(attempt.search) / WORK_UNIT;
    }
    if (status == STATUS_OK && attempt.refuted)
        status = keep_counterexample(&call->counterexamples[sample], &attempt);
    search_free(attempt.search);
    property_free(&attempt.property);
    free(attempt.x);
    free(attempt.y);
    return status;
}

static Status decide_each(Assignment assignment) {
    const VerifierCall *call = assignment.call;
    TRY(ball_check_labels(call->network, call->samples));
    return ball_visit_each(call->network, call->samples, BOUNDS_RIGOROUS, decide, &assignment);
}

static Status run(const VerifierSpec *self, const VerifierCall *call) {
    (void)self;
    return decide_each((Assignment){call, .may_overrun = false});
}

Status complete_with_overrun(CompleteVerdict *verdict, VerifierCall call) {
    double columns[VERIFIER_MAX_COLUMNS] = {0};
    float *counterexample = NULL;
    for (int c = 0; c < VERIFIER_MAX_COLUMNS; c++)
        call.columns[c] = &columns[c];
    call.samples.count = 1;
    call.unbroken = (const bool[]){true};
    call.counterexamples = &counterexample;
    Status status = decide_each((Assignment){&call, .may_overrun = true});
    *verdict = (CompleteVerdict){columns[VERIFIED] == 1, .refuted = counterexample != NULL};
    free(counterexample);
    return status;
}

const VerifierSpec complete_verifier = {
    .name = "complete",
    .help = "branch and bound, within --verify-budget",
    .columns = {[VERIFIED] = {"verified_complete", "Complete", COLUMN_PROOF},
                [ROBUST_AT_MOST] = {"robust_at_most", "At most", COLUMN_SHARE},
                [UNDECIDED] = {"undecided", "Undecided", COLUMN_SHARE},
                [WORK] = {"work", .kind = COLUMN_DETAIL}},
    .run = run,
    .searches = true};
