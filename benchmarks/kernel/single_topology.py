"""Time the solving of one topology, by factorization and by the SAT kernel."""

import itertools
import random
import statistics

import numpy as np

from benchmarks.kernel import common
from benchmarks.kernel.common import matrix_of, measure, random_cnots
from benchmarks.tables import duration, print_table, significant
from qiskit_stp.kernel.problem import MAX_QUBITS, Problem
from qiskit_stp.kernel.sat.solver import solve_topology_sat
from qiskit_stp.kernel.search.workspace import workspace_for
from qiskit_stp.kernel.two_stage.decisions import decide_batch
from qiskit_stp.synthesis import solve_topology

GRID = [(4, 4), (6, 9), (8, 10), (12, 12)]
SOLVERS = ("compiled", "solve_topology", "SAT")
BATCH = 1000


def satisfiable(rng, cnots, matrix):
    """The target's own topology, repeated, which flatters the processor's branch prediction."""
    return [cnots] * BATCH


def unsatisfiable(rng, cnots, matrix):
    """Random topologies of the same size that cannot make the target."""
    drawn = (random_cnots(rng, len(matrix), len(cnots)) for _ in itertools.count())
    return list(itertools.islice((t for t in drawn if not solve_topology(t, matrix)), BATCH))


def compiled_seconds(problem, topologies, decisions):
    """The cost inside the two-stage search, where one call solves a batch."""
    batch = np.array(topologies) @ [MAX_QUBITS, 1]
    found = np.empty((BATCH * decisions + 1, 2), np.int64)
    states = workspace_for(problem).states
    seconds, (filled, index, _, _) = measure(lambda: decide_batch(states, batch, 0, found, 1 << 60))
    assert (filled, index) == (BATCH * decisions, BATCH)
    return seconds / BATCH


def run(rng, kind, qubits, gates):
    """The seconds of each of ``SOLVERS``, for one random target."""
    cnots = random_cnots(rng, qubits, gates)
    matrix = matrix_of(qubits, cnots)
    topologies = np.sort(kind(rng, cnots, matrix)).tolist()
    topology = list(map(tuple, topologies[0]))
    problem = Problem(qubits, common.rows_of(matrix))
    public, decisions = measure(lambda: solve_topology(topology, matrix))
    sat, circuit = measure(lambda: solve_topology_sat(problem, topology))
    assert bool(decisions) == (circuit is not None) == (kind is satisfiable)
    return compiled_seconds(problem, topologies, len(decisions)), public, sat


def main():
    parser = common.parser_for(__doc__)
    parser.add_argument("--each", type=int, default=10, help="instances of each size and kind")
    options = parser.parse_args()
    rng = random.Random(options.seed)
    run(rng, satisfiable, 2, 1)
    rows, series = [], {}
    for kind in (satisfiable, unsatisfiable):
        for qubits, gates in GRID:
            size = f"{qubits}, {gates}"
            times = [run(rng, kind, qubits, gates) for _ in range(options.each)]
            medians = [statistics.median(column) for column in zip(*times, strict=True)]
            ratios = [significant(medians[-1] / ours) for ours in medians[:-1]]
            rows.append([kind.__name__, size, *map(duration, medians), *ratios])
            for solver, median in zip(SOLVERS, medians, strict=True):
                series.setdefault(f"{solver}, {kind.__name__}", {})[size] = median
    header = ["topology", "qubits, gates", *SOLVERS, "SAT / compiled", "SAT / solve_topology"]
    print_table(header, rows)
    if options.chart:
        labels = {"x_label": "qubits, gates", "y_label": "median seconds"}
        common.draw(options.chart, series, title="One topology", **labels)


if __name__ == "__main__":
    main()
