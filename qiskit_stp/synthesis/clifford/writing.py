"""From entanglers without signs to a circuit with the signs of a tableau, or a circuit's phase."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.quantum_info import Clifford

from qiskit_stp.circuit import clifford as c
from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.replay import UNEQUAL, replay
from qiskit_stp.compiled.types import IntArray
from qiskit_stp.convert.writer import write_plainly
from qiskit_stp.kernel.clifford.problem import Entangler
from qiskit_stp.kernel.problem import Cnot
from qiskit_stp.synthesis.clifford.reading import Original
from qiskit_stp.synthesis.clifford.target import clifford_of, images_after, images_of

_FAULT = "the entanglers do not make the Clifford; please report this fault"
_PAULIS = c.TURN[:4, 2] * (np.arange(4) > 0)
"""The Clifford that each axis is, and the identity for none."""


def write_circuit(
    clifford: Clifford,
    entanglers: Sequence[Entangler],
    edges: Collection[Cnot] | None,
    original: Original | None = None,
) -> tuple[QuantumCircuit, list[int]]:
    """The circuit, and the wire on which it leaves each output.

    The entanglers must leave only one-qubit Cliffords and a permutation to do. Where ``edges``
    has one direction of a pair, the CNOT takes that.
    """
    size = clifford.num_qubits
    rest = images_after(images_of(clifford.symplectic_matrix), entanglers)
    wires, outputs = np.nonzero(rest.any(axis=1))
    if len(wires) != size:
        raise RuntimeError(_FAULT)
    ends = outputs.argsort().astype(np.int64)
    sketch = np.array([g.record(g.ENTANGLER, *gate) for gate in entanglers], g.GATE)
    if original is not None:
        gates, phase = _replayed(original, sketch, ends)
    else:
        closing = c.INVERSE[c.WITH_AXES[rest[wires, 0, outputs], rest[wires, 1, outputs]]]
        gates, phase = _signed(clifford, g.join([sketch, _layer(closing)])), None
    circuit = write_plainly(Circuit(gates, np.arange(size)), edges)
    circuit.global_phase = 0 if phase is None else circuit.global_phase + phase
    return circuit, ends.tolist()


def _signed(clifford: Clifford, gates: g.GateArray) -> g.GateArray:
    """A Pauli at the start of a wire flips the signs of the two other axes' images."""
    signs = clifford_of(gates, clifford.num_qubits).phase
    flip_x, flip_z = np.split(signs ^ clifford.phase, 2)
    return g.join([_layer(_PAULIS[c.Z * flip_x | c.X * flip_z]), gates])


def _replayed(original: Original, sketch: g.GateArray, ends: IntArray) -> tuple[g.GateArray, float]:
    old, closing = original.entanglers, g.clone(original.closing)
    old_span, span = (np.array([[0, len(each)]], np.int64) for each in (old, sketch))
    new = replay(old, old_span, sketch, span, ends)
    if new.spans[0, 1] == UNEQUAL:
        raise RuntimeError(_FAULT)
    closing["a"] = closing["b"] = ends[closing["a"]]
    return g.join([new.gates, closing]), original.phase + g.EIGHTH * int(new.phases[0])


def _layer(cliffords: np.ndarray) -> g.GateArray:
    layer = g.empty(len(cliffords))
    layer["kind"], layer["p"] = g.CLIFFORD, cliffords
    layer["a"] = layer["b"] = np.arange(len(cliffords))
    return layer
