"""Count the targets that are proven within a limit on one core, beside any baseline checkout."""

import random

import numpy as np

from benchmarks.kernel import checkouts
from benchmarks.kernel.common import random_parities, uniform_matrix
from benchmarks.tables import print_table


def matrices(both, options):
    seeds = range(options.seed, options.seed + options.number)
    answers = [
        checkouts.prove(both, uniform_matrix(random.Random(seed), 8), timeout=options.seconds or 60)
        for seed in seeds
    ]
    rows = [
        [pair[0]["count"], *(f"{a['processor']:.1f}" if a["optimal"] else "open" for a in pair)]
        for pair in answers
    ]
    proven = [sum(pair[side]["optimal"] for pair in answers) for side in range(len(both))]
    print_table(["CNOTs", "seconds", "baseline's"][: 1 + len(both)], [*rows, ["proven", *proven]])


def most_parities(checkout, qubits, options):
    """The last count of parities, from 4 up, at which most targets are proven."""
    identity, most = np.eye(qubits, dtype=bool), 2**qubits - qubits - 1
    for count in range(4, most + 1):
        rng = random.Random(f"{options.seed} {qubits} {count}")
        verdicts = []
        while max(verdicts.count(True), verdicts.count(False)) <= options.number // 2:
            keywords = {"parities": random_parities(rng, qubits, count), "workers": 1}
            answer = checkout.synthesize(identity, timeout=options.seconds or 10, **keywords)
            verdicts.append(answer["optimal"])
        if not verdicts[-1]:
            return count - 1
    return f"all {most}"


def parities(both, options):
    rows = [[n, *(most_parities(each, n, options) for each in both)] for n in options.qubits]
    print_table(["qubits", "parities", "baseline's"][: 1 + len(both)], rows)


def main():
    parser = checkouts.parser_for(__doc__)
    parser.add_argument("kind", choices=["matrices", "parities"])
    parser.add_argument("--number", type=int, default=5, help="the targets of each size")
    parser.add_argument("--seconds", type=float, help="60 for matrices, and 10 for parities")
    parser.add_argument("--qubits", type=int, nargs="+", default=[5, 6, 7, 8], help="for parities")
    options = parser.parse_args()
    with checkouts.opened(options.baseline) as both:
        {"matrices": matrices, "parities": parities}[options.kind](both, options)


if __name__ == "__main__":
    main()
