"""Count the 6-gate topologies on 5 qubits that each pruning rule leaves."""

import random
import statistics

from benchmarks.kernel import common
from benchmarks.tables import print_table
from qiskit_stp.synthesis import enumerate_topologies, solve_topology, synthesize_linear

QUBITS, GATES = 5, 6
RULES = ("variable_mismatch", "information_exchange", "disjoint_order")
CHOICES = [(), RULES[:1], RULES[1:2], RULES[:2], RULES]


def targets(rng, number):
    """Random targets that need all of the gates."""
    while number:
        matrix = common.matrix_of(QUBITS, common.random_cnots(rng, QUBITS, GATES))
        if synthesize_linear(matrix).cnot_count == GATES:
            number -= 1
            yield matrix


def count(matrix, rules):
    switches = {rule: rule in rules for rule in RULES}
    return sum(1 for _ in enumerate_topologies(matrix, GATES, **switches))


def main():
    parser = common.parser_for(__doc__, chart=False)
    parser.add_argument("--each", type=int, default=11, help="the number of targets")
    options = parser.parse_args()
    matrices = list(targets(random.Random(options.seed), options.each))
    counts = {", ".join(rules) or "none": [count(m, rules) for m in matrices] for rules in CHOICES}
    counts["of those, satisfiable"] = [
        sum(bool(solve_topology(topology, m)) for topology in enumerate_topologies(m, GATES))
        for m in matrices
    ]
    rows = [
        [name, *(f"{statistic(each):,.0f}" for statistic in (statistics.median, min, max))]
        for name, each in counts.items()
    ]
    print_table(["rules", "median topologies", "least", "most"], rows)


if __name__ == "__main__":
    main()
