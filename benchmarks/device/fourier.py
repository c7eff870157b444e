"""The quantum Fourier transform on a line of as many qubits."""

from __future__ import annotations

import argparse

from qiskit import QuantumCircuit
from qiskit.circuit.library import QFTGate
from qiskit.transpiler import CouplingMap, Target

from benchmarks.checks import print_verdicts
from benchmarks.circuits import count
from benchmarks.device.ways import KEYWORD, PRESET, QISKIT, Compiler
from benchmarks.tables import print_table

_OURS = (KEYWORD, PRESET)


def row(size: int, is_checked: bool) -> list[object]:
    circuit = QuantumCircuit(size)
    circuit.append(QFTGate(size), range(size))
    circuit = circuit.decompose()
    target = Target.from_configuration(["cx", "rz", "sx", "x"], size, CouplingMap.from_line(size))
    compilers = {way: Compiler(way, target, seed=1) for way in (QISKIT, *_OURS)}
    results = {way: compiler.run(circuit)[0] for way, compiler in compilers.items()}
    verdicts = [compilers[w].check(circuit, results[w]) if is_checked else "" for w in _OURS]
    return [size, *(count(result).two_qubit for result in results.values()), size**2 - 1, *verdicts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=range(9, 31))
    parser.add_argument("--no-check", action="store_true", help="skip the equivalence checks")
    arguments = parser.parse_args()
    header = ["qubits", QISKIT, *_OURS, "n² - 1", *(f"check of the {way}" for way in _OURS)]
    rows = [row(size, not arguments.no_check) for size in arguments.sizes]
    print_table(header, rows)
    for column, way in enumerate(_OURS, -len(_OURS)):
        print_verdicts(way, ((each[0], each[column]) for each in rows))


if __name__ == "__main__":
    main()
