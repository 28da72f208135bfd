"""Random classifiers that end in scales, shifts and squashings, as `setbench eval` reads them.

Most have one output. `clean` must agree with ONNX Runtime, and no point of a verified ball may be
classified wrongly.
"""

import csv
import re

import numpy as np
from graph import Graph
from onnx import TensorProto
from programs import Reference, Refusal, require
from random_graphs import add_image, add_steps

SAMPLES, POINTS_OF_A_BALL = 12, 12
UNDECIDED = 1e-4  # so close to the threshold, or to a tie, floats do not tell the class


def squashing(g, y):
    return g.one_of(
        lambda: g.node("Sigmoid", y),
        lambda: g.node("Sigmoid", y),
        lambda: g.node("Tanh", y),
        lambda: g.node("Tanh", y),
        lambda: g.node(g.one_of("Relu", "LeakyRelu", "HardSigmoid"), y),
        lambda: g.node("Clip", y, g.one_of(0.0, -1.0), 1.0),
    )()


def affine(g, y, outputs):
    def numbers(*choices):
        is_uniform = outputs == 1 or g.between(0, 2)
        return g.one_of(*choices) if is_uniform else g.random.choice(choices, outputs)

    scale, shift = numbers(4.0, 3.0, 0.5, 1.0, -1.0, -3.0), numbers(0.0, 0.5, 1.0, -0.6, -2.0)
    diagonal = np.diag(np.broadcast_to(scale, outputs))
    statistics = [np.broadcast_to(v, outputs) for v in (scale, shift, 0.1, 0.8)]
    return g.one_of(
        lambda: g.node("Add", g.node("Mul", y, scale), shift),
        lambda: g.node("Add", g.node("Mul", y, scale), shift),
        lambda: g.node("Sub", shift, g.node("Div", y, scale)),
        lambda: g.node("Gemm", y, diagonal, np.broadcast_to(shift, outputs)),
        lambda: g.node("BatchNormalization", y, *statistics),
    )()


def logits(g, images, outputs):
    """A dense layer whose values on the images lie on both sides of 0."""
    flat = g.node("Flatten", g.values[-1])
    features = Reference(g.reference_model([flat])).run(images)
    weights = g.random.normal(0, 1, (features.shape[1], outputs))
    weights /= np.maximum((features @ weights).std(axis=0), 0.1)
    return g.node("Gemm", flat, weights, -(features @ weights).mean(axis=0))


def several_classes(g, y):
    """Probabilities or a label, as scikit-learn and others export them."""
    ml, classes = {"domain": "ai.onnx.ml"}, [0, 1, 2]
    if g.between(0, 3) == 0:
        model = {"coefficients": g.random.normal(0, 1, 9).tolist(), "intercepts": [0.1, 0.0, -0.1]}
        model |= {"classlabels_ints": classes, "post_transform": g.one_of("SOFTMAX", "LOGISTIC")}
        label, scores = g.node("LinearClassifier", y, outputs=2, **model, **ml)
        return g.one_of(label, scores), scores
    scores = g.node(g.one_of("Softmax", "Sigmoid"), y)
    if g.between(0, 3):
        scores = g.node("Normalizer", scores, norm=g.one_of("L1", "L2", "MAX"), **ml)
    label = g.node("ArrayFeatureExtractor", classes, g.node("ArgMax", scores, axis=1), **ml)
    by_class = g.node("ZipMap", scores, classlabels_int64s=classes, **ml)
    return g.one_of(scores, by_class, by_class, g.node("Reshape", label, [-1])), scores


def add_bytes(g):
    """A uint8 input, which the graph scales itself."""
    x = g.add_input((1, 1, 3, 4), TensorProto.UINT8)
    g.values.append(g.node("Div", g.node("Cast", x, to=TensorProto.FLOAT), 255.0))
    g.dims[g.values[0]] = g.dims[x]


def random_head(g, images):
    """The output, and the value that decides the class."""
    width = g.one_of(1, 1, 1, 3, 3)
    y = logits(g, images, width)
    for _ in range(g.between(0, 2)):
        y = affine(g, squashing(g, y), width)
    if g.between(0, 2):
        y = squashing(g, y)
    if width > 1 and g.between(0, 2) == 0:
        return several_classes(g, y)
    if width > 1 and g.between(0, 1) == 0:
        y = g.one_of(
            lambda: g.node("Gather", y, [g.between(0, 2)], axis=1),
            lambda: g.node("ReduceMean", y, [1]),
        )()
    if g.between(0, 5) == 0:  # the threshold is for the value before such an operator
        return g.node(g.one_of("Exp", "Softplus", "Softsign", "Atan", "Erf"), y), y
    return y, y


def stated_threshold(g, output, warnings):
    stated = re.search(r"class 1 where it is above (0\.5|0)\b", warnings)
    require(stated, f"the threshold is not stated: {warnings}")
    is_sigmoid = g.needed_nodes([output])[-1].op_type in ("Sigmoid", "HardSigmoid")
    require(not is_sigmoid or stated[1] == "0.5", "a Sigmoid is not read as a probability")
    return float(stated[1])


def leads(outputs, labels, threshold):
    """How far the label is ahead of every other class."""
    if outputs.shape[1] == 1:
        return (outputs[:, 0] - threshold) * (2 * labels - 1)
    is_label = np.arange(outputs.shape[1]) == np.reshape(labels, (-1, 1))
    own, others = np.where(is_label, outputs, -np.inf), np.where(is_label, -np.inf, outputs)
    return own.max(axis=1) - others.max(axis=1)


def evaluate(setbench, model, images, labels, radius):
    data, table = setbench.folder / "data.npz", setbench.folder / "samples.csv"
    np.savez(data, x_test=np.float32(images / 255), y_test=labels)
    flags = [
        "--eps",
        f"{radius}/255",
        "--per-sample",
        table,
        "--verifiers",
        "all",
        "--verify-budget",
        0.001,
    ]
    done = setbench.run("eval", setbench.save(model), "--dataset", data, *flags)
    return list(csv.DictReader(table.read_text().splitlines())), done.stderr


def is_justified(refusal, outputs):
    if outputs.shape[1] == 1 and "neither a logit nor a probability" in refusal:
        return not outputs.min() < 0 < outputs.max()
    # At a tie, a verifier that ignores its own rounding can contradict `clean`; `eval` then stops.
    tie = re.search(r"sample \d+ is verified by \w+ with the margin (\S+), yet", refusal)
    return bool(tie) and abs(float(tie[1])) < UNDECIDED


def check_head(setbench, seed):
    """Returns its operators, and the kinds of sample that it has met."""
    g = Graph(seed)
    takes_bytes = g.between(0, 5) == 0
    (add_bytes if takes_bytes else add_image)(g)
    add_steps(g, g.between(0, 3))
    images = g.random.integers(0, 256, (SAMPLES, np.prod(g.dims[g.values[0]])))
    unit = 1 if takes_bytes else 255  # the graph is fed bytes / unit
    output, deciding = random_head(g, images / unit)
    reference = Reference(g.reference_model([deciding]))
    outputs = reference.run(images / unit)
    is_binary, radius = outputs.shape[1] == 1, g.one_of(1, 5, 25)
    labels = np.arange(SAMPLES) % max(2, outputs.shape[1])
    try:
        rows, warnings = evaluate(setbench, g.model([output]), images, labels, radius)
    except Refusal as refusal:
        if is_justified(str(refusal), outputs):
            return None
        raise

    threshold = stated_threshold(g, deciding, warnings) if is_binary else None
    seen = g.operators(output)
    for image, label, row in zip(images, labels, rows, strict=True):
        steps = g.random.choice([-radius, radius], (POINTS_OF_A_BALL, len(image)))
        points = np.vstack([image, (image + steps).clip(0, 255)])
        lead = leads(reference.run(points / unit), label, threshold)
        if abs(lead[0]) > UNDECIDED:
            require(int(row["clean"]) == (lead[0] > 0), f"the label leads by {lead[0]}: {row}")
        verified, broken = row["verified_any"] == "1", lead.min() < -UNDECIDED
        require(not (verified and broken), f"verified, but behind by {-lead.min()}: {row}")
        kind = "verified" if verified else "broken" if broken and lead[0] > 0 else "other"
        seen.add(f"a {kind} sample of {'one output' if is_binary else 'several outputs'}")
    return seen


MUST_BE_SEEN = {
    f"a {kind} sample of {outputs}"
    for kind in ("verified", "broken")
    for outputs in ("one output", "several outputs")
}
