#include "net/lines.h"

#include "net/stage.h"

LinePass lines_create(Model *model, Pass *points, Pass *boxes) {
    LinePass lines = {points, boxes,
                      .sides = model_host_array(model, model->network->layer_count, sizeof(Sets))};
    if (model->status != STATUS_OK)
        return lines;
    lines.corner = pass_allocate_input(points);
    pass_allow_box_gradients(boxes);
    for (int k = 0; k < points->stage_count; k++) {
        const PassStage *stage = &points->stages[k];
        if (stage->has_neurons)
            lines.sides[k] = model_sets(model, stage->out.shape, stage->out.capacity, 0, false);
    }
    return lines;
}

Sets *lines_begin(LinePass *lines) {
    Pass *points = lines->points;
    lines->corner.count = lines->boxes->stages[0].in.count;
    pass_begin(points, (PassMode){.statistics_of = lines->boxes});
    const Sets *in = &lines->corner;
    for (PassStage *stage = points->stages; stage < points->stages + points->stage_count; stage++) {
        stage_connect(stage, in);
        in = &stage->out;
    }
    pass_clear_output_gradient(points);
    return pass_output_gradient(points);
}

static void choose(LinePass *lines) {
    Pass *points = lines->points;
    const Backend *backend = points->model->backend;
    Sets row = points->output_gradient;
    for (int k = points->stage_count - 1; k >= 0; k--) {
        if (points->stages[k].has_neurons) {
            NeuronMap map = pass_boxes(lines->boxes, k);
            map.planes[2] = row.data;
            map.planes[3] = lines->sides[k].data;
            backend->map_neurons(FORMULA_choose_line, &map);
        }
        row = stage_backward_input(points, &points->stages[k], row);
    }
    NeuronMap map = pass_input_boxes(lines->boxes);
    map.planes[2] = row.data;
    map.planes[3] = lines->corner.data;
    backend->map_neurons(FORMULA_choose_corner, &map);
}

static NeuronMap along_line(const LinePass *lines, int k, real *value) {
    NeuronMap map = pass_boxes(lines->boxes, k);
    map.planes[2] = lines->sides[k].data;
    map.planes[3] = lines->points->stages[k].mapped.data;
    map.planes[4] = value;
    return map;
}

void lines_forward(LinePass *lines) {
    Pass *points = lines->points;
    const Backend *backend = points->model->backend;
    choose(lines);
    for (int k = 0; k < points->stage_count; k++) {
        PassStage *stage = &points->stages[k];
        if (stage->linear)
            backend->linear_forward(stage->linear, &stage->mapped, &stage->in);
        if (stage->has_neurons) {
            NeuronMap map = along_line(lines, k, stage->out.data);
            backend->map_neurons(FORMULA_follow_line, &map);
        }
    }
    pass_clear_output_gradient(points);
}

static void neurons_backward(LinePass *lines, int k, real *gradient) {
    NeuronMap map = along_line(lines, k, gradient);
    pass_add_box_gradient(lines->boxes, k, &map.planes[5]);
    if (lines->points->stages[k].layer->norm == NORM_BATCH) {
        map.first_sums = stage_lent_gradient(lines->boxes, &lines->boxes->stages[k]);
        map.second_sums = map.first_sums + map.shape.channels;
    }
    lines->points->model->backend->map_neurons(FORMULA_follow_line_backward, &map);
}

void lines_backward(LinePass *lines) {
    Pass *points = lines->points;
    pass_end(points);
    Sets d = points->output_gradient;
    for (int k = points->stage_count - 1; k >= points->first_trained; k--) {
        const PassStage *stage = &points->stages[k];
        if (stage->has_neurons)
            neurons_backward(lines, k, d.data);
        stage_backward_weights(points, stage, &d);
        if (k > points->first_trained)
            d = stage_backward_input(points, stage, d);
    }
}
