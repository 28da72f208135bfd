"""Reads a constant that setbench has folded to the last digit, although outputs are floats."""

import numpy as np
import onnx
from onnx import helper, numpy_helper
from programs import require

DOUBLE, FLOAT = onnx.TensorProto.DOUBLE, onnx.TensorProto.FLOAT
HUGE = 1e300  # stands for infinity, so that a difference stays a number


def with_probe(model, name, expected):
    """A copy of the model, whose one output is the value's shape and then its errors."""
    probed = onnx.ModelProto()
    probed.CopyFrom(model)
    graph = probed.graph
    opset = next((entry.version for entry in model.opset_import if entry.domain == ""), None)
    if opset is None:
        opset = 13
        probed.opset_import.append(helper.make_opsetid("", opset))

    def add(operator, *inputs, **attributes):
        names = []
        for given in inputs:
            names.append(given if isinstance(given, str) else f"probe_w{len(graph.initializer)}")
            if not isinstance(given, str):
                graph.initializer.append(numpy_helper.from_array(np.asarray(given), names[-1]))
        output = f"probe_{len(graph.node)}"
        graph.node.append(helper.make_node(operator, names, [output], **attributes))
        return output

    parts = [add("Cast", add("Shape", name), to=DOUBLE), np.zeros(1)]  # never empty
    places = np.flatnonzero(~np.isnan(expected))
    if len(places):
        values = add("Gather", add("Reshape", add("Cast", name, to=DOUBLE), [-1]), places)
        finite = add("Max", add("Min", values, HUGE), -HUGE)
        error = add("Sub", finite, expected.ravel()[places].clip(-HUGE, HUGE))
        parts.append(add("Max", add("Min", error, 1e30), -1e30))
    output = add("Cast", add("Concat", *parts, axis=0), to=FLOAT)
    del graph.output[:]
    graph.output.append(helper.make_tensor_value_info(output, FLOAT, None))
    return probed


def check_constant(setbench, model, name, expected, rtol=0.0, atol=0.0):
    """The model has one input of one value, which `name` does not depend on."""
    expected = np.asarray(expected).astype(float)
    probed = setbench.save(with_probe(model, name, expected))
    given = setbench.outputs(probed, [[0]])[0]
    shape, errors = given[: expected.ndim + 1], given[expected.ndim + 1 :]
    wanted = expected[~np.isnan(expected)]
    same_shape = list(shape) == [*expected.shape, 0] and len(errors) == len(wanted)
    require(same_shape, f"the shape is not {expected.shape}")
    wrong = np.abs(errors) > atol + rtol * np.where(np.isinf(wanted), 0, np.abs(wanted))
    require(not wrong.any(), f"{wanted[wrong][:4]} is off by {errors[wrong][:4]}")
