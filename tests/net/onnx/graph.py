"""A random graph while it is being built."""

import numpy as np
import onnx
from onnx import helper, numpy_helper
from programs import Reference

OPSETS = [helper.make_opsetid("", 21), helper.make_opsetid("ai.onnx.ml", 3)]
OPSETS.append(helper.make_opsetid("com.microsoft", 1))
FLOAT = onnx.TensorProto.FLOAT


def model_of(nodes, inputs, outputs, stored, functions=()):
    ends = [onnx.ValueInfoProto(name=name) for name in outputs]
    graph = helper.make_graph(nodes, "random", inputs, ends, stored)
    opsets = OPSETS + [helper.make_opsetid("local", 1)] * bool(functions)
    return helper.make_model(graph, opset_imports=opsets, ir_version=10, functions=functions)


def names_read(node):
    """By the node, or by the branches of an If."""
    inner = [each for attribute in node.attribute for each in attribute.g.node]
    return [name for each in [node, *inner] for name in each.input]


class Graph:
    """Each of `values` is an image [1, channels, height, width], so that any step can take any."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.nodes, self.functions, self.inputs = [], [], []
        self.values, self.dims = [], {}
        self.stored = {}  # the initializers
        self.folded = {}  # what each node of a constant subgraph gives

    def between(self, low, high):
        return int(self.random.integers(low, high + 1))

    def one_of(self, *choices):
        return choices[self.between(0, len(choices) - 1)]

    def add_input(self, dims, kind=FLOAT):
        name = f"x{len(self.inputs)}"
        self.inputs.append(helper.make_tensor_value_info(name, kind, dims))
        self.dims[name] = tuple(dims)
        return name

    def constant(self, values):
        """Python's floats and NumPy's doubles become float32; `store` keeps the type."""
        array = np.asarray(values)
        return self.store(array.astype(np.float32) if array.dtype == float else array)

    def store(self, array):
        name = f"w{len(self.stored)}"
        self.stored[name] = np.asarray(array)
        return name

    def known(self, name):
        return self.stored[name] if name in self.stored else self.folded[name]

    def weights(self, *dims, size=0.5):
        return self.constant(self.random.normal(0, size, dims))

    def node(self, operator, *inputs, outputs=1, **attributes):
        names = [f"v{len(self.nodes)}_{k}" for k in range(outputs)]
        given = [x if isinstance(x, str) else self.constant(x) for x in inputs]
        self.nodes.append(helper.make_node(operator, given, names, **attributes))
        return names[0] if outputs == 1 else names

    def needed_nodes(self, outputs, given=()):
        needed, nodes = set(outputs), []
        for node in reversed(self.nodes):
            if needed.intersection(node.output).difference(given):
                needed.update(names_read(node))
                nodes.append(node)
        return nodes[::-1]

    def operators(self, output):
        return {node.op_type for node in self.needed_nodes([output])}

    def assemble(self, nodes, outputs, constants, inputs=None):
        used = {name for node in nodes for name in names_read(node)}.union(outputs)
        stored = [numpy_helper.from_array(v, name) for name, v in constants.items() if name in used]
        inputs = self.inputs if inputs is None else inputs
        return model_of(nodes, inputs, outputs, stored, self.functions)

    def model(self, outputs):
        """For setbench: every node, needed or not, in any order."""
        nodes = [self.nodes[i] for i in self.random.permutation(len(self.nodes))]
        return self.assemble(nodes, outputs, self.stored)

    def reference_model(self, outputs):
        """For ONNX Runtime: the constant subgraphs are replaced by their values.

        It has worked those out node by node. In a whole graph it keeps float32 between nodes of
        float16, where the specification rounds each result.
        """
        nodes = self.needed_nodes(outputs, given=self.folded)
        return self.assemble(nodes, outputs, self.stored | self.folded)

    def two_samples(self, name):
        """The value at two random inputs."""
        reference = Reference(self.reference_model([name]))
        rows = self.random.uniform(0, 2, (2, reference.size))
        return [reference.session.run(None, reference.feed(row))[0] for row in rows]

    def like(self, x):
        """An earlier value, brought to the dims of x."""
        other = self.one_of(*self.values)
        for axis in (1, 2, 3):
            have, want = self.dims[other][axis], self.dims[x][axis]
            if have != want:
                dims = self.dims[other]
                other = self.node("Gather", other, np.arange(want) % have, axis=axis)
                self.dims[other] = (*dims[:axis], want, *dims[axis + 1 :])
        return other

    def operand(self, x):
        _, c, h, w = self.dims[x]
        return self.weights(*self.one_of((), (c, 1, 1), (w,), (1, c, h, w)))
