"""Time the solving of one topology, by factorization and by the SAT kernel."""

import random
import statistics

import numpy as np

from benchmarks.kernel import common
from benchmarks.kernel.common import duration, matrix_of, measure, random_cnots, significant
from qiskit_stp.kernel.decisions import decide_batch
from qiskit_stp.kernel.problem import MAX_QUBITS, Problem
from qiskit_stp.kernel.sat import solve_topology_sat
from qiskit_stp.kernel.workspace import workspace_for
from qiskit_stp.synthesis import solve_topology

GRID = [(4, 4), (5, 6), (6, 9), (8, 10), (12, 12), (16, 20)]
SOLVERS = ("compiled", "solve_topology", "SAT")
COPIES = 2000


def instance(rng, qubits, gates, satisfiable):
    """A target with the topology that it was drawn on, or with another that cannot make it."""
    cnots = random_cnots(rng, qubits, gates)
    matrix = matrix_of(qubits, cnots)
    while not satisfiable and solve_topology(cnots, matrix):
        cnots = random_cnots(rng, qubits, gates)
    return [(min(pair), max(pair)) for pair in cnots], matrix


def compiled_seconds(problem, topology, decisions):
    """The cost inside the two-stage search, where one call solves a batch.

    The batch here repeats one topology, which flatters the processor's branch prediction.
    """
    batch = np.tile([first * MAX_QUBITS + second for first, second in topology], (COPIES, 1))
    found = np.empty((COPIES * decisions + 1, 2), np.int64)
    states = workspace_for(problem).states
    seconds, (filled, index, _, _) = measure(lambda: decide_batch(states, batch, 0, found, 1 << 60))
    assert (filled, index) == (COPIES * decisions, COPIES)
    return seconds / COPIES


def run(topology, matrix):
    """The seconds of each of ``SOLVERS``."""
    problem = Problem(len(matrix), common.rows_of(matrix))
    public, decisions = measure(lambda: solve_topology(topology, matrix))
    sat, circuit = measure(lambda: solve_topology_sat(problem, topology))
    assert bool(decisions) == (circuit is not None)
    return compiled_seconds(problem, topology, len(decisions)), public, sat


def main():
    parser = common.parser_for(__doc__)
    parser.add_argument("--each", type=int, default=10, help="instances of each size and kind")
    options = parser.parse_args()
    rng = random.Random(options.seed)
    run([(0, 1)], np.eye(2, dtype=bool))
    rows, series = [], {}
    for kind in ("satisfiable", "unsatisfiable"):
        for qubits, gates in GRID:
            size = f"{qubits}, {gates}"
            is_met = kind == "satisfiable"
            times = [run(*instance(rng, qubits, gates, is_met)) for _ in range(options.each)]
            medians = [statistics.median(column) for column in zip(*times, strict=True)]
            ratios = [significant(medians[-1] / ours) for ours in medians[:-1]]
            rows.append([kind, size, *map(duration, medians), *ratios])
            for solver, median in zip(SOLVERS, medians, strict=True):
                series.setdefault(f"{solver}, {kind}", {})[size] = median
    header = ["topology", "qubits, gates", *SOLVERS, "SAT / compiled", "SAT / solve_topology"]
    common.print_table(header, rows)
    if options.chart:
        labels = {"x_label": "qubits, gates", "y_label": "median seconds"}
        common.draw(options.chart, series, title="One topology", **labels)


if __name__ == "__main__":
    main()
