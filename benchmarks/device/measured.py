"""Jobs that start in zero and end in measurements: level 3, and the preset with each promise."""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_clifford
from qiskit.transpiler import CouplingMap, Target
from qiskit_aer import AerSimulator

from benchmarks.checks import UNDECIDED, print_verdicts
from benchmarks.circuits import LEVEL_3, count, evolution, lower, ratio
from benchmarks.device.devices import make_target
from benchmarks.device.jobs import chain, kicked_ising, stored, xxz
from benchmarks.device.routing import Preset
from benchmarks.device.ways import QISKIT, Compiler
from benchmarks.tables import print_table, significant, write_csv
from qiskit_stp import STPPeephole, generate_stp_pass_manager

PROMISES = ("unitary", "state", "counts")
MOLECULES = ("chem_Be2_JW6", "chem_H2_JW8", "chem_BH_JW10", "chem_HF_BK12")
MOLECULES += ("uccsd_LiH_frz_JW", "uccsd_NH_frz_JW", "uccsd_LiH_cmplt_JW")
CLASSICAL = ("adder_n64", "bigadder_n18", "multiplier_n15", "qram_n20", "bv_n70")

_MOST_BITS, _MOST_DENSE, _SHOTS = 16, 22, 64
_APART = 1e-4  # Qiskit's passes approximate two-qubit blocks

Row = dict[str, tuple[int, float, str]]


def measured(circuit: QuantumCircuit, qubits: list[int] | None = None) -> QuantumCircuit:
    if qubits is None:
        return circuit.measure_all(inplace=False)
    result = QuantumCircuit(circuit.num_qubits, len(qubits)).compose(circuit)
    result.measure(qubits, result.clbits)
    return result


def jobs(hamiltonians: Path) -> Iterator[tuple[str, QuantumCircuit]]:
    for name in MOLECULES:
        step = evolution(hamiltonians / f"{name}.json")
        start, size = QuantumCircuit(step.num_qubits), step.num_qubits
        start.x([0, size // 2] if "uccsd" in name else range(2 * (size // 4)))  # for Hartree-Fock
        yield name, measured(start.compose(step))
    yield "ising_one_site", measured(kicked_ising(chain(100), 5, -np.pi / 2), [50])
    yield "xxz_two_sites", measured(xxz(chain(40), 3), [19, 20])
    star = QuantumCircuit(30)
    star.h(0)
    star.cx(0, range(1, 30))
    yield "star_ghz_30", measured(star)
    yield "stabilizer_state_16", measured(random_clifford(16, seed=1).to_circuit())


def outcomes(circuit: QuantumCircuit) -> np.ndarray | set[str]:
    """By Aer: the chance of each, or for many bits those that some shots give."""
    gates = [item for item in circuit.data if item.name not in ("measure", "barrier")]
    read = {item.clbits[0]: item.qubits[0] for item in circuit.data if item.name == "measure"}
    pairs = (qubit for item in gates if len(item.qubits) > 1 for qubit in item.qubits)
    used = dict.fromkeys([*pairs, *read.values()])
    own = QuantumCircuit([qubit for qubit in circuit.qubits if qubit in used], circuit.clbits)
    for item in gates:
        if item.qubits[0] in used:
            own.append(item)
    qubits = [read[bit] for bit in circuit.clbits if bit in read]
    method = "statevector" if len(used) <= _MOST_DENSE else "matrix_product_state"
    simulator = AerSimulator(method=method, seed_simulator=1, max_memory_mb=-1)
    if len(qubits) > _MOST_BITS:
        own.measure(list(read.values()), list(read))
        return set(simulator.run(own, shots=_SHOTS).result().get_counts())
    own.save_probabilities(qubits)
    return simulator.run(own, shots=1).result().data()["probabilities"]


def check(circuit: QuantumCircuit, result: QuantumCircuit) -> str:
    wanted, found = outcomes(lower(circuit)), outcomes(result)
    if isinstance(wanted, set) and len(wanted) > 2:
        return UNDECIDED
    if wanted != found if isinstance(wanted, set) else np.abs(wanted - found).sum() > _APART:
        raise SystemExit(f"WRONG: {circuit.name} and its result differ")
    return "sampled outcomes" if isinstance(wanted, set) else "the distribution"


def timed(work: Callable[[], QuantumCircuit], repeats: int) -> tuple[QuantumCircuit, float]:
    """With the least of its times."""
    times = []
    for _ in range(repeats):
        start, result = time.perf_counter(), work()
        times.append(time.perf_counter() - start)
    return result, min(times)


def run(circuit: QuantumCircuit, target: Target, arguments: argparse.Namespace) -> Row:
    ways = {QISKIT: Compiler(QISKIT, target, 1)} | {p: Preset(target, preserve=p) for p in PROMISES}
    row = {}
    for way, compiler in ways.items():
        result, seconds = timed(lambda c=compiler: c.run(circuit)[0], arguments.repeats)
        verdict = check(circuit, result) if way == "counts" and not arguments.no_check else ""
        row[way] = count(result).two_qubit, round(seconds, 3), verdict
    return row


def report(rows: dict[str, Row], has_mean: bool) -> None:
    ways = (QISKIT, *PROMISES)
    table = [
        [name, *(row[way][0] for way in ways), f"{row['counts'][1] / row['unitary'][1]:.2f}"]
        for name, row in rows.items()
    ]
    gates = {way: [row[way][0] for row in rows.values()] for way in ways}
    table += (
        [["ratio", *(f"{ratio(gates[w], gates[QISKIT]):.3f}" for w in ways), ""]]
        if has_mean
        else []
    )
    print_table(["job", *ways, "time of counts, to unitary"], table)
    print_verdicts("counts", ((name, row["counts"][2]) for name, row in rows.items()))


def scaling(width: int) -> None:
    """With a tenth of a chain measured. These results are not checked."""
    line, table = (
        LEVEL_3 | {"coupling_map": CouplingMap.from_line(width), "routing_method": None},
        [],
    )
    for steps in (5, 20, 80):
        circuit = measured(lower(kicked_ising(chain(width), steps)), list(range(width // 10)))
        table.append([count(circuit).two_qubit])
        runs = [STPPeephole(preserve=promise) for promise in PROMISES[::2]]
        runs += [generate_stp_pass_manager(preserve=p, **line).run for p in PROMISES[::2]]
        for each in runs:
            result, seconds = timed(partial(each, circuit), 1)
            table[-1].append(f"{count(result).two_qubit}, {significant(seconds)} s")
    print_table(["CNOTs in", "the pass", "with counts", "the preset", "with counts"], table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hamiltonians", type=Path)
    parser.add_argument("qasmbench", type=Path)
    parser.add_argument("--repeats", type=int, default=3, help="runs, of which the quickest counts")
    parser.add_argument("--wide", type=int, metavar="QUBITS", help="also time a chain of so many")
    parser.add_argument("--no-check", action="store_true", help="skip the simulations")
    parser.add_argument("--csv", type=Path, help="write each job's figures to this file")
    arguments, target = parser.parse_args(), make_target("fake-torino")
    warnings.filterwarnings("ignore", "qiskit-stp (takes|has left no)")  # the tables show these
    rows = {name: run(job, target, arguments) for name, job in jobs(arguments.hamiltonians)}
    report(rows, True)
    classical = {name: measured(stored(name, [arguments.qasmbench])) for name in CLASSICAL}
    report(apart := {name: run(job, target, arguments) for name, job in classical.items()}, False)
    if arguments.wide:
        scaling(arguments.wide)
    if arguments.csv:
        lines = [(n, way, *each) for n, row in (rows | apart).items() for way, each in row.items()]
        write_csv(arguments.csv, ("job", "way", "two_qubit", "seconds", "check"), lines)


if __name__ == "__main__":
    main()
