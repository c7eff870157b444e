"""The quantum Fourier transform on a line of as many qubits."""

from __future__ import annotations

import argparse

from qiskit import QuantumCircuit
from qiskit.circuit.library import QFTGate
from qiskit.transpiler import CouplingMap, Target

from benchmarks.circuits import count
from benchmarks.device.placement import check_placed
from benchmarks.device.ways import KEYWORD, PRESET, QISKIT, Compiler
from benchmarks.tables import print_table


def row(size: int, is_checked: bool) -> list[object]:
    circuit = QuantumCircuit(size)
    circuit.append(QFTGate(size), range(size))
    circuit = circuit.decompose()
    target = Target.from_configuration(["cx", "rz", "sx", "x"], size, CouplingMap.from_line(size))
    compilers = {way: Compiler(way, target, seed=1) for way in (QISKIT, KEYWORD, PRESET)}
    results = {way: compiler.run(circuit)[0] for way, compiler in compilers.items()}
    verdict = check_placed(circuit, results[PRESET], compilers[PRESET]) if is_checked else ""
    return [size, *(count(result).two_qubit for result in results.values()), size**2 - 1, verdict]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=range(9, 31))
    parser.add_argument("--no-check", action="store_true", help="skip the equivalence checks")
    arguments = parser.parse_args()
    header = ["qubits", QISKIT, KEYWORD, PRESET, "n² - 1", "check"]
    print_table(header, [row(size, not arguments.no_check) for size in arguments.sizes])


if __name__ == "__main__":
    main()
