"""Gate records as matrices, and one-qubit matrices as rotations. Wire 0 is the lowest bit."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.angles import Phase
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import MATRICES, PAULIS, WITH_AXES, X, Y, Z
from qiskit_stp.circuit.expansion import expand
from qiskit_stp.compiled.types import BoolArray, IntArray
from qiskit_stp.optimize.blocks.partition import OUTSIDE, STARTS, Limits, partition
from qiskit_stp.optimize.context import Context

TOLERANCE = 1e-12
"""The most by which new angles may move the columns of a block's unitary, on average."""

ROUNDING = 1e-13
"""A new angle that is this close to a multiple of pi/4 is that multiple."""

Opaque = Mapping[int, np.ndarray]
"""The matrices of opaque gates, by their source."""

_ENTRIES = 1 << 19  # of the matrices that are in memory at a time


def opaque_if_refittable(circuit: Circuit, context: Context) -> Opaque | None:
    """``None`` if new angles are not allowed, or if the circuit is one of Clifford+T."""
    if not context.refits:
        return None
    sources = circuit.gates["source"][circuit.gates["kind"] == g.OPAQUE].tolist()
    opaque = {k: matrix for k in sources if (matrix := circuit.matrix_of(k)) is not None}
    is_free = has_free_angle(circuit.gates) & has_matrix(circuit.gates, opaque)
    return opaque if is_free.any() else None


def has_matrix(gates: g.GateArray, opaque: Opaque) -> BoolArray:
    """Which gates are known as numbers."""
    known = (gates["kind"] <= g.COMPOSITE) & (gates["symbol"] == 0)
    if (chosen := gates["kind"] == g.OPAQUE).any():
        known[chosen] = np.isin(gates["source"][chosen], list(opaque))
    return known


def blocks_of(
    circuit: Circuit, opaque: Opaque, limits: Limits, backwards: bool
) -> tuple[g.GateArray, IntArray]:
    """A partition into blocks whose gates all have a matrix."""
    roles = np.where(has_matrix(circuit.gates, opaque), STARTS, OUTSIDE)
    return partition(circuit.gates, roles, circuit.num_wires, limits, backwards)


def has_free_angle(gates: g.GateArray) -> BoolArray:
    """Which of the gates that have a matrix are not of Clifford+T."""
    is_free = np.abs(np.sin(4 * gates["angle"])) > 4 * ROUNDING
    return is_free | (gates["kind"] == g.OPAQUE)


def unitaries(gates: g.GateArray, lengths: IntArray, width: int, opaque: Opaque) -> np.ndarray:
    """The product of each of some circuits on the first wires, which lie one after another."""
    owners, size = np.arange(len(lengths)).repeat(lengths), 1 << width
    found = np.tile(np.eye(size, dtype=complex), (len(lengths), 1, 1))
    for start in range(0, len(gates), step := _ENTRIES // size**2):
        own, positions, phases = expand(gates[start : start + step])
        matrices = _embedded(own, width, opaque)
        matrices[positions[:-1]] *= np.exp(1j * phases)[:, None, None]
        whose = owners[start : start + step].repeat(np.diff(positions))
        while len(first := _neighbours(whose)):
            matrices[first] = matrices[first + 1] @ matrices[first]
            matrices, whose = (np.delete(each, first + 1, axis=0) for each in (matrices, whose))
        found[whose] = matrices @ found[whose]
    return found


def differences(old: np.ndarray, new: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each pair of unitaries, the phase that the new one lacks, and their distance with it."""
    phases = np.angle(np.einsum("nij,nij->n", new.conj(), old))
    gaps = np.linalg.norm(old - np.exp(1j * phases)[:, None, None] * new, axis=(1, 2))
    return phases, gaps / math.sqrt(old.shape[1])


def influence(unitary: np.ndarray) -> list[int]:
    """For each wire, the inputs that its output depends on, as bits."""
    paulis = _paulis(len(unitary).bit_length() - 1)[:, [X, Z]]
    outputs = (unitary.conj().T @ paulis @ unitary)[:, :, None, None]
    clashes = np.abs(outputs @ paulis - paulis @ outputs).max(axis=(1, 3, 4, 5)) > TOLERANCE
    return list(clashes @ (1 << np.arange(len(paulis))))


def as_rotations(matrices: np.ndarray, wires: IntArray | int) -> g.GateArray:
    """A row of three for each matrix, up to its phase: about Z, Y and Z. Some may be by zero."""
    low, high = (matrices[:, :, 0] / np.sqrt(np.linalg.det(matrices))[:, None]).T
    total, gap = -np.angle(low), np.angle(high)
    total, gap = (
        np.where(np.abs(size) < ROUNDING, other, own)
        for size, own, other in ((low, total, gap), (high, gap, total))
    )
    gates = g.empty(3 * len(matrices)).reshape(-1, 3)
    gates["kind"], gates["p"], gates["q"], gates["source"] = g.ROTATION, (Z, Y, Z), Z, g.NEW
    gates["a"] = gates["b"] = np.reshape(wires, (-1, 1))
    tilt = 2 * np.arctan2(np.abs(high), np.abs(low))
    gates["angle"] = rounded(np.column_stack([total - gap, tilt, total + gap]))
    return gates


def rounded(angles: np.ndarray) -> np.ndarray:
    """Without the noise that would hide a Clifford or a T gate."""
    nearest = np.rint(angles / g.EIGHTH) * g.EIGHTH
    return np.where(np.abs(angles - nearest) <= ROUNDING, nearest, angles)


def with_runs_merged(circuit: Circuit, opaque: Opaque) -> Circuit:
    """Where a new rotation has other one-qubit gates beside it, all become three rotations."""
    gates = circuit.gates
    wires = np.column_stack([gates["a"], gates["b"]]).ravel()
    ends = np.argsort(wires, kind="stable")
    ends = ends[(ends % 2 == 0) | (gates["a"] != gates["b"])[ends // 2]]
    places, wires = ends // 2, wires[ends]
    joins = (has_matrix(gates, opaque) & (gates["a"] == gates["b"]))[places]
    runs = np.cumsum(~joins | (np.diff(wires, prepend=-1) != 0))
    is_new = ((gates["kind"] == g.ROTATION) & (gates["source"] == g.NEW))[places]
    sizes = np.bincount(runs, joins * (1 + 2 * (gates["kind"] == g.OPAQUE))[places])
    chosen = joins & ((np.bincount(runs, joins & is_new) > 0) & (sizes > 3))[runs]
    if not len(places := places[chosen]):
        return circuit
    _, firsts, lengths = np.unique(runs[chosen], return_index=True, return_counts=True)
    on_zero = np.zeros(circuit.num_wires, np.int64)
    old = unitaries(g.on_wires(gates[places], on_zero), lengths, 1, opaque)
    new = as_rotations(old, wires[chosen][firsts]).ravel()
    found = unitaries(g.on_wires(new, on_zero), np.full(len(old), 3), 1, opaque)
    order = np.append(np.delete(np.arange(len(gates)), places), places[firsts].repeat(3))
    gates = g.join([np.delete(gates, places), new])[np.argsort(order, kind="stable")]
    phase = Phase.of(differences(old, found)[0])
    return circuit.with_gates(gates, phase.eighths, phase.rest)


def _neighbours(owners: IntArray) -> IntArray:
    """Every other place that has the same owner as the next."""
    offsets = np.arange(len(owners)) - np.searchsorted(owners, owners)
    return np.flatnonzero((offsets[:-1] % 2 == 0) & (offsets[1:] > 0))


def _embedded(gates: g.GateArray, width: int, opaque: Opaque) -> np.ndarray:
    paulis, (kind, a, p, b, q) = _paulis(width), (gates[field] for field in ("kind", *"apbq"))
    found = np.empty((len(gates), 1 << width, 1 << width), complex)
    chosen = kind == g.ENTANGLER
    first, second = paulis[a[chosen], p[chosen]], paulis[b[chosen], q[chosen]]
    found[chosen] = (paulis[0, 0] + first + second - first @ second) / 2
    chosen = kind == g.ROTATION
    half = gates["angle"][chosen, None, None] / 2
    found[chosen] = np.cos(half) * paulis[0, 0] - 1j * np.sin(half) * paulis[a[chosen], p[chosen]]
    if len(rest := np.flatnonzero(kind >= g.OPAQUE)):
        is_opaque = kind[rest] == g.OPAQUE
        own = MATRICES[np.where(is_opaque, WITH_AXES[p[rest] % 8, q[rest]], p[rest])]
        given = np.reshape([opaque[k] for k in gates["source"][rest[is_opaque]]], (-1, 2, 2))
        own[is_opaque] = own[is_opaque].conj().swapaxes(1, 2) @ given @ own[is_opaque]
        shares = np.einsum("kji,nij->nk", PAULIS[:4], own) / 2
        found[rest] = np.einsum("nk,nkij->nij", shares, paulis[a[rest], :4])
    return found


@functools.cache
def _paulis(width: int) -> np.ndarray:
    """Each signed axis on each wire."""
    return np.array(
        [
            [np.kron(np.kron(np.eye(1 << width - 1 - wire), p), np.eye(1 << wire)) for p in PAULIS]
            for wire in range(width)
        ]
    )
