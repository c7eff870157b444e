"""The CNOT+Rz forms of native two-qubit gates, which a shard may use if it then comes out ahead."""

from __future__ import annotations

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import X, Z
from qiskit_stp.compiled.types import BoolArray, IntArray

SWAP, RZZ, CRZ, CP, CZ = range(5)

# A step is (wire, other wire, share): a CNOT, or a rotation by a share of the gate's angle.
_CP_FORM = ((0, 0, 0.5), (1, 1, 0.5), (0, 1, 0), (1, 1, -0.5), (0, 1, 0))
_FORMS = (
    ((0, 1, 0), (1, 0, 0), (0, 1, 0)),
    ((0, 1, 0), (1, 1, 1), (0, 1, 0)),
    ((1, 1, 0.5), (0, 1, 0), (1, 1, -0.5), (0, 1, 0)),
    _CP_FORM,
    _CP_FORM,
)
_PHASE_SHARE = np.array([0, 0, 0, 0.25, 0.25])
_STEPS = np.array([(*form, *[(0, 0, 0)] * (5 - len(form))) for form in _FORMS])

CNOTS = np.array([sum(a != b for a, b, _ in form) for form in _FORMS])
ROTATIONS = np.array([len(form) for form in _FORMS]) - CNOTS


def expand(gates: g.GateArray) -> tuple[g.GateArray, IntArray, np.ndarray]:
    """Write out every composite gate.

    Returns the new gates; the position among them of each input gate, and of the end; and the
    global phase that each input gate splits off.
    """
    composite = gates["kind"] == g.COMPOSITE
    forms = np.where(composite, gates["p"], 0)
    lengths = np.where(composite, (CNOTS + ROTATIONS)[forms], 1)
    positions = np.concatenate([[0], np.cumsum(lengths)])
    out = gates.repeat(lengths)
    where = np.flatnonzero(composite.repeat(lengths))
    steps = out[where]
    first, second, share = _STEPS[steps["p"], where - positions[:-1].repeat(lengths)[where]].T
    cnot = first != second
    steps["a"], steps["b"] = (np.where(end, steps["b"], steps["a"]) for end in (first, second))
    steps["kind"] = np.where(cnot, g.ENTANGLER, g.ROTATION)
    steps["p"], steps["q"] = Z, np.where(cnot, X, Z)
    steps["source"], steps["cost"] = g.NEW, cnot
    steps["angle"] *= share
    out[where] = steps
    return out, positions, gates["angle"] * _PHASE_SHARE[forms]


def is_swap(gates: g.GateArray) -> BoolArray:
    """Which gates are SWAPs."""
    return (gates["kind"] == g.COMPOSITE) & (gates["p"] == SWAP)


def is_foreign(gates: g.GateArray) -> BoolArray:
    """Which gates are composites that the device lacks, and must build from their CNOTs."""
    return (gates["kind"] == g.COMPOSITE) & (gates["q"] == 1)


def native_costs(gates: g.GateArray) -> IntArray:
    """How many of the device's two-qubit gates each gate takes."""
    foreign = is_foreign(gates)
    return np.where(foreign, CNOTS[gates["p"] * foreign], gates["cost"])


def with_cz_as_entanglers(gates: g.GateArray) -> g.GateArray:
    """The same circuit, for a gate set in which Hadamards can turn a CZ into a CNOT."""
    gates = g.clone(gates)
    chosen = (gates["kind"] == g.COMPOSITE) & (gates["p"] == CZ)
    for field, value in (("kind", g.ENTANGLER), ("p", Z), ("q", Z)):
        gates[field][chosen] = value
    return gates
