"""Run the optimizer's passes on a circuit that the lowering has made."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag

from qiskit_stp.circuit.coupling import Pair
from qiskit_stp.circuit.gates import Edges, Freedom
from qiskit_stp.convert.device import Device
from qiskit_stp.convert.gate_set import FIXED_CLIFFORDS, gate_set_of_device
from qiskit_stp.convert.naming import spell
from qiskit_stp.convert.reader import read
from qiskit_stp.convert.writer import Writer
from qiskit_stp.optimize.context import NO_DEPTH_LIMIT, Context, Pass

_DEVICE = Device(gate_set_of_device({"rz", *FIXED_CLIFFORDS}), ("cx",), ())


def run_passes(
    old: QuantumCircuit,
    passes: Iterable[Pass],
    context: Context,
    pairs: Collection[Pair] | None = None,
) -> tuple[QuantumCircuit, list[int]]:
    """In ``cx``, ``rz`` and Cliffords, and where each wire ends. New gates keep to the pairs."""
    circuit, source = read(circuit_to_dag(old), _DEVICE, Freedom.FULL)
    edges = Edges.of(None if pairs is None else dict.fromkeys(pairs, 0), old.num_qubits)
    context = replace(
        context, permutes=False, depth_limit=NO_DEPTH_LIMIT, freedom=Freedom.FULL, edges=edges,
        refits=False,
    )  # fmt: skip
    circuit = context.run(passes, circuit)
    spelled = spell(circuit, {}, source, _DEVICE)
    assert spelled is not None  # every Clifford has a word
    return Writer(circuit, source, _DEVICE).write(spelled), circuit.ends.tolist()
