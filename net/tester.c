#include "net/tester.h"

#include "base/random.h"
#include "net/attack.h"

struct Tester {
    Model *model;
    Attacker attacker;
    Sets images, points;
    int *labels, *wrong; // on the back end
    int *host_wrong;
};

Status tester_create(Tester **tester, Model *model, int capacity) {
    Shape shape = network_input(model->network);
    Tester built = {.model = model};
    built.attacker = attacker_create(model, pass_create(model, (SetForm){0}, capacity), capacity);
    built.images = model_images(model, capacity);
    built.points = model_sets(model, shape, capacity, 0, false);
    built.labels = model_array(model, capacity, sizeof(int));
    built.wrong = model_array(model, capacity, sizeof(int));
    built.host_wrong = model_host_array(model, capacity, sizeof(int));
    *tester = model_host_array(model, 1, sizeof built);
    if (!*tester)
        return STATUS_FAILED;
    **tester = built;
    return STATUS_OK;
}

static const Sets *forward(Tester *tester, const real *images, int count) {
    tester->images.count = tester->points.count = count;
    tester->model->backend->write_plane(&tester->images, 0, images);
    return pass_forward(tester->attacker.pass, &tester->images, PASS_FROZEN);
}

Status tester_logits(Tester *tester, real *logits, const real *images, int count) {
    const Backend *backend = tester->model->backend;
    backend->read_plane(logits, forward(tester, images, count), 0);
    TRY(tester->model->status);
    return backend->finish();
}

static void read_correct(Tester *tester, bool *correct, int count) {
    tester->model->backend->download(tester->host_wrong, tester->wrong, count * sizeof(int));
    for (int i = 0; i < count; i++)
        correct[i] = !tester->host_wrong[i];
}

Status tester_attack(Tester *tester, bool *clean, bool *robust, const real *images,
                     const int *labels, int count, int first_sample, const TestAttack *attack) {
    const Backend *backend = tester->model->backend;
    backend->upload(tester->labels, labels, count * sizeof(int));
    backend->zero(tester->wrong, count * sizeof(int));
    backend->mark_wrong(tester->wrong, forward(tester, images, count), tester->labels);
    read_correct(tester, clean, count);

    // Variant 0 is the cross-entropy, 1 the margin, and 1 + k the margin to class label + k.
    int variants = attack->strong ? 1 + shape_size(network_output(tester->model->network)) : 1;
    for (int restart = 0; restart < attack->restarts; restart++)
        for (int variant = 0; variant < variants; variant++) {
            Attack run = {.loss = variant ? LOSS_MARGIN : LOSS_CROSS_ENTROPY,
                          .rival_offset = variant ? variant - 1 : 0,
                          .steps = attack->steps,
                          .step_size = attack->step_size,
                          .key = random_key(random_key(attack->key, restart), variant),
                          .first_sample = first_sample,
                          .broken = tester->wrong};
            attack_run(&tester->attacker, &run, &tester->points,
                       (Ball){&tester->images, attack->eps}, tester->labels);
        }
    read_correct(tester, robust, count);
    TRY(tester->model->status);
    return backend->finish();
}
