"""Time exact synthesis of random linear targets, beside other synthesizers in the same run."""

import collections
import json
import math
import random
import statistics
from pathlib import Path

import numpy as np

from benchmarks.kernel import common
from benchmarks.kernel.common import duration, measure, significant
from benchmarks.kernel.peers import Peer
from qiskit_stp import synthesize_linear

GRID = [(4, 4), (5, 6), (6, 6), (6, 9), (8, 8), (8, 10), (10, 10), (8, 12), (12, 12)]
OURS, WITH_CIRCUIT = "STP", "STP with .circuit"


def main():
    parser = common.parser_for(__doc__)
    parser.add_argument("--targets", type=Path, help="JSON lines with qubits, drawn and rows")
    parser.add_argument("--each", type=int, default=10, help="targets of each size")
    parser.add_argument("--rivals-each", type=int, default=2, help="how many the others get")
    parser.add_argument("--limit", type=float, default=20, help="seconds for one target")
    parser.add_argument("--methods", nargs="*", default=[], choices=["two-stage", "sat"])
    parser.add_argument("--qiskit-sat", metavar="PYTHON", help="the interpreter that has it")
    parser.add_argument("--q-synth", metavar="PYTHON", help="the interpreter that has it")
    options = parser.parse_args()

    groups = read(options.targets) if options.targets else generate(options.seed, options.each)
    pythons = {"Qiskit-SAT": options.qiskit_sat, "Q-Synth": options.q_synth}
    peers = {name: Peer(name, python, options.limit) for name, python in pythons.items() if python}
    rivals = {method: our_method(method, options.limit) for method in options.methods} | peers
    try:
        results = {
            size: [run(m, rivals if i < options.rivals_each else {}) for i, m in enumerate(group)]
            for size, group in groups.items()
        }
    finally:
        for peer in peers.values():
            peer.close()
    report_sizes(results, [OURS, WITH_CIRCUIT, *rivals], options)
    report_ratios([times for group in results.values() for times in group], rivals)


def generate(seed, each):
    rng = random.Random(seed)
    return {
        f"{qubits}, {gates}": [
            common.matrix_of(qubits, common.random_cnots(rng, qubits, gates)) for _ in range(each)
        ]
        for qubits, gates in GRID
    }


def read(path):
    groups = collections.defaultdict(list)
    for target in map(json.loads, path.read_text().splitlines()):
        bits = [[row >> j & 1 for j in range(target["qubits"])] for row in target["rows"]]
        groups[f"{target['qubits']}, {target['drawn']}"].append(np.array(bits, bool))
    return groups


def our_method(method, limit):
    def solve(matrix):
        seconds, result = measure(
            lambda: synthesize_linear(matrix, method=method, workers=1, timeout=limit)
        )
        return (seconds, result.cnot_count) if result.optimal else None

    solve(np.array([[0, 1], [1, 0]]))
    return solve


def run(matrix, rivals):
    """The seconds of each synthesizer, infinite past the limit."""
    synthesize_linear(np.eye(len(matrix)), workers=1).circuit  # noqa: B018
    seconds, result = measure(lambda: synthesize_linear(matrix, workers=1))
    assert result.optimal
    times = {OURS: seconds}
    times[WITH_CIRCUIT], _ = measure(lambda: synthesize_linear(matrix, workers=1).circuit)
    for name, rival in rivals.items():
        times[name], count = rival(matrix) or (math.inf, result.cnot_count)
        assert count == result.cnot_count, f"{name} found {count} CNOTs for {matrix.tolist()}"
    return times


def report_sizes(results, names, options):
    def cell(times):
        finished = [seconds for seconds in times if seconds < math.inf]
        if len(finished) == len(times):
            return duration(statistics.median(times))
        return f"{len(times) - len(finished)} of {len(times)} timed out"

    times = {
        name: {size: [t[name] for t in group if name in t] for size, group in results.items()}
        for name in names
    }
    rows = [[size, *(cell(times[name][size]) for name in names)] for size in results]
    common.print_table(["qubits, CNOTs drawn", *names], rows)
    if options.chart:
        series = {
            name: {size: statistics.median(each) for size, each in by_size.items()}
            for name, by_size in times.items()
        }
        common.draw(
            options.chart,
            series,
            title=f"Random targets, one core (no point: past the limit of {options.limit:g} s)",
            x_label="qubits, CNOTs drawn",
            y_label="median seconds",
        )


def report_ratios(results, rivals):
    rows = []
    for name in rivals:
        tried = [times for times in results if name in times]
        finished = [times for times in tried if times[name] < math.inf]
        row = [name, f"{len(finished)} of {len(tried)}"]
        for ours in (OURS, WITH_CIRCUIT):
            ratios = [times[name] / times[ours] for times in finished] or [math.nan]
            row += [significant(statistics.median(ratios)), significant(min(ratios))]
        rows.append(row)
    header = ["other", "finished", "median ratio", "least", "median with .circuit", "least"]
    common.print_table(header, rows)


if __name__ == "__main__":
    main()
