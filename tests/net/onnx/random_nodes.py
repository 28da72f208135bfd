"""Single nodes with random attributes and shapes, which run as ONNX's node tests do.

The expected output is ONNX Runtime's, unless ONNX's reference evaluator gives another. Those cases
are left out; for pools, which have most of them, specified_pool.py decides.
"""

import numpy as np
from graph import Graph
from node_cases import NodeCase
from node_makers import MAKERS
from onnx import helper
from onnx.backend.test.case.test_case import TestCase
from onnx.reference import ReferenceEvaluator
from programs import Fault, session_of
from specified_pool import specified_pool


def result_or_none(run):
    try:
        with np.errstate(all="ignore"):
            return np.asarray(run()[0])
    except Exception:  # each tool has errors of its own for what it does not take
        return None


def agree(a, b):
    return a.shape == b.shape and np.allclose(a, b, 1e-4, 1e-5)


def settled_result(model, feed, operator, attributes):
    if operator.endswith("Pool"):
        return result_or_none(lambda: [specified_pool(operator, *feed.values(), attributes)])
    first = result_or_none(lambda: session_of(model.SerializeToString()).run(None, feed))
    second = result_or_none(lambda: ReferenceEvaluator(model).run(None, feed))
    return first if first is None or second is None or agree(first, second) else None


def random_case(seed):
    """The case and its description; no case if its result is not settled."""
    g = Graph(seed)
    operator, operands, attributes = g.one_of(*MAKERS)(g)
    opset, names = attributes.pop("opset", None), []
    for values in operands:
        kind = values is not None and helper.np_dtype_to_tensor_dtype(values.dtype)
        names.append("" if values is None else g.add_input(values.shape, kind))
    feed = {name: np.asarray(v) for name, v in zip(names, operands, strict=True) if name}
    model = g.model([g.node(operator, *names, **attributes)])
    model.opset_import[0].version = opset or model.opset_import[0].version
    expected = settled_result(model, feed, operator, attributes)
    shown = [v if v is None or v.size <= 8 else v.shape for v in operands]
    description = f"{operator} of {shown} with {attributes}"
    if expected is None:
        return None, description
    data_sets = [(list(feed.values()), [expected])]
    return TestCase("", "", None, None, model, data_sets, "node", 1e-4, 1e-5), description


def check_random_node(setbench, seed):
    test, description = random_case(seed)
    if test is None:
        return None
    case = NodeCase(test)
    try:
        shown = [case.check(setbench, inputs, *case.results) for inputs in case.choices_of_inputs()]
    except Fault as fault:
        raise Fault(f"{description}: {fault}") from fault
    return case.operators if any(shown) else None
