// Which of the graph's values the network is to give.
#pragma once

#include "net/onnx/graph/names.h"

typedef struct {
    const char *declared; // the graph's output
    const char *name;     // the value to compute: the output, or the start of its label branch

    // A classifier's label is the class with the greatest score. This node finds that; or NULL.
    const Onnx__NodeProto *label_node;
    const char *classes; // the value that lists the label of each score; or NULL
} GraphOutput;

Status output_choose(GraphOutput *output, const GraphNames *names, const Onnx__GraphProto *graph,
                     const OnnxOptions *options);
