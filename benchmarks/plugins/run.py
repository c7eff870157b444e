"""The synthesis plugins against Qiskit's defaults, on seeded random targets.

Both sides run the whole level-3 preset, and every output is checked against its input.
"""

from __future__ import annotations

import argparse
import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Operation
from qiskit.circuit.library import DiagonalGate, LinearFunction, PermutationGate, UnitaryGate
from qiskit.quantum_info import Clifford, Operator, random_statevector
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig

from benchmarks.circuits import level_3
from qiskit_stp.transpiler.peephole import ensure_compiled

Random = np.random.Generator


class Family(NamedTuple):
    name: str
    sizes: tuple[int, ...]
    draw: Callable[[int, Random], Operation]
    #: Qiskit's best method for a line, if the gate is to be synthesized on one after layout.
    line_method: str | None = None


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
    return LinearFunction(cnot_rz(size, 2 * size, rng, None))


def ising(size: int, rng: Random) -> Operation:
    spins = 1 - 2 * (np.arange(1 << size)[:, None] >> np.arange(size) & 1)
    terms = (spins[:, rng.permutation(size)[:2]].prod(axis=1) for _ in range(2 * size))
    return DiagonalGate(np.exp(1j * sum(rng.uniform(0, np.pi) * term for term in terms)))


def unitary(gates: int, angle: Callable[[Random], float]) -> Callable[[int, Random], Operation]:
    return lambda size, rng: UnitaryGate(Operator(cnot_rz(size, gates, rng, lambda: angle(rng))))


FAMILIES = (
    Family("linear, dense", (4, 6, 8, 12, 16, 32, 64), dense_linear),
    Family("linear, 2n CNOTs", (8, 16, 32, 64), sparse_linear),
    Family("linear, dense, on a line", (5, 8, 16), dense_linear, "kms"),
    Family(
        "permutation, on a line",
        (5, 8, 16),
        lambda n, r: PermutationGate(r.permutation(n)),
        "token_swapper",
    ),
    Family("diagonal, 2n ZZ terms", (4, 8, 10), ising),
    Family(
        "diagonal, random signs",
        (4, 6, 8),
        lambda n, r: DiagonalGate(r.choice([1.0, -1.0], 1 << n)),
    ),
    Family(
        "diagonal, random phases", (4, 8), lambda n, r: DiagonalGate(np.exp(7j * r.random(1 << n)))
    ),
    Family("unitary, 6 CNOTs, any angles", (3, 5, 7), unitary(6, lambda r: r.uniform(0, 7))),
    Family(
        "unitary, 15 CNOTs, T angles", (3, 5, 7), unitary(15, lambda r: r.integers(8) * np.pi / 4)
    ),
)


def compile_with(circuit: QuantumCircuit, family: Family, ours: bool) -> QuantumCircuit:
    method = "stp" if ours else family.line_method
    options: dict[str, Any] = {}
    if method is not None:
        config = HLSConfig(linear_function=[method], permutation=[method], diagonal=[method])
        options = {"hls_config": config, "unitary_synthesis_method": "stp"}
    if family.line_method is None:
        return level_3(circuit, **options)
    line = CouplingMap.from_line(circuit.num_qubits)
    placed = HighLevelSynthesis(config, line, use_qubit_indices=True)(circuit)
    return transpile(
        placed, basis_gates=["cx", "rz", "sx", "x"], coupling_map=line, optimization_level=3,
        initial_layout=range(circuit.num_qubits), routing_method="none", seed_transpiler=1,
    )  # fmt: skip


def is_equal(result: QuantumCircuit, circuit: QuantumCircuit) -> bool:
    if result.layout is not None:  # Level 3 elides SWAPs into the layout.
        result = result.copy()
        result.append(PermutationGate(result.layout.final_index_layout()), result.qubits)
    if circuit.data[0].name in ("linear_function", "permutation"):
        return Clifford(result) == Clifford(circuit)
    state = random_statevector(1 << circuit.num_qubits, seed=0)
    return abs(state.evolve(result).inner(state.evolve(circuit))) > 1 - 1e-6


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
    parser.add_argument("--only", default="", help="run the families whose name holds this text")
    arguments = parser.parse_args()
    ensure_compiled()
    list(measure(FAMILIES[0], 6, 1))  # Loads the kernel.
    print("| target | qubits | Qiskit CNOTs | stp CNOTs | ratio | worse | Qiskit s | stp s |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for family in (family for family in FAMILIES if arguments.only in family.name):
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
