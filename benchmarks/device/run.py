"""Whole compilations for devices, by Qiskit alone and in other ways, from the same seed."""

from __future__ import annotations

import argparse
import csv
import math
import statistics
import time
import warnings
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from benchmarks.checks import print_verdicts
from benchmarks.circuits import count, load_folder, ratio
from benchmarks.device.devices import DEAD, NAMES, error_rates, make_target
from benchmarks.device.ways import PRESET, QISKIT, TKET, WAYS, Compiler
from benchmarks.tables import print_table
from qiskit_stp.mapping.first_run import compile_mapper
from qiskit_stp.optimize.first_run import compile_ahead

_MOST_QUBITS, _CNOTS = 40, range(20, 1101)  # of the circuits that count without --all
_HEADER = ["device", "way", "two-qubit gates", "worse on", "on dead edges", "depth"]
_HEADER += ["one-qubit gates", "mean success", "time"]


class Score(NamedTuple):
    device: str
    way: str
    circuit: str
    seed: int
    two_qubit: int
    depth: int
    one_qubit: int
    dead_gates: int
    success: float
    seconds: float
    route: str
    check: str


def score(
    compiler: Compiler, target: Target, circuit: QuantumCircuit, is_checked: bool
) -> tuple[object, ...]:
    """The fields of a ``Score`` from ``two_qubit`` on."""
    start = time.perf_counter()
    result, route = compiler.run(circuit)
    seconds = round(time.perf_counter() - start, 3)
    rates = error_rates(result, target)
    dead = sum(rate >= DEAD for rate in rates)
    success = float(f"{math.prod(1 - rate for rate in rates):.4g}")
    verdict = compiler.check(circuit, result) if is_checked else ""
    return *count(result)[:3], dead, success, seconds, route, verdict


def run_device(
    circuits: dict[str, QuantumCircuit], device: str, arguments: argparse.Namespace
) -> dict[str, list[Score]]:
    """The ways take turns on each circuit, so that all of them meet the same machine."""
    target, scores = make_target(device), defaultdict(list)
    for seed in arguments.seeds:
        ways = {w: Compiler(w, target, seed, arguments.effort) for w in (QISKIT, *arguments.ways)}
        for name, circuit in circuits.items():
            for way, compiler in ways.items():
                figures = score(compiler, target, circuit, not arguments.no_check)
                own = Score(device, way, name, seed, *figures)
                if way == TKET and (alone := scores[QISKIT][-1]).two_qubit < own.two_qubit:
                    own = alone._replace(way=way, seconds=round(alone.seconds + own.seconds, 3))
                scores[way].append(own)
    return scores


def summary(own: list[Score], qiskit: list[Score]) -> list[object]:
    after, before = (Score(*zip(*each, strict=True)) for each in (own, qiskit))
    return [
        f"{ratio(after.two_qubit, before.two_qubit):.3f}",
        sum(a > b for a, b in zip(after.two_qubit, before.two_qubit, strict=True)),
        sum(map(bool, after.dead_gates)),
        f"{ratio(after.depth, before.depth):.3f}",
        f"{ratio(after.one_qubit, before.one_qubit):.3f}",
        f"{statistics.mean(after.success):.3f}",
        f"{sum(after.seconds) / sum(before.seconds):.1f}",
    ]


def report(device: str, scores: dict[str, list[Score]]) -> None:
    print_table(_HEADER, [[device, w, *summary(own, scores[QISKIT])] for w, own in scores.items()])
    rows = [row for own in scores.values() for row in own]
    print("routes of the preset:", dict(Counter(row.route for row in rows if row.way == PRESET)))
    for way, own in scores.items():
        print_verdicts(way, ((row.circuit, row.check) for row in own))
    print()


def store(path: Path, scores: dict[str, list[Score]]) -> None:
    is_new = not path.exists()
    with path.open("a", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerows([Score._fields] * is_new + [row for own in scores.values() for row in own])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", help="of circuits or Hamiltonians")
    parser.add_argument("--all", action="store_true", help="also the smallest and largest circuits")
    parser.add_argument("--devices", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=WAYS)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--effort", type=int, default=1, help="of the preset")
    parser.add_argument("--no-check", action="store_true", help="skip the equivalence checks")
    parser.add_argument("--csv", type=Path, help="append each circuit's figures to this file")
    arguments = parser.parse_args()
    circuits = {
        name: circuit
        for folder in arguments.folders
        for name, circuit in load_folder(folder).items()
        if arguments.all
        or (circuit.num_qubits <= _MOST_QUBITS and count(circuit).two_qubit in _CNOTS)
    }
    print(f"{len(circuits)} circuits; figures are relative to {QISKIT}")
    warnings.filterwarnings("ignore", "qiskit-stp (found no way|takes)")  # the table shows these
    compile_ahead()
    compile_mapper()
    for device in arguments.devices:
        scores = run_device(circuits, device, arguments)
        report(device, scores)
        if arguments.csv:
            store(arguments.csv, scores)


if __name__ == "__main__":
    main()
