#include "bench/figures/figures.h"

const Figure figures[] = {
    {"set-through-network",
     "A set of inputs passes through a network with two hidden neurons. Each enclosure holds all "
     "that the network can compute from the set. The last one stays on the correct side of the "
     "decision line, which proves that no input of the set is misclassified.",
     800, 300, draw_set_through_network},
    {"attack-and-proof",
     "Three inputs of one small network, each with its ball of perturbed inputs. The first is "
     "verified, and an attack breaks the second. The third is robust, but its enclosure is too "
     "wide "
     "to prove it.",
     800, 460, draw_attack_and_proof},
    {"decision-boundaries",
     "nn-med on the paper's 20 samples, after point-based training, set-based training with the "
     "paper's tau, and with a smaller one. The squares are the input sets. The paper shows all 20 "
     "samples learnt at its tau; the counts here are those of this run, with one seed.",
     1080, 460, draw_decision_boundaries},
    {"tanh-enclosure",
     "Left: our line has the secant's slope, and its errors are its largest distances from tanh on "
     "the interval. Right: the band that they span, against Singh's.",
     860, 380, draw_tanh_enclosure},
    {"output-sets",
     "One input set through a small random tanh network. Our enclosure stays clear of the unsafe "
     "region; Singh's does not.",
     560, 500, draw_output_sets},
    {"enclosure-steps",
     "A zonotope through a tanh layer of two neurons. Steps 2 to 4 show the first neuron; the "
     "second is treated alike.",
     900, 620, draw_enclosure_steps},
    {"verified-output-set",
     "An input set through a small random ReLU network. The enclosure holds every output and "
     "misses the unsafe region, so the network is robust on this set.",
     860, 420, draw_verified_output_set},
    {"f-radius-gradients",
     "The negative gradient of the F-radius at points of a zonotope. It points to the centre, so a "
     "step along it shrinks the set.",
     560, 460, draw_f_radius_gradients},
    {"gradient-sets",
     "The outputs of one small random network. IBP, a zonotope's worst case and SABR each follow "
     "the negative gradient at one worst-case point. Set-based training has one at every point, "
     "which moves the set away from the unsafe region and shrinks it.",
     760, 780, draw_gradient_sets},
    {0}};

Status figure_write(const Figure *figure, Pool *pool, const char *folder) {
    Plot drawing;
    TRY(plot_start(&drawing, pool, folder, figure->name));
    drawing.frame = "paper/frame";
    plot_set_number(&drawing, "png_zoom", 2);
    fputs("part,x,y,dx,dy\n", drawing.data.stream);
    if (figure->draw(&drawing) != STATUS_OK) {
        plot_discard(&drawing);
        return STATUS_FAILED;
    }
    return plot_finish(&drawing, pool_text(pool, "paper/%s", figure->name), figure->width,
                       figure->height);
}
