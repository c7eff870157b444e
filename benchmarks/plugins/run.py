"""The synthesis plugins against Qiskit's defaults, on seeded random targets.

Both sides run the whole level-3 preset, and each output of a plugin is checked against its input.
"""

from __future__ import annotations

import argparse
import re
import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Operation
from qiskit.circuit.library import DiagonalGate, LinearFunction, PermutationGate, UnitaryGate
from qiskit.quantum_info import Clifford, Operator
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig

from benchmarks.circuits import level_3
from qiskit_stp.optimize.first_run import compile_ahead

Random = np.random.Generator


class Family(NamedTuple):
    name: str
    sizes: tuple[int, ...]
    draw: Callable[[int, Random], Operation]
    #: Qiskit's best method for a line, if the gate is to be synthesized on one after layout.
    line_method: str | None = None
    #: Whether the preset is to lay the gate out and route it on a line.
    is_routed: bool = False


def cnot_rz(
    size: int, gates: int, rng: Random, angle: Callable[[], float] | None
) -> QuantumCircuit:
    circuit = QuantumCircuit(size)
    for _ in range(gates):
        control, target = rng.permutation(size)[:2].tolist()
        circuit.cx(control, target)
        if angle is not None:
            circuit.rz(angle(), target)
    return circuit


def dense_linear(size: int, rng: Random) -> Operation:
    return LinearFunction(cnot_rz(size, 4 * size**2, rng, None))


def sparse_linear(size: int, rng: Random) -> Operation:
    """Only the matrix, since the plugin would start from the circuit."""
    return LinearFunction(LinearFunction(cnot_rz(size, 2 * size, rng, None)).linear)


def ising(size: int, rng: Random) -> Operation:
    spins = 1 - 2 * (np.arange(1 << size)[:, None] >> np.arange(size) & 1)
    terms = (spins[:, rng.permutation(size)[:2]].prod(axis=1) for _ in range(2 * size))
    return DiagonalGate(np.exp(1j * sum(rng.uniform(0, np.pi) * term for term in terms)))


def permutation(size: int, rng: Random) -> Operation:
    return PermutationGate(rng.permutation(size))


def signs(size: int, rng: Random) -> Operation:
    return DiagonalGate(rng.choice([1.0, -1.0], 1 << size))


def phases(size: int, rng: Random) -> Operation:
    return DiagonalGate(np.exp(2j * np.pi * rng.random(1 << size)))


def short_unitary(size: int, rng: Random) -> Operation:
    return UnitaryGate(Operator(cnot_rz(size, 6, rng, lambda: rng.uniform(0, 7))))


def t_unitary(size: int, rng: Random) -> Operation:
    return UnitaryGate(Operator(cnot_rz(size, 15, rng, lambda: rng.integers(8) * np.pi / 4)))


FAMILIES = (
    Family("linear, dense", (4, 6, 8, 16, 32, 64), dense_linear),
    Family("linear, 2n CNOTs", (8, 16, 64), sparse_linear),
    Family("linear, dense, placed on a line", (5, 8, 16), dense_linear, "kms"),
    Family("permutation, placed on a line", (5, 8, 16), permutation, "token_swapper"),
    Family("diagonal, 2n ZZ terms", (4, 8, 10), ising),
    Family("diagonal, random signs", (4, 6, 8), signs),
    Family("diagonal, random phases", (4, 8), phases),
    Family("unitary, 6 CNOTs, any angles", (3, 5, 7), short_unitary),
    Family("unitary, 15 CNOTs, T angles", (3, 5, 7), t_unitary),
    Family("unitary, 6 CNOTs, routed on a line", (3, 5), short_unitary, is_routed=True),
)


def compile_with(circuit: QuantumCircuit, family: Family, ours: bool) -> QuantumCircuit:
    methods = [("stp" if ours else family.line_method) or "default"]
    config = HLSConfig(linear_function=methods, permutation=methods, diagonal=methods)
    options: dict[str, Any] = {}
    if ours:
        options = {"hls_config": config, "unitary_synthesis_method": "stp"}
    line = CouplingMap.from_line(circuit.num_qubits)
    if family.is_routed:
        return transpile(
            circuit, basis_gates=["cx", "rz", "sx", "x"], coupling_map=line, optimization_level=3,
            seed_transpiler=1, **options,
        )  # fmt: skip
    if family.line_method is None:
        return level_3(circuit, **options)
    placed = HighLevelSynthesis(config, line, use_qubit_indices=True)(circuit)
    return level_3(placed, coupling_map=line, initial_layout=range(circuit.num_qubits))


def is_equal(result: QuantumCircuit, circuit: QuantumCircuit) -> bool:
    gate = circuit.data[0].operation
    if gate.name in ("diagonal", "unitary"):
        wanted = np.diag(gate.params) if gate.name == "diagonal" else gate.to_matrix()
        # Level 3 itself drops rotations that are smaller than this.
        return np.allclose(Operator.from_circuit(result).data, wanted, atol=1e-4)
    if result.layout is not None:  # Level 3 elides SWAPs into the layout.
        result = result.copy()
        result.append(PermutationGate(result.layout.final_index_layout()), result.qubits)
    return Clifford(result) == Clifford(circuit)


def measure(family: Family, size: int, samples: int) -> Iterator[tuple[float, ...]]:
    """For each target, the CNOTs and seconds of Qiskit and then of the plugin."""
    for seed in range(samples):
        circuit = QuantumCircuit(size)
        circuit.append(family.draw(size, np.random.default_rng([size, seed])), circuit.qubits)
        row: tuple[float, ...] = ()
        for ours in (False, True):
            start = time.perf_counter()
            result = compile_with(circuit, family, ours)
            row += (result.num_nonlocal_gates(), time.perf_counter() - start)
            if ours and not is_equal(result, circuit):
                raise SystemExit(f"wrong circuit: {family.name}, {size} qubits, seed {seed}")
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=5, help="targets in each row")
    parser.add_argument("--only", default="", help="a regular expression for the families to run")
    arguments = parser.parse_args()
    compile_ahead()
    list(measure(FAMILIES[0], 6, 1))  # Loads the kernel.
    print("| target | qubits | Qiskit CNOTs | stp CNOTs | ratio | worse | Qiskit s | stp s |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for family in (family for family in FAMILIES if re.search(arguments.only, family.name)):
        for size in family.sizes:
            theirs, their_time, ours, our_time = np.array(
                [*measure(family, size, arguments.samples)]
            ).T
            print(
                f"| {family.name} | {size} | {theirs.mean():.1f} | {ours.mean():.1f} "
                f"| {ours.sum() / theirs.sum():.3f} | {sum(ours > theirs)} "
                f"| {statistics.median(their_time):.2f} | {statistics.median(our_time):.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
