"""Measure the speed-up of 2 workers on targets that take over a second, and simulate more."""

import math
import random
import statistics

from benchmarks.kernel import common
from benchmarks.kernel.replay import Recording
from benchmarks.tables import duration, print_table
from qiskit_stp import synthesize_linear

SIZES = [(8, 26), (12, 18)]
SIMULATED = (2, 4, 8, 16, 32)


def hard_targets(rng, max_steps):
    """Each random target that is proven within the steps, but not within a second."""
    while True:
        for qubits, gates in SIZES:
            matrix = common.matrix_of(qubits, common.random_cnots(rng, qubits, gates))
            seconds, result = timed(matrix, workers=1, max_steps=max_steps)
            if result.optimal and seconds > 1:
                yield matrix, seconds, result


def timed(matrix, **options):
    return common.measure(lambda: synthesize_linear(matrix, timeout=math.inf, **options), repeats=1)


def main():
    parser = common.parser_for(__doc__)
    parser.add_argument("--number", type=int, default=9, help="the number of targets")
    parser.add_argument("--max-steps", type=int, default=15_000_000, help="skip harder targets")
    options = parser.parse_args()
    synthesize_linear([[0, 1], [1, 0]])
    results = []
    for matrix, alone, result in hard_targets(random.Random(options.seed), options.max_steps):
        paired, again = timed(matrix, workers=2)
        assert again.cnots == result.cnots
        recording = Recording(matrix)
        speed_ups = [alone / paired, *map(recording.speed_up, SIMULATED)]
        results.append((alone, f"{len(matrix)}, {result.cnot_count}", speed_ups))
        if len(results) == options.number:
            break
    results.sort()
    medians = [statistics.median(each) for each in zip(*(row[2] for row in results), strict=True)]
    rows = [[size, duration(alone), *map("{:.2f}".format, s)] for alone, size, s in results]
    rows.append(["median", "", *map("{:.2f}".format, medians)])
    header = ["qubits, CNOTs", "1 worker", "2, measured", *(f"{n}, simulated" for n in SIMULATED)]
    print_table(header, rows)
    if options.chart:
        series = {
            f"simulated, {name}": dict(zip(SIMULATED, speed_ups[1:], strict=True))
            for name, speed_ups in [
                ("longest", results[-1][2]), ("median", medians), ("shortest", results[0][2])
            ]
        }  # fmt: skip
        series["measured, median"] = {2: medians[0]}
        labels = {"x_label": "workers", "y_label": "speed-up over one worker", "log": False}
        common.draw(options.chart, series, title="One hard search, spread out", **labels)


if __name__ == "__main__":
    main()
