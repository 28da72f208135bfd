"""ONNX's own node tests. Each gives the reference output, or a refusal that names its cause.

Such a test has every operand as an input. It runs here with all of them as constants, which tests
the folding, and with each in turn as the input, and with all floating-point ones as inputs.
"""

import functools
import re
import warnings

import numpy as np
import onnx
from exact_constants import check_constant
from onnx import helper, numpy_helper
from onnx.backend.test.case.node import collect_testcases
from onnxruntime.capi._pybind_state import get_all_operator_schema
from programs import Refusal, finish, require

FLOAT = onnx.TensorProto.FLOAT
UNKNOWN_OPERATOR = "operator is not supported"
# The reference outputs are rounded at each step, in the tensor's own type.
LEAST_TOLERANCE = {"float16": 4e-3, "bfloat16": 3e-2}
MOST_NODES_IF_QUICK = 12  # functions such as Attention expand to many, and are mostly refused
ROUNDING_OPERATORS = {"Cast", "CastLike"}
# Its output is the reference evaluator's; specified_pool.py says why that is not followed.
DISPUTED = {"test_averagepool_3d_dilations_large_count_include_pad_is_1_ceil_mode_is_True"}


def accepted_operators(setbench):
    """Asks setbench about each operator of ONNX and ONNX Runtime, so no list can fall behind."""
    accepted = set()
    further = [schema for schema in get_all_operator_schema() if schema.domain == "com.microsoft"]
    for schema in onnx.defs.get_all_schemas() + further:
        node = helper.make_node(schema.name, ["x"], ["y"], domain=schema.domain)
        x, y = (helper.make_tensor_value_info(name, FLOAT, [1]) for name in "xy")
        opsets = [helper.make_opsetid(schema.domain, schema.since_version)]
        model = helper.make_model(helper.make_graph([node], "one", [x], [y]), opset_imports=opsets)
        try:
            setbench.outputs(setbench.save(model), [[0]])
        except Refusal as refusal:
            if UNKNOWN_OPERATOR in str(refusal):
                continue
        accepted.add(schema.name)
    return accepted


def operators_of(graph):
    bodies = [a.g for node in graph.node for a in node.attribute if a.HasField("g")]
    return {node.op_type for node in graph.node}.union(*map(operators_of, bodies))


def as_array(value):
    """None for a sequence, an optional or text."""
    value = numpy_helper.to_array(value) if isinstance(value, onnx.TensorProto) else value
    is_numeric = isinstance(value, np.ndarray | np.generic) and value.dtype.kind not in "OUS"
    return np.asarray(value) if is_numeric else None


def is_real(array):
    return "float" in array.dtype.name


class NodeCase:
    def __init__(self, case):
        self.name, self.model, self.rtol, self.atol = case.name, case.model, case.rtol, case.atol
        inputs, outputs = case.data_sets[0]
        graph = case.model.graph
        self.operands = {x.name: as_array(v) for x, v in zip(graph.input, inputs, strict=True)}
        self.results = {y.name: as_array(v) for y, v in zip(graph.output, outputs, strict=True)}
        self.operators = operators_of(graph)

    def is_numeric(self):
        return all(v is not None for v in [*self.operands.values(), *self.results.values()])

    def choices_of_inputs(self):
        usable = [
            name
            for name, values in self.operands.items()
            if values.size and np.isfinite(values.astype(float)).all()
        ]
        reals = [name for name in usable if is_real(self.operands[name])]
        alone = [[name] for name in usable if name in reals or name == usable[0]]
        return [[], *alone, *[reals] * (len(reals) > 1)]

    def with_inputs(self, names):
        model = onnx.ModelProto()
        model.CopyFrom(self.model)
        kept = [x for x in model.graph.input if x.name in names]
        del model.graph.input[:]
        model.graph.input.extend(kept or [helper.make_tensor_value_info("unused", FLOAT, [1])])
        for name, values in self.operands.items():
            if name not in names:
                model.graph.initializer.append(numpy_helper.from_array(values, name))
        return model

    def tolerance(self, expected):
        types = [array.dtype.name for array in [expected, *self.operands.values()]]
        return max(self.rtol, *(LEAST_TOLERANCE.get(name, 0) for name in types))

    def least_error(self, expected):
        return max(self.atol, 0.1 * self.tolerance(expected))

    def check_folded(self, setbench, output):
        expected = self.results[output]
        exact = not is_real(expected) or self.operators <= ROUNDING_OPERATORS
        tolerances = () if exact else (self.tolerance(expected), self.least_error(expected))
        check_constant(setbench, self.with_inputs([]), output, expected, *tolerances)

    def check_variable(self, setbench, inputs, output):
        expected, model = self.results[output], self.with_inputs(inputs)
        row = np.concatenate([self.operands[name].astype(np.float32).ravel() for name in inputs])

        def value_of(name):
            del model.graph.output[:]
            model.graph.output.append(helper.make_tensor_value_info(name, FLOAT, None))
            return setbench.outputs(setbench.save(model), [row])

        last = {node.op_type for node in model.graph.node if output in node.output}
        ours, theirs = finish(value_of(output), last)[0], expected.astype(float).ravel()
        require(ours.size == theirs.size, f"{ours.size} values, not {theirs.size}")
        # The network is read as exact arithmetic, whatever its type.
        least = max(self.least_error(expected), 1e-5 * np.abs(row).max())
        wrong = ~np.isclose(ours, theirs, self.tolerance(expected), least)
        require(not wrong.any(), f"it gives {ours[wrong][:4]}, not {theirs[wrong][:4]}")
        if expected.ndim:
            model.graph.node.append(helper.make_node("Shape", [output], ["its_shape"]))
            shape = tuple(int(length) for length in value_of("its_shape")[0])
            require(shape == expected.shape, f"the shape is {shape}, not {expected.shape}")

    def names_its_cause(self, message, inputs, output):
        """By the operator; or by the tensor, if setbench has no such type or no such values."""
        if any(re.search(rf"\b{operator}\b", message) for operator in self.operators):
            return True
        if any(f'input "{name}"' in message for name in inputs):
            return any(self.operands[name].dtype not in (np.float32, float) for name in inputs)
        expected = self.results[output].astype(float)
        fits_a_layer = expected.size > 0 and np.isfinite(expected).all()
        return bool(inputs) and not fits_a_layer

    def check(self, setbench, inputs, output):
        """Returns the operator if it has given the right output, and None after a refusal."""
        try:
            if inputs:
                self.check_variable(setbench, inputs, output)
            else:
                self.check_folded(setbench, output)
        except Refusal as refusal:
            if self.names_its_cause(str(refusal), inputs, output):
                return None
            raise
        return self.operators if len(self.model.graph.node) == 1 else set()


def node_checks(setbench, accepted, quick):
    """(name, check) for the tests of accepted operators, and of functions that are made of them."""
    with warnings.catch_warnings(action="ignore"):
        tests = collect_testcases()
    for test in tests:
        if test.name in DISPUTED or not operators_of(test.model.graph) <= accepted:
            continue
        if quick and len(test.model.graph.node) > MOST_NODES_IF_QUICK:
            continue
        case = NodeCase(test)
        for inputs in case.choices_of_inputs() if case.is_numeric() else []:
            for output in case.results:
                name = f"{case.name}[{','.join(inputs)}->{output}]"
                yield name, functools.partial(case.check, setbench, inputs, output)
