"""Circuits that new angles shorten, on all pairs: level 3, and the pass at two efforts."""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import efficient_su2, real_amplitudes

from benchmarks.checks import check, print_verdicts
from benchmarks.circuits import count, level_3, load, lower, ratio
from benchmarks.device.jobs import chain
from benchmarks.peers import Elsewhere
from benchmarks.tables import print_table, significant
from qiskit_stp import STPPeephole


def ising(width: int, steps: int, random: np.random.Generator) -> QuantumCircuit:
    circuit, (field, coupling) = QuantumCircuit(width), random.uniform(0.2, 0.7, 2)
    for _ in range(steps):
        circuit.rx(field, circuit.qubits)
        for pair in chain(width):
            circuit.rzz(coupling, *pair)
    return circuit


def generated(seed: int) -> Iterator[tuple[str, QuantumCircuit]]:
    random = np.random.default_rng(seed)
    for width, steps in ((8, 30), (14, 10)):
        yield f"Ising chain of {width}, {steps} steps", lower(ising(width, steps, random))
    for make, width, layers in (
        (efficient_su2, 3, 20),
        (real_amplitudes, 3, 12),
        (efficient_su2, 4, 40),
    ):
        ansatz = make(width, reps=layers)
        bound = ansatz.assign_parameters(random.uniform(0, 3, ansatz.num_parameters))
        yield f"`{make.__name__}` on {width}, {layers} layers", level_3(bound)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*", help="further circuits, in OpenQASM 2")
    parser.add_argument("--seed", type=int, default=1, help="of the angles")
    parser.add_argument("--baseline", metavar="PYTHON", help="one that has another version")
    arguments = parser.parse_args()
    circuits = {f"`{path.stem}`": load(path) for path in arguments.files}
    circuits |= generated(arguments.seed)
    ways = {"level 3": level_3, **{f"effort {e}": STPPeephole(effort=e) for e in (1, 2)}}
    if arguments.baseline:
        other = Elsewhere(arguments.baseline, effort=2)
        ways["baseline, effort 2"] = lambda circuit: other(circuit).circuit
    ways["effort 2"](lower(ising(3, 4, np.random.default_rng(0))))  # which compiles
    rows, counts, verdicts = [], {way: [] for way in ways}, []
    for name, circuit in circuits.items():
        rows.append([name, count(circuit).two_qubit])
        for way, run in ways.items():
            start, result = time.perf_counter(), run(circuit)
            seconds = time.perf_counter() - start
            counts[way].append(count(result).two_qubit)
            rows[-1].append(f"{counts[way][-1]}, {significant(seconds)} s")
            verdicts += [(name, check(circuit, result))] if way.startswith("effort") else []
    ratios = [f"{ratio(each, [row[1] for row in rows]):.3f}" for each in counts.values()]
    print_table(["circuit", "CNOTs in", *ways], [*rows, ["ratio", "", *ratios]])
    print_verdicts("the pass", verdicts)


if __name__ == "__main__":
    main()
