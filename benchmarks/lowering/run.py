"""Programs in wide gates on a device: level 3, tket, and the preset with each ``preserve``."""

from __future__ import annotations

import argparse
import contextlib
import time
import warnings
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import MultiplierGate, UnitaryGate, WeightedSumGate
from qiskit.transpiler import Target, TranspilerError

from benchmarks.checks import UNDECIDED, print_verdicts
from benchmarks.circuits import count, lower, ratio
from benchmarks.device.devices import NAMES, make_target
from benchmarks.device.routing import Preset
from benchmarks.device.ways import QISKIT, TKET, Compiler
from benchmarks.lowering.programs import LIBRARY, PROGRAMS, on_any_input
from benchmarks.pipelines import simulate
from benchmarks.tables import print_table, write_csv
from qiskit_stp.mapping.first_run import compile_mapper
from qiskit_stp.optimize.first_run import compile_ahead

PROMISES = ("unitary", "state")
_MOST_SIMULATED = 26


def written_out(circuit: QuantumCircuit) -> QuantumCircuit:
    """By Qiskit with no ancilla. It has no circuit for a weighted sum, so that is its table.

    Its default for a multiplier is the gate's own matrix only where the product starts in zero.
    """
    plain = circuit.copy_empty_like()
    for item in circuit.data:
        if isinstance(gate := item.operation, WeightedSumGate):
            states = np.arange(2**gate.num_qubits)
            sums = sum(weight * (states >> bit & 1) for bit, weight in enumerate(gate.params))
            images = (states + (sums << gate.num_state_qubits)) % len(states)
            plain.append(UnitaryGate(np.eye(len(states))[:, images]), item.qubits)
        else:
            own = QuantumCircuit(gate.num_qubits).compose(gate, range(gate.num_qubits))
            own = gate.definition if isinstance(gate, MultiplierGate) else own
            own = transpile(
                own, basis_gates=["cx", "u"], optimization_level=0, qubits_initially_zero=False
            )
            plain.compose(own, item.qubits, inplace=True)
    return plain


def check(circuit: QuantumCircuit, result: QuantumCircuit, promise: str) -> str:
    """Spare qubits are in a random state too, or every qubit is in zero."""
    start = "zero" if promise == "state" else "all"
    return simulate(written_out(circuit), result, start, _MOST_SIMULATED) or UNDECIDED


def run(circuit: QuantumCircuit, target: Target, is_checked: bool) -> dict[str, tuple]:
    """For each way that compiles it, the two-qubit gates, the seconds and the verdict."""
    compilers = {way: Compiler(way, target, 1) for way in (QISKIT, TKET)}
    compilers |= {promise: Preset(target, preserve=promise) for promise in PROMISES}
    found = {}
    for way, compiler in compilers.items():
        with contextlib.suppress(*[TranspilerError] * (way not in PROMISES)):
            start = time.perf_counter()
            result, _ = compiler.run(lower(circuit) if way == TKET else circuit)
            seconds = round(time.perf_counter() - start, 3)
            verdict = check(circuit, result, way) if is_checked and way in PROMISES else ""
            found[way] = count(result).two_qubit, seconds, verdict
    return found


def report(results: dict[str, dict[str, tuple]]) -> None:
    ways = (QISKIT, TKET, *PROMISES)
    rows = [[name, *(own.get(way, ["-"])[0] for way in ways)] for name, own in results.items()]
    both = [own for own in results.values() if QISKIT in own]
    gates, seconds = ([[own[way][field] for own in both] for way in ways] for field in (0, 1))
    rows.append(["ratio", *(f"{ratio(each, gates[0]):.3f}" for each in gates)])
    rows.append(["time", *(f"{sum(each) / sum(seconds[0]):.1f}" for each in seconds)])
    print_table(["program", *ways], rows)
    for way in PROMISES:
        print_verdicts(way, ((name, own[way][2]) for name, own in results.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PROGRAMS | LIBRARY, metavar="PROGRAM")
    parser.add_argument("--device", choices=NAMES, default="fake-torino")
    parser.add_argument("--no-check", action="store_true", help="skip the equivalence checks")
    parser.add_argument("--csv", type=Path, help="write each program's figures to this file")
    arguments, rows = parser.parse_args(), []
    warnings.filterwarnings("ignore", "Cannot synthesize")  # the table shows it
    target = make_target(arguments.device)
    compile_ahead()
    compile_mapper()
    for programs in (PROGRAMS, LIBRARY):
        names = [name for name in programs if name in (arguments.only or programs)]
        results = {
            n: run(on_any_input(programs[n]()), target, not arguments.no_check) for n in names
        }
        if any(QISKIT in own for own in results.values()):
            report(results)
        rows += [(n, way, *each) for n, own in results.items() for way, each in own.items()]
    if arguments.csv:
        write_csv(arguments.csv, ("program", "way", "two_qubit", "seconds", "check"), rows)


if __name__ == "__main__":
    main()
