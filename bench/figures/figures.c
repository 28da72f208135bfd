#include "bench/figures/figures.h"

#include "base/memory.h"
#include "bench/figures/illustrations.h"
#include "bench/plotting/plot.h"

static const Figure figures[] = {
    {"decision-boundaries", "Decision boundaries",
     "nn-med on the paper's 20 samples, after point-based training, set-based training with the "
     "paper's tau, and with a smaller one. The squares are the input sets. The paper shows all 20 "
     "samples learnt at its tau; the counts here are those of this run, with one seed.",
     1080, 460, draw_decision_boundaries},
    {"tanh-enclosure", "Enclosing tanh",
     "Left: our line has the secant's slope, and its errors are its largest distances from tanh on "
     "the interval. Right: the band that they span, against Singh's.",
     860, 380, draw_tanh_enclosure},
    {"output-sets", "Output sets under two enclosures",
     "One input set through a small random tanh network. Our enclosure stays clear of the unsafe "
     "region; Singh's does not.",
     560, 500, draw_output_sets},
    {"enclosure-steps", "The steps of an image enclosure",
     "A zonotope through a tanh layer of two neurons. Steps 2 to 4 show the first neuron; the "
     "second is treated alike.",
     900, 620, draw_enclosure_steps},
    {"verified-output-set", "A verified output set",
     "An input set through a small random ReLU network. The enclosure holds every output and "
     "misses the unsafe region, so the network is robust on this set.",
     860, 420, draw_verified_output_set},
    {"f-radius-gradients", "Gradients of the F-radius",
     "The negative gradient of the F-radius at points of a zonotope. It points to the centre, so a "
     "step along it shrinks the set.",
     560, 460, draw_f_radius_gradients},
    {"gradient-sets", "One gradient, or a set of them",
     "The outputs of one small random network. IBP, a zonotope's worst case and SABR each follow "
     "the negative gradient at one worst-case point. Set-based training has one at every point, "
     "which moves the set away from the unsafe region and shrinks it.",
     760, 780, draw_gradient_sets},
};

const int figure_count = COUNT_OF(figures);

const Figure *figure_at(int index) {
    return &figures[index];
}

Status figure_write(const Figure *figure, const char *folder) {
    Drawing drawing;
    TRY(drawing_open(&drawing, folder, figure->name));
    Status status = figure->draw(&drawing);
    if (status != STATUS_OK) {
        atomic_discard(&drawing.file);
        return status;
    }
    TRY(atomic_commit(&drawing.file));
    char script[64];
    snprintf(script, sizeof script, "paper/%s", figure->name);
    return plot_render(
        &(Plot){script, folder, figure->name, figure->width, .height = figure->height});
}
