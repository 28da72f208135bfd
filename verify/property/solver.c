// Attacks and proofs take turns. Each turn of the attack aims at what the proof has left open.
#include "verify/property/solver.h"

#include "base/clock.h"
#include "base/memory.h"
#include "verify/property/falsifier.h"
#include "verify/property/search/cancellation.h"
#include "verify/property/search/search.h"

enum {
    MANY_INPUTS = 64,      // above it only ReLUs are split; from FEW_INPUTS on, the box is too
    UNDERDOG_PERIOD = 5,   // the search that lags behind gets one turn in so many
    CANCELLATION_TURN = 2, // most cases are decided before it
    LAST_ATTACKS = 200     // run before the answer is `unknown`
};

#define SHORTEST_TURN 0.02      // seconds
#define PROOF_TO_ATTACK 6       // the ratio of their times
#define CANCELLATION_SHARE 0.02 // of the time that is left

const char *const answer_names[] = {"sat", "unsat", "unknown", "timeout"};

typedef struct {
    const Property *property;
    const SolverOptions *options;
    BoundsNetwork *prepared;
    Falsifier *falsifier;
    Search *searches[2];
    int search_count;
} Solver;

static int most_free_inputs(const Property *property) {
    int most = 0;
    for (int r = 0; r < property->region_count; r++) {
        int count = 0;
        for (int i = 0; i < property->inputs; i++)
            count += property->regions[r].box[i].lower < property->regions[r].box[i].upper;
        most = count > most ? count : most;
    }
    return most;
}

static Status add_search(Solver *solver, const Strategy *strategy) {
    return search_create(&solver->searches[solver->search_count++], strategy, solver->prepared,
                         solver->property, solver->options->threads,
                         (SearchLimits){solver->options->deadline, INFINITY});
}

static Status prepare(Solver *solver, const Network *network) {
    const SolverOptions *options = solver->options;
    TRY(falsifier_create(&solver->falsifier, options->backend, network, solver->property,
                         options->key));
    if (solver->property->has_input_terms)
        TRY(bounds_prepare_for_input_rows(&solver->prepared, network));
    else
        TRY(bounds_prepare(&solver->prepared, network, BOUNDS_RIGOROUS));
    int free_inputs = most_free_inputs(solver->property);
    if (free_inputs <= MANY_INPUTS)
        TRY(add_search(solver, &input_splitting));
    if (free_inputs > FEW_INPUTS)
        TRY(add_search(solver, &neuron_splitting));
    return STATUS_OK;
}

static Status attack(Solver *solver, Solution *solution, const Search *search, bool *found) {
    Target leads[FALSIFIER_MAX_LEADS];
    int count = search_leads(search, leads, FALSIFIER_MAX_LEADS);
    solution->attacks++;
    return falsifier_run(solver->falsifier, leads, count, solver->options->deadline, found,
                         solution->x, solution->y);
}

static bool all_are_stuck(const Solver *solver) {
    bool stuck = true;
    for (int s = 0; s < solver->search_count; s++)
        stuck &= search_state(solver->searches[s]) == SEARCH_STUCK;
    return stuck;
}

static Search *choose_search(const Solver *solver, long turn) {
    if (solver->search_count == 1)
        return solver->searches[0];
    bool leader = search_margin(solver->searches[1]) < search_margin(solver->searches[0]);
    return solver->searches[turn % UNDERDOG_PERIOD == UNDERDOG_PERIOD - 1 ? !leader : leader];
}

static Status try_cancellation(bool *proved, const Solver *solver) {
    double now = clock_seconds();
    double seconds = CANCELLATION_SHARE * (solver->options->deadline - now);
    return cancellation_proves(proved, solver->prepared, solver->property, now + seconds);
}

static Status take_turns(Solver *solver, Solution *solution) {
    double deadline = solver->options->deadline;
    const Search *last = solver->searches[0];
    for (long turn = 0; clock_seconds() < deadline; turn++) {
        bool found = false;
        double start = clock_seconds();
        TRY(attack(solver, solution, last, &found));
        if (found || (all_are_stuck(solver) && solution->attacks >= LAST_ATTACKS)) {
            solution->answer = found ? ANSWER_SAT : ANSWER_UNKNOWN;
            break;
        }
        double now = clock_seconds();
        double length = fmax(SHORTEST_TURN, PROOF_TO_ATTACK * (now - start));
        Search *search = choose_search(solver, turn);
        TRY(search_run(search, fmin(now + length, deadline), &solution->parts));
        bool proved = search_state(search) == SEARCH_PROVED;
        if (!proved && turn == CANCELLATION_TURN)
            TRY(try_cancellation(&proved, solver));
        if (proved) {
            solution->answer = ANSWER_UNSAT;
            break;
        }
        last = search;
    }
    return STATUS_OK;
}

Status property_solve(Solution *solution, const Network *network, const Property *property,
                      const SolverOptions *options) {
    *solution = (Solution){.answer = property->region_count ? ANSWER_TIMEOUT : ANSWER_UNSAT};
    TRY(property_check_sizes(property, network));
    if (property->region_count == 0)
        return STATUS_OK;
    solution->x = allocate(property->inputs, sizeof(double));
    solution->y = allocate(property->outputs, sizeof(double));
    if (!solution->x || !solution->y)
        return STATUS_FAILED;

    Solver solver = {.property = property, .options = options};
    Status status = prepare(&solver, network);
    if (status == STATUS_OK)
        status = take_turns(&solver, solution);
    for (int s = 0; s < solver.search_count; s++)
        search_free(solver.searches[s]);
    bounds_network_free(solver.prepared);
    falsifier_free(solver.falsifier);
    return status;
}

void solution_free(Solution *solution) {
    free(solution->x);
    free(solution->y);
    *solution = (Solution){0};
}
