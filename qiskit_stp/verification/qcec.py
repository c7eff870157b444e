"""Compare two paths that are too wide to simulate, with mqt.qcec."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate
from qiskit.circuit.library import RZGate, UGate

from qiskit_stp.formats.errors import missing_extra
from qiskit_stp.verification.paths import Key, Pair, Step, Undecided
from qiskit_stp.verification.verdict import Verdict

_PROVEN = ("equivalent", "equivalent_up_to_global_phase")


def check_with_qcec(pair: Pair, rng: np.random.Generator, rounded: bool) -> Verdict:
    """The verdict on two paths with the same keys.

    A random Z rotation stands in for each measurement, and a random gate for each reset. A path
    is linear in each of them, and their spans hold the projectors, so what is true for random
    ones is true for every outcome.
    """
    try:
        from mqt import qcec
    except ImportError:
        raise Undecided(f"a circuit of this size {missing_extra('verify')}") from None
    stand_ins = {key: _stand_in(key, rng) for key in pair.keys}
    before, after = (_circuit(path, pair.width, stand_ins) for path in (pair.before, pair.after))
    _bring_home(after, pair.ends)
    answer = qcec.verify(before, after).equivalence.name
    if answer not in (*_PROVEN, "not_equivalent"):
        # When its two inexact checkers finish first and disagree, qcec drops the exact one.
        exact = qcec.verify(before, after, run_zx_checker=False, run_simulation_checker=False)
        answer = exact.equivalence.name
    if answer in _PROVEN:
        return Verdict("equivalent", "by mqt.qcec")
    # A measurement can hide a difference between the gates before it.
    conclusive = answer == "not_equivalent" and not (stand_ins or pair.measured or rounded)
    if conclusive:
        return Verdict("different", "mqt.qcec has found a difference")
    if answer == "not_equivalent":
        return Verdict(
            "undecided", "mqt.qcec finds a difference, which may be tiny or unobservable"
        )
    return Verdict("undecided", "mqt.qcec has found no proof")


def _stand_in(key: Key, rng: np.random.Generator) -> Gate:
    if key.kind == "opaque":
        raise Undecided("it has an opaque gate, and is too large to simulate")
    angles = rng.uniform(0.5, 2.5, size=3)
    return RZGate(angles[0]) if key.kind == "measure" else UGate(*angles)


def _circuit(path: list[Step], width: int, stand_ins: Mapping[Key, Gate]) -> QuantumCircuit:
    circuit = QuantumCircuit(width)
    qubits = circuit.qubits
    for gate, wires, key in path:
        step = gate if key is None else CircuitInstruction(stand_ins[key])
        assert step is not None
        circuit._append(step.replace(qubits=[qubits[wire] for wire in wires]))
    return circuit


def _bring_home(circuit: QuantumCircuit, ends: list[int]) -> None:
    """Add the SWAPs that move what is on wire ``ends[i]`` to wire ``i``."""
    ends = list(ends)
    for wire, end in enumerate(ends):
        if end != wire:
            circuit.swap(wire, end)
            ends[ends.index(wire, wire)] = end
