"""The ways to compile for a device that the benchmark compares. All are at level 3."""

from __future__ import annotations

import math

from qiskit import QuantumCircuit, qasm2
from qiskit.transpiler import Target, generate_preset_pass_manager
from qiskit.transpiler.passes import RemoveBarriers

from benchmarks.pipelines import check_repeatable
from qiskit_stp import generate_stp_pass_manager

QISKIT, TKET, KEYWORD, PRESET = "level 3", "tket", "keyword", "preset"
WAYS = (TKET, KEYWORD, PRESET)


class Compiler:
    def __init__(self, way: str, target: Target, seed: int, effort: int = 1) -> None:
        self._way = way
        options = {"optimization_level": 3, "target": target, "seed_transpiler": seed}
        if way == PRESET:
            self._manager = generate_stp_pass_manager(effort=effort, **options)
        else:
            method = "stp" if way == KEYWORD else None
            self._manager = generate_preset_pass_manager(optimization_method=method, **options)

    def run(self, circuit: QuantumCircuit) -> tuple[QuantumCircuit, str]:
        """The result, and the route that won if there were several."""
        result = self._manager.run(greedy_pauli_simp(circuit) if self._way == TKET else circuit)
        return result, (self._manager.property_set["stp"] or {}).get("route", "")

    def check(self, circuit: QuantumCircuit, result: QuantumCircuit) -> str:
        """The verdict on a result of ours, and none on that of a peer."""
        is_ours = self._way in (KEYWORD, PRESET)
        return check_repeatable(self._manager.run, circuit, result) if is_ours else ""


def greedy_pauli_simp(circuit: QuantumCircuit) -> QuantumCircuit:
    """By tket, which permutes the outputs. A circuit that measures or resets is left as it is."""
    from pytket import OpType, passes, qasm

    gates = RemoveBarriers()(circuit)
    if not all(item.is_standard_gate() for item in gates.data):
        return circuit
    converted = qasm.circuit_from_qasm_str(qasm2.dumps(gates), maxwidth=circuit.num_clbits + 32)
    rebase = passes.AutoRebase({OpType.CX, OpType.Rz, OpType.Rx})
    passes.SequencePass([rebase, passes.GreedyPauliSimp(), rebase]).apply(converted)
    index = {qubit: position for position, qubit in enumerate(converted.qubits)}
    result = QuantumCircuit(len(index))
    for command in converted.get_commands():
        angles = [math.pi * float(half_turns) for half_turns in command.op.params]
        getattr(result, command.op.type.name.lower())(*angles, *map(index.get, command.qubits))
    return result
