"""Time exact synthesis of random linear targets, beside other synthesizers in the same run.

Each target is given to all of them in turn. With --log, a run goes on where the last one stopped.
"""

import collections
import json
import math
import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.kernel import common
from benchmarks.kernel.common import measure
from benchmarks.kernel.peers import Peer
from benchmarks.tables import duration, print_table, significant
from qiskit_stp import synthesize_linear
from qiskit_stp.kernel.fanout import available_cores

GRID = [(4, 4), (5, 6), (6, 6), (6, 9), (8, 8), (8, 10), (10, 10), (8, 12), (12, 12)]
OURS, WITH_CIRCUIT = "STP", "STP with .circuit"


def main():
    parser = common.parser_for(__doc__)
    parser.add_argument("--targets", type=Path, help="JSON lines with qubits, drawn and rows")
    parser.add_argument("--each", type=int, default=10, help="targets of each size")
    parser.add_argument("--limit", type=float, default=10, help="seconds for one target")
    parser.add_argument("--methods", nargs="*", default=[], choices=["two-stage", "sat"])
    parser.add_argument("--qiskit-sat", metavar="PYTHON", help="the interpreter that has it")
    parser.add_argument("--q-synth", metavar="PYTHON", help="the interpreter that has it")
    parser.add_argument("--log", type=Path, help="keep the times here, and skip those it has")
    parser.add_argument("--minutes", type=float, default=math.inf, help="then start no more")
    options = parser.parse_args()

    synthesize_linear([[0, 1], [1, 0]]).circuit.size()
    groups = read(options.targets) if options.targets else generate(options.seed, options.each)
    pythons = {"Qiskit-SAT": options.qiskit_sat, "Q-Synth": options.q_synth}
    peers = {name: Peer(name, python, options.limit) for name, python in pythons.items() if python}
    methods = {method: our_method(method, options.limit) for method in options.methods}
    try:
        results = run_all(groups, methods, peers, options)
    finally:
        for peer in peers.values():
            peer.close()
    report_sizes(results, [OURS, WITH_CIRCUIT, *methods, *peers], options)
    if methods or peers:
        report_ratios([times for group in results.values() for times in group], [*methods, *peers])


def run_all(groups, methods, peers, options):
    """The times by size. Sizes take turns, so a run that is cut short has them all."""
    deadline = time.monotonic() + 60 * options.minutes
    results = collections.defaultdict(list)
    if options.log and options.log.exists():
        for size, times in map(json.loads, options.log.read_text().splitlines()):
            results[size].append(times)
    for index in range(options.each):
        for size, group in groups.items():
            if len(results[size]) == index < len(group) and time.monotonic() < deadline:
                results[size].append(run(group[index], methods, peers))
                if options.log:
                    with options.log.open("a") as log:
                        print(json.dumps([size, results[size][-1]]), file=log)
    return {size: times for size, times in results.items() if times}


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


def run(matrix, methods, peers):
    """The seconds of each synthesizer, infinite past the limit. The peers have a core each."""
    seconds, result = measure(lambda: synthesize_linear(matrix, workers=1))
    assert result.optimal
    times = {OURS: seconds}
    times[WITH_CIRCUIT], _ = measure(lambda: synthesize_linear(matrix, workers=1).circuit)
    answers = {name: method(matrix) for name, method in methods.items()}
    with ThreadPoolExecutor(available_cores()) as pool:
        answers.update(zip(peers, pool.map(lambda peer: peer(matrix), peers.values()), strict=True))
    for name, answer in answers.items():
        times[name], count = answer or (math.inf, result.cnot_count)
        assert count == result.cnot_count, f"{name} found {count} CNOTs for {matrix.tolist()}"
    return times


def report_sizes(results, names, options):
    def cell(times):
        median, late = statistics.median(times), times.count(math.inf)
        text = duration(median) if median < math.inf else "-"
        return f"{text} ({late} timed out)" if late else text

    times = {
        name: {size: [t[name] for t in group] for size, group in results.items()} for name in names
    }
    rows = [
        [size, len(group), *(cell(times[name][size]) for name in names)]
        for size, group in results.items()
    ]
    print_table(["qubits, CNOTs drawn", "targets", *names], rows)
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
        finished = [times for times in results if times[name] < math.inf]
        row = [name, f"{len(finished)} of {len(results)}"]
        for ours in (OURS, WITH_CIRCUIT):
            ratios = [times[name] / times[ours] for times in finished] or [math.nan]
            row += [significant(statistics.median(ratios)), significant(min(ratios))]
        rows.append(row)
    header = ["other", "finished", "median ratio", "least", "median with .circuit", "least"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
