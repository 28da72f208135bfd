"""Holds setbench's reading of ONNX files against ONNX Runtime, and against ONNX's own node tests.

It prints each failure, and how many checks of each kind it has run. A failure's name repeats it:
--only 'graph 17' --keep DIR leaves the files of that check in DIR.
"""

import argparse
import collections
import contextlib
import fnmatch
import sys
import tempfile
from functools import partial
from pathlib import Path

import graph_checks
from node_cases import accepted_operators, node_checks
from programs import Fault, Setbench
from random_constants import check_constant_graph
from random_heads import MUST_BE_SEEN, check_head
from random_nodes import check_random_node
from styled_graphs import styled_graphs

TRAINED = [("cnn3", "relu"), ("cnn6", "relu"), ("nn-med", "tanh"), ("cnn3", "sigmoid")]
GRAPHS_FOR_A_HEAD, NODES_FOR_A_GRAPH = 2, 3
# The share of a kind's checks that may compare nothing, as after a refusal with a good reason.
MOST_IDLE = {"node": 0.5, "attributes": 0.3, "constants": 0.25, "head": 0.25}


def file_checks(setbench, kind, paths):
    for path in paths:
        yield f"{kind} {path.name}", partial(graph_checks.check_file, setbench, path)


def quick_checks(setbench, accepted, arguments):
    """(name, check). A check raises a Fault, or returns what it has seen, or None if idle."""
    for seed in range(arguments.graphs):
        yield f"graph {seed}", partial(graph_checks.check_random_graph, setbench, seed)
        yield f"constants {seed}", partial(check_constant_graph, setbench, seed)
        for number in range(seed * NODES_FOR_A_GRAPH, (seed + 1) * NODES_FOR_A_GRAPH):
            yield f"attributes {number}", partial(check_random_node, setbench, number)
        if seed % GRAPHS_FOR_A_HEAD == 0:
            yield f"head {seed}", partial(check_head, setbench, seed)
    yield from file_checks(setbench, "styled", styled_graphs(setbench.folder))
    if fnmatch.fnmatch("node", arguments.only.split()[0]):  # listing them takes seconds
        for name, check in node_checks(setbench, accepted, arguments.quick):
            yield f"node {name}", check


def slow_checks(setbench, arguments):
    from torch_graphs import torch_exports  # only these need PyTorch

    yield from file_checks(setbench, "torch", torch_exports(setbench.folder))
    for network in TRAINED:
        check = partial(graph_checks.check_trained_export, setbench, *network)
        yield f"trained {'_'.join(network)}", check
    if arguments.vnncomp:
        yield from file_checks(
            setbench, "vnncomp", sorted(arguments.vnncomp.glob("onnx/**/*.onnx*"))
        )
        for model, query in graph_checks.satisfiable_cases(arguments.vnncomp):
            check = partial(graph_checks.check_counterexample, setbench, model, query)
            yield f"counterexample {model.name}", check


def all_checks(setbench, accepted, arguments):
    yield from quick_checks(setbench, accepted, arguments)
    if not arguments.quick:
        yield from slow_checks(setbench, arguments)


def gaps(accepted, seen, passed, idle):
    """Refusals alone must not pass."""
    for missing in sorted((accepted | MUST_BE_SEEN) - seen):
        yield f"no check has passed with {missing}"
    for kind, count in idle.items():
        if count > MOST_IDLE.get(kind, 0) * (count + passed[kind]):
            yield f"{count} checks of the kind '{kind}' have compared nothing"


def run_checks(setbench, arguments):
    accepted = accepted_operators(setbench)
    passed, idle, failed, seen = collections.Counter(), collections.Counter(), 0, set()
    for name, check in all_checks(setbench, accepted, arguments):
        if not fnmatch.fnmatch(name, arguments.only):
            continue
        kind = name.split()[0]
        try:
            shown = check()
        except Exception as error:  # one in the check itself must not end a long run either
            message = str(error) if isinstance(error, Fault) else repr(error)
            print(f"FAIL {name}:", *message.split(), flush=True)
            failed += 1
            continue
        (idle if shown is None else passed)[kind] += 1
        seen |= shown or set()

    for gap in gaps(accepted, seen, passed, idle) if arguments.only == "*" else []:
        print(f"FAIL coverage: {gap}")
        failed += 1
    print(f"setbench accepts {len(accepted)} operators")
    for kind, count in passed.items():
        print(f"{kind}: {count} agree" + f", {idle[kind]} refused or unsettled" * (kind in idle))
    print(f"{passed.total()} passed, {failed} failed")
    return int(failed > 0 or not passed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--graphs", type=int, default=400, help="how many seeds")
    parser.add_argument("--quick", action="store_true", help="without PyTorch and training")
    parser.add_argument("--vnncomp", type=Path, help="also the networks and cases in this folder")
    parser.add_argument("--only", default="*", help="a pattern for the names of the checks")
    parser.add_argument("--keep", type=Path, help="a folder for the files of the last check")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        with contextlib.closing(Setbench(arguments.build, folder)) as setbench:
            return run_checks(setbench, arguments)


if __name__ == "__main__":
    sys.exit(main())
