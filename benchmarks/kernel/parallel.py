"""Measure the speed-up of 2 workers, and simulate more, beside any baseline checkout.

A longer search spreads better. So each checkout gets the first targets, of one seeded series, that
take it a time within the same range.
"""

import itertools
import math
import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from benchmarks.kernel import checkouts, common
from benchmarks.tables import duration, print_table

SIZES = [(8, 26), (12, 18)]
SIMULATED = (2, 4, 8, 16, 32)
_ROUNDS, _PIECES = 100_000_000, 20


def hard_targets(checkout, seed, least, most):
    """Each random target that one worker proves in so many seconds."""
    rng = random.Random(seed)
    for qubits, gates in itertools.cycle(SIZES):
        matrix = common.matrix_of(qubits, common.random_cnots(rng, qubits, gates))
        answer = checkout.synthesize(matrix, workers=1, timeout=most)
        if answer["optimal"] and least <= answer["processor"] <= most:
            yield matrix, answer["processor"]


@numba.njit(nogil=True)
def _spin(rounds):
    """Arithmetic on words, which shares nothing between threads."""
    a, b, c, d = 1, 2, 3, 4
    for _ in range(rounds):
        a, b = (a ^ a >> 7) + c, (b ^ b << 9) + d
        c, d = (c ^ c << 5) + a, (d ^ d >> 3) + b
    return a ^ b ^ c ^ d


def _loop_seconds(workers):
    start = time.perf_counter()
    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(_spin, [_ROUNDS // _PIECES] * _PIECES))
    return time.perf_counter() - start


def measured(checkout, matrix):
    """The speed-up of two threads, that of a plain loop, and the first as a share of the second.

    Each is the median over pairs of runs in a row, since a shared host changes speed.
    """
    _spin(1)
    seconds = [
        (checkout.synthesize(matrix, workers=n, timeout=math.inf)["wall"], _loop_seconds(n))
        for n in (1, 2) * 7
    ]
    search, loop = np.median(np.divide(seconds[::2], seconds[1::2]), axis=0)
    return [search, loop, search / loop]


def simulated(checkout, matrix):
    return checkout.simulate(matrix, workers=SIMULATED)


KINDS = {
    "measured": (measured, ("2 workers", "a plain loop", "share"), (0.2, 4)),
    "simulated": (simulated, SIMULATED, (1, 8)),
}


def main():
    parser = checkouts.parser_for(__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("--number", type=int, default=9, help="the number of targets")
    options = parser.parse_args()
    speed_ups, columns, span = KINDS[options.kind]
    with checkouts.opened(options.baseline) as both:
        for name, checkout in zip(("this checkout", "baseline"), both, strict=False):
            targets = itertools.islice(hard_targets(checkout, options.seed, *span), options.number)
            results = sorted([seconds, *speed_ups(checkout, matrix)] for matrix, seconds in targets)
            results.append(list(map(statistics.median, zip(*results, strict=True))))
            rows = [["", duration(row[0]), *map("{:.2f}".format, row[1:])] for row in results]
            rows[-1][0] = "median"
            print_table([name, "1 worker", *columns], rows)


if __name__ == "__main__":
    main()
