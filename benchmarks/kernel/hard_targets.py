"""Time the proofs of hard targets on one core, and report the peak memory."""

import itertools
import math
import random
import resource
import statistics

import numpy as np

from benchmarks.kernel import common
from benchmarks.kernel.common import matrix_of, random_cnots, uniform_matrix
from benchmarks.tables import duration, print_table
from qiskit_stp import synthesize_linear, synthesize_phase_polynomial


def families(rng):
    """For each name: the function, its targets and its keywords."""
    line = [pair for q in range(4) for pair in ((q, q + 1), (q + 1, q))]
    subsets = (itertools.combinations(range(4), weight) for weight in range(1, 5))
    diagonal = {parity: rng.random() for parity in itertools.chain(*subsets)}
    six = [uniform_matrix(rng, 6) for _ in range(100)]
    twelve = [matrix_of(12, random_cnots(rng, 12, 12)) for _ in range(100)]
    five = [uniform_matrix(rng, 5) for _ in range(20)]
    seven = [uniform_matrix(rng, 7) for _ in range(20)]
    linear = synthesize_linear
    return {
        "6 qubits, uniform": (linear, six, {}),
        "12 qubits, 12 random CNOTs": (linear, twelve, {}),
        "6-qubit cycle": (linear, [np.roll(np.eye(6, dtype=bool), 1, axis=0)], {}),
        "full 4-qubit diagonal": (synthesize_phase_polynomial, [diagonal], {}),
        "7 qubits, uniform": (linear, seven, {}),
        "7 qubits, uniform, up to a permutation": (linear, seven, {"up_to_permutation": True}),
        "5 qubits, uniform, on a line": (linear, five, {"coupling_map": line}),
        "5 qubits, uniform, least depth": (linear, five, {"objective": "depth"}),
        "6 qubits, uniform, least depth": (linear, six[:10], {"objective": "depth"}),
        "6 qubits, uniform, count then depth": (linear, six[:20], {"objective": "count-depth"}),
    }


def prove(function, target, keywords):
    seconds, result = common.measure(
        lambda: function(target, workers=1, timeout=math.inf, **keywords), repeats=1
    )
    assert result.optimal
    return seconds, result.cnot_count


def main():
    options = common.parser_for(__doc__, chart=False).parse_args()
    synthesize_linear([[0, 1], [1, 0]])
    rows = []
    for name, (function, targets, keywords) in families(random.Random(options.seed)).items():
        times, counts = zip(*(prove(function, target, keywords) for target in targets), strict=True)
        span = " to ".join(map(str, sorted({min(counts), max(counts)})))
        median = statistics.median(times)
        rows.append([name, len(targets), span, duration(median), duration(max(times))])
    print_table(["target", "number", "CNOTs", "median", "worst"], rows)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"Peak memory of the process: {peak / 1024:.0f} MB")


if __name__ == "__main__":
    main()
