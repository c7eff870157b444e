"""Where a circuit's qubits go: the part of a device that it is routed on, and Qiskit's layouts."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit import QuantumCircuit, QuantumRegister, transpiler
from qiskit.transpiler import CouplingMap, TranspileLayout

from qiskit_stp.circuit.coupling import Coupling
from qiskit_stp.cli.layouts import compose
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.records import Layout
from qiskit_stp.transpiler.internals import set_layout


class Patch:
    """A device, or a region of a huge one, for which Qiskit is slow even to build a target."""

    def __init__(self, edges: Sequence[tuple[int, int]], num_qubits: int) -> None:
        self._width = max(map(max, edges)) + 1
        if self._width < num_qubits:
            raise UserError(f"it has {num_qubits} qubits, and the coupling map {self._width}")
        region = Coupling(self._width, edges).region(num_qubits)
        self._wires = sorted(region or range(self._width))
        number = {wire: index for index, wire in enumerate(self._wires)}
        inside = [(number[a], number[b]) for a, b in edges if a in number and b in number]
        self.coupling_map = CouplingMap(inside)

    def on_device(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """A circuit that was routed on the patch, on the whole device."""
        if len(self._wires) == self._width:
            return circuit
        qubits = QuantumRegister(self._width, "q")
        placed = QuantumCircuit(qubits, circuit.clbits, *circuit.cregs, name=circuit.name)
        placed.metadata = circuit.metadata
        placed.compose(circuit, self._wires, circuit.clbits, inplace=True, copy=False)
        wires = (*self._wires, *sorted(set(range(self._width)).difference(self._wires)))
        build_on(placed, circuit, Layout(wires, wires, len(self._wires)))
        return placed


def layout_of(circuit: QuantumCircuit) -> Layout | None:
    """What a circuit's own ``layout`` says."""
    if (layout := circuit.layout) is None:
        return None
    initial = tuple(layout.initial_index_layout(filter_ancillas=False))
    final = tuple(layout.final_index_layout(filter_ancillas=False))
    return Layout(initial, final, len(layout.final_index_layout(filter_ancillas=True)))


def build_on(result: QuantumCircuit, source: QuantumCircuit, moves: Layout | None) -> None:
    """Give a result the layout of its source, followed by ``moves``."""
    if moves is None:
        set_layout(result, source.layout)
    elif source.layout and (whole := compose(layout_of(source), moves)):
        indices = source.layout.input_qubit_mapping
        virtual = sorted(indices, key=indices.__getitem__)
        if missing := result.num_qubits - len(virtual):
            virtual += QuantumRegister(missing, f"ancilla_from_{len(virtual)}")
        ends = zip(whole.initial, whole.final, strict=True)
        layout = TranspileLayout(
            transpiler.Layout(dict(zip(virtual, whole.initial, strict=True))),
            {qubit: index for index, qubit in enumerate(virtual)},
            transpiler.Layout({result.qubits[start]: end for start, end in ends}),
            whole.num_inputs,
            result.qubits,
        )
        set_layout(result, layout)
