#include "verify/property/search/search.h"

#include "base/clock.h"
#include "base/memory.h"

#include <omp.h>
#include <stdio.h>

enum { MOST_DEAD_ENDS = 16, MOST_PASSED_OVER = 16, IDLE_NANOSECONDS = 50000 };

// Beyond this the deepest parts come first, and then the queue hardly grows.
#define QUEUE_BYTES ((size_t)1 << 29)

typedef struct {
    double priority;
    Part *part;
} Entry;

struct Search {
    const Strategy *strategy;
    const Property *property;
    Prover *provers;
    int threads;

    omp_lock_t lock; // guards all below
    Entry *heap;     // the largest priority first
    size_t count, capacity, bytes;
    int next_region, busy;
    Part *dead_ends[MOST_DEAD_ENDS]; // often counterexamples, so they are kept for the attack
    int dead_end_count;
    bool failed;
    char message[512];
};

Status search_create(Search **search, const Strategy *strategy, const BoundsNetwork *prepared,
                     const Property *property, int threads, SearchLimits limits) {
    Search *s = *search = allocate(1, sizeof *s);
    if (!s)
        return STATUS_FAILED;
    *s = (Search){strategy, property, .provers = allocate(threads, sizeof(Prover))};
    omp_init_lock(&s->lock);
    if (!s->provers)
        return STATUS_FAILED;
    while (s->threads < threads)
        TRY(prover_create(&s->provers[s->threads++], prepared, property, limits));
    return STATUS_OK;
}

void search_free(Search *search) {
    if (!search)
        return;
    for (int t = 0; t < search->threads; t++)
        prover_free(&search->provers[t]);
    for (size_t i = 0; i < search->count; i++)
        part_free(search->heap[i].part);
    for (int i = 0; i < search->dead_end_count; i++)
        part_free(search->dead_ends[i]);
    omp_destroy_lock(&search->lock);
    free(search->provers);
    free(search->heap);
    free(search);
}

static Status push(Search *s, Part *part) {
    if (s->count == s->capacity) {
        Entry *grown = reallocate(s->heap, 2 * s->capacity + 64, sizeof(Entry));
        if (!grown) {
            part_free(part);
            return STATUS_FAILED;
        }
        s->heap = grown;
        s->capacity = 2 * s->capacity + 64;
    }
    s->bytes += part->bytes;
    // A margin is squeezed into [0, 1], below any depth.
    Entry entry = {s->bytes > QUEUE_BYTES ? 2 + part->depth : atan(part->margin) / M_PI_2, part};
    size_t i = s->count++;
    for (; i > 0 && s->heap[(i - 1) / 2].priority < entry.priority; i = (i - 1) / 2)
        s->heap[i] = s->heap[(i - 1) / 2];
    s->heap[i] = entry;
    return STATUS_OK;
}

static Part *pop(Search *s) {
    Part *top = s->heap[0].part;
    Entry last = s->heap[--s->count];
    size_t i = 0;
    for (size_t child = 1; child < s->count; i = child, child = 2 * child + 1) {
        child += child + 1 < s->count && s->heap[child + 1].priority > s->heap[child].priority;
        if (s->heap[child].priority <= last.priority)
            break;
        s->heap[i] = s->heap[child];
    }
    s->heap[i] = last;
    s->bytes -= top->bytes;
    return top;
}

// The first part, and after it some of the next that are alike. Other threads get their share.
static Part *pop_batch(Search *s) {
    Part *first = pop(s), *last = first, *unlike[MOST_PASSED_OVER];
    size_t share = s->count / s->threads, room = s->strategy->batch - 1;
    size_t wanted = share < room ? share : room;
    int passed = 0;
    while (wanted > 0 && s->count > 0 && passed < MOST_PASSED_OVER) {
        Part *part = pop(s);
        if (parts_are_alike(first, part)) {
            last = last->next = part;
            wanted--;
        } else {
            unlike[passed++] = part;
        }
    }
    last->next = NULL;
    for (int i = 0; i < passed; i++)
        (void)push(s, unlike[i]); // their places are still allocated
    return first;
}

static void hand_in(Search *s, Part *open, Status status) {
    omp_set_lock(&s->lock);
    while (open) {
        Part *part = open;
        open = part->next;
        if (part->split != NO_SPLIT)
            status = push(s, part) == STATUS_OK ? status : STATUS_FAILED;
        else if (s->dead_end_count < MOST_DEAD_ENDS)
            s->dead_ends[s->dead_end_count++] = part;
        else
            part_free(part);
    }
    if (status != STATUS_OK) { // the message is this thread's own
        s->failed = true;
        snprintf(s->message, sizeof s->message, "%s", error_message());
    }
    s->busy--;
    omp_unset_lock(&s->lock);
}

static bool has_work(const Search *s) {
    bool left = s->count > 0 || s->next_region < s->property->region_count;
    return left && !s->failed && s->dead_end_count < MOST_DEAD_ENDS;
}

// Bounds one region or splits one part. False once no thread can add any more work.
static bool work_once(Search *s, Prover *prover) {
    const PropertyRegion *region = NULL;
    Part *part = NULL, *open = NULL;
    omp_set_lock(&s->lock);
    if (has_work(s) && s->next_region < s->property->region_count)
        region = &s->property->regions[s->next_region++];
    else if (has_work(s))
        part = pop_batch(s);
    s->busy += region || part;
    bool alive = s->busy > 0;
    omp_unset_lock(&s->lock);

    if (region || part) {
        part = region ? part_of_region(prover, region) : part;
        Status status = STATUS_FAILED;
        if (part)
            status = (region ? s->strategy->start : s->strategy->split)(prover, part, &open);
        part_free_list(part);
        hand_in(s, open, status);
    } else if (alive) {
        nanosleep(&(struct timespec){.tv_nsec = IDLE_NANOSECONDS}, NULL);
    }
    return alive;
}

Status search_run(Search *search, double until, long *bounded) {
#pragma omp parallel num_threads(search->threads)
    {
        Prover *prover = &search->provers[omp_get_thread_num()];
        while (clock_seconds() < until && work_once(search, prover))
            ;
    }
    for (int t = 0; t < search->threads; t++) {
        *bounded += search->provers[t].bounded;
        search->provers[t].bounded = 0;
    }
    return search->failed ? fail("%s", search->message) : STATUS_OK;
}

Status search_step(Search *search) {
    work_once(search, search->provers);
    return search->failed ? fail("%s", search->message) : STATUS_OK;
}

double search_work(const Search *search) {
    return bounds_work(search->provers->workspace);
}

void search_enforce_limits(Search *search) {
    Prover *prover = search->provers;
    bounds_limit(prover->workspace, prover->limits.work, prover->limits.deadline);
}

bool search_has_budget(const Search *search) {
    const Prover *prover = search->provers;
    return !bounds_is_spent(prover->workspace) && search_work(search) < prover->limits.work &&
           clock_seconds() < prover->limits.deadline;
}

// Dead ends come first. NULL after the last.
static const Part *open_part(const Search *search, int rank) {
    if (rank < search->dead_end_count)
        return search->dead_ends[rank];
    size_t place = rank - search->dead_end_count;
    return place < search->count ? search->heap[place].part : NULL;
}

Status search_probe(Search *search, int rank, Random *random, const double **point) {
    const Part *part = open_part(search, rank);
    bool promising = false;
    if (part)
        TRY(search->strategy->probe(search->provers, part, random, &promising));
    *point = promising ? search->provers->point : NULL;
    return STATUS_OK;
}

SearchState search_state(const Search *search) {
    if (has_work(search))
        return SEARCH_OPEN;
    return search->dead_end_count > 0 || search->failed ? SEARCH_STUCK : SEARCH_PROVED;
}

double search_margin(const Search *search) {
    if (search->dead_end_count > 0)
        return INFINITY;
    bool started = search->next_region == search->property->region_count && search->count > 0;
    return started ? search->heap[0].part->margin : -INFINITY;
}

int search_leads(const Search *search, Target *leads, int most) {
    int count = 0;
    for (const Part *part = NULL; count < most && (part = open_part(search, count)); count++) {
        const Clause *clause = &part->region->clauses[part->clauses[0]];
        leads[count] = (Target){part->region, clause, part->box, part->corner};
    }
    return count;
}
