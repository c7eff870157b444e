"""Make standard instructions without a ``Gate`` for each, which takes five times as long."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from qiskit.circuit import CircuitInstruction, QuantumCircuit, Qubit

from qiskit_stp.convert.gate_set import STANDARD, rotation_gate

Maker = Callable[..., CircuitInstruction]
"""Takes the keywords ``qubits`` and ``params``."""


class Turn(NamedTuple):
    """A gate as a rotation: its parameters on either side of the angle, and its share of phase."""

    make: Maker
    before: tuple[float, ...]
    after: tuple[float, ...]
    share: float


@functools.cache
def maker(name: str) -> Maker:
    """For the standard gate of this name, with angles that are floats."""
    kind, count = STANDARD[name].base_class, len(STANDARD[name].params)
    circuit = QuantumCircuit(STANDARD[name].num_qubits)
    circuit.append(kind(*[0.0] * count), circuit.qubits)
    # An instruction that remembers its `Gate` keeps it when its angles are replaced. One from a
    # copy remembers none, but Qiskit does not promise that.
    replace = circuit.copy().data[0].replace
    if replace(params=[1.0] * count).operation.params == [1.0] * count:
        return replace

    def make(qubits: Sequence[Qubit], params: Sequence[float]) -> CircuitInstruction:
        return CircuitInstruction(kind(*params), qubits)

    return make


@functools.cache
def turn(name: str, axis: int) -> Turn:
    """How the gate of this name rotates about an axis."""
    gate, share = rotation_gate(name, axis, math.inf)
    angles = tuple(map(float, gate.params))
    place = angles.index(math.inf)
    return Turn(maker(name), angles[:place], angles[place + 1 :], share)
