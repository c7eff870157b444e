"""Measure the speed-up of 2 workers, and simulate more, beside a baseline checkout.

A longer search spreads better. So each checkout gets the first targets, of one seeded series, that
take it a time within the same range.
"""

import itertools
import math
import random
import statistics

from benchmarks.kernel import checkouts, common
from benchmarks.tables import duration, print_table

SIZES = [(8, 26), (12, 18)]
SIMULATED = (2, 4, 8, 16, 32)


def hard_targets(checkout, seed, least, most):
    """Each random target that one worker proves in so many seconds."""
    rng = random.Random(seed)
    for qubits, gates in itertools.cycle(SIZES):
        matrix = common.matrix_of(qubits, common.random_cnots(rng, qubits, gates))
        answer = checkout.synthesize(matrix, workers=1, timeout=most)
        if answer["optimal"] and least <= answer["processor"] <= most:
            yield matrix, answer["processor"]


def measured(checkout, matrix):
    """The speed-up of two threads, from the least of three wall times on each side."""
    seconds = [
        checkout.synthesize(matrix, workers=workers, timeout=math.inf)["wall"]
        for workers in (1, 2) * 3
    ]
    return [min(seconds[::2]) / min(seconds[1::2])]


def simulated(checkout, matrix):
    return checkout.simulate(matrix, workers=SIMULATED)


KINDS = {"measured": (measured, (2,), (0.2, 4)), "simulated": (simulated, SIMULATED, (1, 8))}


def main():
    parser = checkouts.parser_for(__doc__, chart=True)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("--number", type=int, default=9, help="the number of targets")
    options = parser.parse_args()
    speed_ups, workers, span = KINDS[options.kind]
    series = {}
    for name, folder in (("this checkout", checkouts.HERE), ("baseline", options.baseline)):
        with checkouts.opened(folder) as checkout:
            targets = itertools.islice(hard_targets(checkout, options.seed, *span), options.number)
            results = sorted([seconds, *speed_ups(checkout, matrix)] for matrix, seconds in targets)
        results.append(list(map(statistics.median, zip(*results, strict=True))))
        rows = [["", duration(row[0]), *map("{:.2f}".format, row[1:])] for row in results]
        rows[-1][0] = "median"
        print_table([name, "1 worker", *(f"{n}, {options.kind}" for n in workers)], rows)
        series[name] = dict(zip(workers, results[-1][1:], strict=True))
    if options.chart:
        labels = {"x_label": "workers", "y_label": "speed-up over one worker", "log": False}
        common.draw(options.chart, series, title=f"One hard search, {options.kind}", **labels)


if __name__ == "__main__":
    main()
