"""Run several optimizers over a folder of circuits, side by side."""

from __future__ import annotations

import argparse
import contextlib
import csv
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager

from benchmarks.checks import print_verdicts
from benchmarks.circuits import Counts, count, ratio
from benchmarks.peers import Elsewhere, Source, Timed
from benchmarks.tables import print_table
from qiskit_stp import STPPeephole

Optimizer = Callable[[QuantumCircuit], QuantumCircuit | Timed | None]  # None passes over it
Checker = Callable[[QuantumCircuit, QuantumCircuit, float], str]  # like ``check``


class Outcome(NamedTuple):
    circuit: QuantumCircuit
    counts: Counts
    seconds: float
    check: str = ""


Results = dict[str, dict[str, Outcome]]  # by optimizer, then by circuit


def parser_for(
    description: str | None, efforts: Sequence[int] = (0, 1, 2)
) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="a folder of .qasm files")
    parser.add_argument("--efforts", type=int, nargs="*", default=efforts)
    parser.add_argument("--no-check", action="store_true", help="skip the equivalence checks")
    parser.add_argument("--qcec-seconds", type=float, default=10, help="for each circuit")
    parser.add_argument("--csv", type=Path, help="write each circuit's figures to this file")
    add_baseline(parser)
    return parser


def add_baseline(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--baseline", metavar="PYTHON", help="one that has another version")


def peephole(**options: object) -> Optimizer:
    return PassManager([STPPeephole(**options)]).run


def warm_up(optimizer: Optimizer) -> None:
    """Have it load or compile its code."""
    circuit = QuantumCircuit(3)
    for _ in range(3):
        circuit.h(0)
        circuit.cx(0, [1, 2])
        circuit.cx(1, 2)
    optimizer(circuit)


def alone(python: Path | str, circuit: QuantumCircuit | Source, **options: object) -> Timed:
    """In a new process, so that the peak is this circuit's."""
    with contextlib.closing(Elsewhere(python, **options)) as optimizer:
        warm_up(optimizer)
        return optimizer(circuit)


def compare(circuits: dict[str, QuantumCircuit], optimizers: dict[str, Optimizer]) -> Results:
    """They take turns on each circuit, so that all of them meet the same machine."""
    results: Results = {"input": {n: Outcome(c, count(c), 0.0) for n, c in circuits.items()}}
    for title, optimizer in optimizers.items():
        warm_up(optimizer)
        results[title] = {}
    for name, circuit in circuits.items():
        for title, optimizer in optimizers.items():
            start = time.perf_counter()
            result = optimizer(circuit)
            seconds = time.perf_counter() - start
            if isinstance(result, Timed):
                result, seconds, *_ = result
            if result is not None:
                results[title][name] = Outcome(result, count(result), seconds)
    return results


def print_circuits(results: Results) -> None:
    inputs = results["input"]
    header = ["circuit", *(f"{title}: CNOTs, depth, s" for title in results)]
    print_table(
        header, [[name, *(_cell(r.get(name)) for r in results.values())] for name in inputs]
    )


def print_results(results: Results) -> None:
    """A row for each circuit, then one for each optimizer."""
    print_circuits(results)
    inputs = results["input"]
    header = [
        "",
        "circuits",
        "CNOTs",
        "worse on",
        "depth",
        "worst depth",
        "T count",
        "one-qubit gates",
    ]
    rows = [[title, *_summary(results[title], inputs)] for title in list(results)[1:]]
    print_table([*header, "seconds", "slowest"], rows)


def _cell(outcome: Outcome | None) -> str:
    if outcome is None:
        return ""
    return f"{outcome.counts.two_qubit}, {outcome.counts.depth}, {outcome.seconds:.3f}"


def _summary(outcomes: dict[str, Outcome], inputs: dict[str, Outcome]) -> list[object]:
    after = Counts(*zip(*(outcome.counts for outcome in outcomes.values()), strict=True))
    before = Counts(*zip(*(inputs[name].counts for name in outcomes), strict=True))
    seconds = [outcome.seconds for outcome in outcomes.values()]
    return [
        len(outcomes),
        f"{ratio(after.two_qubit, before.two_qubit):.3f}",
        sum(a > b for a, b in zip(after.two_qubit, before.two_qubit, strict=True)),
        f"{ratio(after.depth, before.depth):.3f}",
        f"{max(a / b for a, b in zip(after.depth, before.depth, strict=True) if b):.2f}",
        f"{ratio(after.t_count, before.t_count):.3f}",
        f"{ratio(after.one_qubit, before.one_qubit):.3f}",
        f"{sum(seconds):.1f}",
        f"{max(seconds):.2f}",
    ]


def store(results: Results, path: Path | None) -> None:
    """Write each circuit's figures, if there is a path."""
    if path is None:
        return
    with path.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["optimizer", "circuit", *Counts._fields, "seconds", "check"])
        for title, outcomes in results.items():
            for name, (_, counts, seconds, verdict) in outcomes.items():
                table.writerow([title, name, *counts, f"{seconds:.4f}", verdict])


def check_all(results: Results, checkers: dict[str, Checker], qcec_seconds: float = 10) -> None:
    """Give a verdict to each outcome of the optimizers that have a checker."""
    for title, outcomes in results.items():
        for name, outcome in outcomes.items() if title in checkers else ():
            verdict = checkers[title](results["input"][name].circuit, outcome.circuit, qcec_seconds)
            outcomes[name] = outcome._replace(check=verdict)
        print_verdicts(title, ((name, outcome.check) for name, outcome in outcomes.items()))


def finish(results: Results, arguments: argparse.Namespace, checkers: dict[str, Checker]) -> None:
    """Check our results, and only then store the figures, if asked to."""
    check_all(results, {} if arguments.no_check else checkers, arguments.qcec_seconds)
    store(results, arguments.csv)
