// The paper's appendix gives the samples, the network and the training. The seed is ours, and so is
// the third run: at the paper's tau the network gives up samples for the sake of small sets.
#include "base/csv.h"
#include "base/memory.h"
#include "base/random.h"
#include "bench/figures/figures.h"
#include "bench/figures/toy.h"
#include "methods/trainer.h"

enum { SAMPLES = 20, BATCH_SIZE = 10, EPOCHS = 200, GRID = 161, SEED = 7 };
static const real RADIUS = 0.05f, LEARNING_RATE = 0.01f, LARGEST_GRADIENT = 10;

static const struct {
    Point point;
    int label;
} samples[SAMPLES] = {
    {{0.0622f, 0.6995f}, 1}, {{0.6534f, 0.9409f}, 1}, {{0.4759f, 0.7163f}, 0},
    {{0.8812f, 0.1020f}, 0}, {{0.5047f, 0.4685f}, 0}, {{0.1470f, 0.3275f}, 0},
    {{0.3439f, 0.1395f}, 1}, {{0.9098f, 0.5422f}, 1}, {{0.8588f, 0.8696f}, 1},
    {{0.0545f, 0.0825f}, 0}, {{0.6889f, 0.4771f}, 0}, {{0.9329f, 0.2857f}, 1},
    {{0.6781f, 0.3043f}, 1}, {{0.4641f, 0.3302f}, 1}, {{0.4575f, 0.9487f}, 1},
    {{0.1272f, 0.4699f}, 0}, {{0.6506f, 0.7315f}, 1}, {{0.5207f, 0.1229f}, 0},
    {{0.3271f, 0.4574f}, 0}, {{0.6858f, 0.0616f}, 0},
};

typedef struct {
    const char *name, *method;
    real tau;
    Plot *drawing;
} ToyRun;

static void train_epoch(Trainer *trainer, StepSchedule schedule) {
    int order[SAMPLES], labels[SAMPLES];
    real points[2 * SAMPLES];
    Random random = random_stream(schedule.key);
    random_permutation(&random, order, SAMPLES);
    for (int i = 0; i < SAMPLES; i++) {
        points[2 * i] = samples[order[i]].point.x;
        points[2 * i + 1] = samples[order[i]].point.y;
        labels[i] = samples[order[i]].label;
    }
    for (int first = 0; first < SAMPLES; first += BATCH_SIZE)
        trainer_step(trainer, (Batch){points + 2 * first, labels + first, BATCH_SIZE}, schedule);
}

static Status train(Toy *toy, const ToyRun *run) {
    TrainerSetup setup = {.method = method_find(run->method),
                          .options = {.tau = run->tau, .input_set = INPUT_SET_LINF},
                          .batch_size = BATCH_SIZE,
                          .largest_gradient_norm = LARGEST_GRADIENT};
    Trainer *trainer = NULL;
    TRY(trainer_create(&trainer, &toy->model, &setup));
    for (int epoch = 0; epoch < EPOCHS; epoch++)
        train_epoch(trainer, (StepSchedule){RADIUS, 1, LEARNING_RATE, random_key(SEED, epoch)});
    return STATUS_OK;
}

static real grid_at(int index) {
    return (real)index / (GRID - 1);
}

// A table of (output of class 1 - output of class 0), with x along the first row and y down the
// first column. The corner holds the number of columns, as gnuplot likes it.
static void write_margins(CsvWriter *writer, Toy *toy) {
    csv_write_integer(writer, GRID);
    for (int column = 0; column < GRID; column++)
        csv_write_rounded(writer, grid_at(column), 5);
    csv_end_row(writer);
    for (int row = 0; row < GRID; row++) {
        Point points[GRID];
        for (int column = 0; column < GRID; column++)
            points[column] = (Point){grid_at(column), grid_at(row)};
        toy_evaluate(toy, points, GRID);
        csv_write_rounded(writer, grid_at(row), 5);
        for (int column = 0; column < GRID; column++)
            csv_write_rounded(writer, points[column].y - points[column].x, 4);
        csv_end_row(writer);
    }
}

static bool is_correct(Point output, int label) {
    return label ? output.y > output.x : output.x > output.y;
}

// One row: x counts the samples that are classified correctly, y the input sets in which every
// point of a grid is, and dx is tau.
static void draw_score(const ToyRun *run, Toy *toy) {
    enum { REACH = 7, SIDE = 2 * REACH + 1, POINTS = SIDE * SIDE };
    Point score = {0, 0};
    for (int i = 0; i < SAMPLES; i++) {
        Point points[POINTS], centre = samples[i].point, *next = points;
        for (int y = -REACH; y <= REACH; y++)
            for (int x = -REACH; x <= REACH; x++)
                *next++ = (Point){centre.x + RADIUS * (real)x / REACH,
                                  centre.y + RADIUS * (real)y / REACH};
        toy_evaluate(toy, points, POINTS);
        int correct = 0;
        for (int k = 0; k < POINTS; k++)
            correct += is_correct(points[k], samples[i].label);
        score.x += (real)is_correct(points[POINTS / 2], samples[i].label);
        score.y += (real)(correct == POINTS);
    }
    draw_arrow(run->drawing, run->name, score, (Point){run->tau, 0});
}

static Status train_and_write(Toy *toy, void *context) {
    const ToyRun *run = context;
    TRY(train(toy, run));
    draw_score(run, toy);
    Plot *plot = run->drawing;
    const char *name = pool_text(plot->pool, "%s-%s.csv", plot->name, run->name);
    AtomicFile file;
    TRY(atomic_open(&file, pool_text(plot->pool, "%s/%s", plot->folder, name)));
    write_margins(&(CsvWriter){.stream = file.stream}, toy);
    TRY(atomic_commit(&file));
    plot_reads(plot, name);
    return STATUS_OK;
}

Status draw_decision_boundaries(Plot *drawing) {
    for (int label = 0; label < 2; label++)
        for (int i = 0; i < SAMPLES; i++)
            if (samples[i].label == label)
                draw_arrow(drawing, label ? "class-1" : "class-0", samples[i].point,
                           (Point){RADIUS, RADIUS});
    const ToySetup setup = {"cpu", "nn-med", ACTIVATION_RELU, .seed = SEED};
    ToyRun runs[] = {{"point", "point", 0, drawing},
                     {"set", "set", 0.1f, drawing},
                     {"set-small-tau", "set", 0.003f, drawing}};
    for (int i = 0; i < COUNT_OF(runs); i++)
        TRY(toy_run(&setup, train_and_write, &runs[i]));
    return STATUS_OK;
}
