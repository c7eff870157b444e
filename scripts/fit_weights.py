"""Fit one set of weights of the Pauli-network search to generated problems.

    python scripts/fit_weights.py CHAIN [--start neutral] [--generations 100] [--problems 48]

It prints the entanglers relative to the shipped set, on the training problems and on as many that
were held out, and then the set, for qiskit_stp/optimize/network/weights.py. The fields that set the
time of a search, such as ``wide``, ``window`` and ``targets``, are left as they are.
"""

from __future__ import annotations

import argparse
import itertools
import statistics
from collections.abc import Iterator, Sequence

import numpy as np
from qiskit.quantum_info import random_clifford
from qiskit.transpiler import CouplingMap

from qiskit_stp.circuit.angles import Symbols
from qiskit_stp.circuit.clifford import X, Y, Z
from qiskit_stp.circuit.ladders import Ladders, Product
from qiskit_stp.convert.angles import split_angle
from qiskit_stp.mapping.subgraphs import Graph
from qiskit_stp.optimize.context import open_context
from qiskit_stp.optimize.network import weights as shipped
from qiskit_stp.optimize.network.posing import pose
from qiskit_stp.optimize.network.reading import rows_of_outputs
from qiskit_stp.optimize.network.search.running import Problem, search_network
from qiskit_stp.optimize.network.weights import Weights
from qiskit_stp.optimize.pool import Deadline

Random = np.random.Generator

RANGES = {
    "each_left": (0.05, 5), "on_placing": (0.01, 3), "blocker": (0.5, 50), "fade": (0.5, 1),
    "first": (0.01, 3), "decay": (0.2, 1), "tail": (0.002, 0.5), "tail_power": (0.1, 3),
    "power": (0.02, 1), "soft": (0.2, 50), "pull": (0.002, 1), "last_pull": (0.05, 5),
    "reach": (0.02, 3), "floor": (0.2, 1), "focused_soft": (0.1, 20),
}  # fmt: skip
_LOW, _HIGH = np.log(list(RANGES.values())).T
_STEPS = 0.12, 0.03  # the first and the last, as shares of each range


def excitation(width: int, random: Random) -> list[Product]:
    """The strings of a single or a double excitation, under the Jordan-Wigner map."""
    ends = sorted(random.choice(width, random.choice([2, 4, 4]), replace=False).tolist())
    between = [(w, Z) for a, b in zip(ends[::2], ends[1::2], strict=True) for w in range(a + 1, b)]
    odd = (axes for axes in itertools.product((X, Y), repeat=len(ends)) if axes.count(Y) % 2)
    return [tuple(sorted([*zip(ends, axes, strict=True), *between])) for axes in odd]


def ansatz(width: int, random: Random) -> list[Product]:
    return [product for _ in range(2 * width) for product in excitation(width, random)]


def molecule(width: int, random: Random) -> list[Product]:
    """Half the strings of some excitations, and all pairs of densities, in the order of labels."""
    terms = {product for _ in range(3 * width) for product in excitation(width, random)[::2]}
    terms |= {((a, Z), (b, Z)) for a, b in itertools.combinations(range(width), 2)}
    return sorted(terms)


def fourier(width: int, _: Random) -> list[Product]:
    return [((a, X), (b, Z)) for a, b in itertools.combinations(range(width), 2)]


def graph(width: int, random: Random) -> list[Product]:
    """One or two rounds of QAOA on a random graph."""
    pairs = random.permutation(list(itertools.combinations(range(width), 2))).tolist()
    costs = [((a, Z), (b, Z)) for a, b in pairs[: int(width * random.uniform(2, 5))]]
    return (costs + [((wire, X),) for wire in range(width)]) * int(random.integers(1, 3))


def draw_problems(name: str, count: int, random: Random) -> Iterator[Problem]:
    """Those that the named set is for. Trees are lines and pieces of a heavy-hex lattice."""
    is_chain = name.startswith("CHAIN")
    families = (molecule, ansatz, fourier, None) if is_chain else (graph, graph, fourier)
    device = Graph({tuple(sorted(edge)): 1.0 for edge in CouplingMap.from_heavy_hex(5)})
    for family in itertools.islice(itertools.cycle(families), count):
        width = int(random.integers(8, 15) if is_chain else random.integers(14, 29))
        if family is None:
            bits = random_clifford(width, random).symplectic_matrix.reshape(2, width, 2, width)
            rows = rows_of_outputs((X * bits[1, :, ::-1] | Z * bits[0, :, ::-1]).swapaxes(1, 2))
        else:
            ladders, symbols = Ladders(None), Symbols()
            for product in family(width, random):
                ladders.add(product, *split_angle(symbols, random.uniform(0.1, 0.7)))
            with open_context(workers=1) as context:
                rows = pose(ladders.gates(), width, context)[1].rows
        shape = device.line if random.random() < 0.5 else device.compact_tree
        tree = shape(width)[1] if name.endswith("TREE") else None
        yield Problem(rows, tree, permutes=random.random() < 0.5)


def entanglers(weights: Weights, problems: Sequence[Problem], beam: int, seed: int) -> float:
    """Their geometric mean. A search that fails counts as its limit, which is generous."""
    counts = []
    for problem in problems:
        limit = 2 * problem.rows.width * (problem.rows.left + 2 * problem.rows.width)
        moves = search_network(problem, weights._replace(beam=beam), seed, limit, Deadline())
        counts.append(limit if moves is None else len(moves))
    return statistics.geometric_mean(counts)


def at(point: np.ndarray, weights: Weights) -> Weights:
    """The weights with these logarithms, brought into range and rounded as they are printed."""
    values = (float(f"{value:.3g}") for value in np.exp(point.clip(_LOW, _HIGH)))
    return weights._replace(**dict(zip(RANGES, values, strict=True)))


def fit(
    start: Weights, problems: Sequence[Problem], beam: int, generations: int, random: Random
) -> Weights:
    """Move to the mean of the best 3 of 12 neighbours, by ever shorter steps.

    Each generation breaks ties by a new seed, so that no lucky search is kept.
    """
    mean = np.log([getattr(start, field) for field in RANGES])
    for step in np.geomspace(*_STEPS, generations):
        noise = step * (_HIGH - _LOW) * random.normal(size=(6, len(mean)))
        points, seed = (mean + np.vstack([noise, -noise])), int(random.integers(1, 2**31))
        scores = [entanglers(at(point, start), problems, beam, seed) for point in points]
        mean = points[np.argsort(scores, kind="stable")[:3]].mean(axis=0).clip(_LOW, _HIGH)
    return at(mean, start)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("name", choices=["CHAIN", "LAYER", "CHAIN_ON_TREE", "LAYER_ON_TREE"])
    parser.add_argument("--start", choices=["shipped", "neutral"], default="shipped")
    parser.add_argument("--generations", type=int, default=30)
    parser.add_argument("--problems", type=int, default=24, help="to train on, and to hold out")
    parser.add_argument("--beam", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args(argv)
    name, beam, random = arguments.name, arguments.beam, np.random.default_rng(arguments.seed)
    if min(arguments.problems, beam) < 1:
        parser.error("--problems and --beam must be at least 1")
    training, held_out = (list(draw_problems(name, arguments.problems, random)) for _ in range(2))
    old = getattr(shipped, name)
    start = old if arguments.start == "shipped" else at((_LOW + _HIGH) / 2, old)
    new = fit(start, training, beam, arguments.generations, random)
    for title, problems in (("training", training), ("held out", held_out)):
        base, first, last = (entanglers(each, problems, beam, 1) for each in (old, start, new))
        print(f"{title}, relative to the shipped set: {first / base:.3f} -> {last / base:.3f}")
    fields = ", ".join(f"{f}={getattr(new, f):g}" for f in ("wide", "window", "targets", *RANGES))
    print(f"{name} = Weights({fields})")


if __name__ == "__main__":
    main()
