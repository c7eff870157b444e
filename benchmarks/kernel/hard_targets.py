"""Time the proofs of random targets on one core, beside any baseline checkout."""

import random
import statistics

import numpy as np

from benchmarks.kernel import checkouts
from benchmarks.kernel.common import matrix_of, random_cnots, random_parities, uniform_matrix
from benchmarks.tables import duration, print_table, significant

LINE = [pair for q in range(4) for pair in ((q, q + 1), (q + 1, q))]


def uniform(qubits, **options):
    return lambda rng, index: (uniform_matrix(rng, qubits), options)


def product(qubits, gates):
    return lambda rng, index: (matrix_of(qubits, random_cnots(rng, qubits, gates)), {})


def diagonal(sizes, counts, **options):
    def draw(rng, index):
        qubits, count = sizes[index % len(sizes)], counts[index // len(sizes) % len(counts)]
        parities = random_parities(rng, qubits, count)
        return np.eye(qubits, dtype=bool), {"parities": parities, **options}

    return draw


def with_linear_part(rng, index):
    matrix, options = diagonal((5, 6), range(8, 13))(rng, index)
    return uniform_matrix(rng, len(matrix)), options


FAMILIES = {
    "4 qubits, uniform": (uniform(4), 300),
    "5 qubits, uniform": (uniform(5), 300),
    "12 qubits, 12 random CNOTs": (product(12, 12), 300),
    "4 parities on 4 qubits": (diagonal((4,), (4,)), 300),
    "6 qubits, uniform": (uniform(6), 100),
    "7 qubits, uniform": (uniform(7), 100),
    "7 qubits, uniform, up to a permutation": (uniform(7, up_to_permutation=True), 20),
    "12 qubits, 16 random CNOTs": (product(12, 16), 20),
    "5 qubits, uniform, on a line": (uniform(5, coupling_map=LINE), 20),
    "5 qubits, uniform, least depth": (uniform(5, objective="depth"), 20),
    "6 qubits, uniform, least depth": (uniform(6, objective="depth"), 10),
    "6 qubits, uniform, count then depth": (uniform(6, objective="count-depth"), 20),
    "3 parities on 5 qubits, on a line": (diagonal((5,), (3,), coupling_map=LINE), 20),
    "8 to 12 parities on 5 and 6 qubits": (diagonal((5, 6), range(8, 13)), 40),
    "the same, with a uniform linear part": (with_linear_part, 20),
}


def summary(answers):
    """Of our answer for each target, and then the baseline's if there is one."""
    sides = list(zip(*answers, strict=True))
    ours, *others = ([each["processor"] for each in side] for side in sides)
    counts = [each["count"] for each in sides[0]]
    row = [len(answers), f"{min(counts)} to {max(counts)}"]
    row += map(duration, (statistics.median(ours), max(ours)))
    row.append(", ".join(str(sum(not each["optimal"] for each in side)) for side in sides))
    for theirs in others:
        means = statistics.median, statistics.geometric_mean
        row += [significant(mean(theirs) / mean(ours)) for mean in means]
    return row


def main():
    parser = checkouts.parser_for(__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="the limit for each target")
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the names of rows")
    options = parser.parse_args()
    rows = []
    with checkouts.opened(options.baseline) as both:
        for name, (draw, number) in FAMILIES.items():
            if any(part in name for part in options.only):
                rng = random.Random(f"{options.seed} {name}")
                answers = [
                    checkouts.prove(both, matrix, timeout=options.seconds, **keywords)
                    for matrix, keywords in (draw(rng, index) for index in range(number))
                ]
                rows.append([name, *summary(answers)])
    header = ["target", "number", "CNOTs", "median", "worst", "time-outs"]
    print_table(header + ["gain in the median", "mean gain"] * bool(options.baseline), rows)


if __name__ == "__main__":
    main()
