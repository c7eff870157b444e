"""Compare two paths that are too wide to simulate, with mqt.qcec."""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit

from qiskit_stp.formats.errors import missing_extra
from qiskit_stp.verification.paths import Pair
from qiskit_stp.verification.stand_ins import Placed, with_stand_ins
from qiskit_stp.verification.verdict import Undecided, Verdict

_PROVEN = ("equivalent", "equivalent_up_to_global_phase")


def check_with_qcec(pair: Pair, rng: np.random.Generator, rounded: bool) -> Verdict:
    """The verdict on two paths with the same keys."""
    try:
        from mqt import qcec
    except ImportError:
        raise Undecided(f"a circuit of this size {missing_extra('verify')}") from None
    before, after = (_circuit(path, pair.width) for path in with_stand_ins(pair, rng))
    _bring_home(after, pair.ends)
    answer = qcec.verify(before, after).equivalence.name
    if answer not in (*_PROVEN, "not_equivalent"):
        # When its two inexact checkers finish first and disagree, qcec drops the exact one.
        exact = qcec.verify(before, after, run_zx_checker=False, run_simulation_checker=False)
        answer = exact.equivalence.name
    if answer in _PROVEN:
        return Verdict("equivalent", "by mqt.qcec")
    if answer == "not_equivalent" and pair.is_unitary and not rounded:
        return Verdict("different", "mqt.qcec has found a difference")
    if answer == "not_equivalent":
        return Verdict(
            "undecided", "mqt.qcec finds a difference, which may be tiny or unobservable"
        )
    return Verdict("undecided", "mqt.qcec has found no proof")


def _circuit(path: list[Placed], width: int) -> QuantumCircuit:
    circuit = QuantumCircuit(width + 1)
    # mqt.qcec 3.9 calls any two circuits equal that hold only SWAPs, so a spare wire gets a gate.
    circuit.h(width)
    qubits = circuit.qubits
    for gate, wires in path:
        circuit._append(gate.replace(qubits=[qubits[wire] for wire in wires]))
    return circuit


def _bring_home(circuit: QuantumCircuit, ends: list[int]) -> None:
    """Add the SWAPs that move what is on wire ``ends[i]`` to wire ``i``."""
    ends = list(ends)
    for wire, end in enumerate(ends):
        if end != wire:
            circuit.swap(wire, end)
            ends[ends.index(wire, wire)] = end
