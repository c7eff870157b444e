"""Matrices with structure: gates with controls, and permutations with phases."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import scipy.linalg
from qiskit.circuit.library import UGate, UnitaryGate
from qiskit.synthesis import OneQubitEulerDecomposer, synth_cnot_count_full_pmh

from qiskit_stp.lowering.controls import controlled, to_eigenbasis
from qiskit_stp.lowering.functions import MOST_QUBITS, Price, cubes_of, diagonal, multiplexer
from qiskit_stp.lowering.nodes import (
    ALWAYS,
    Conjugation,
    Cube,
    Flip,
    Kept,
    Matrix,
    Node,
    Phase,
    Primitive,
    Turn,
    is_multiple,
    ones,
    opened,
)
from qiskit_stp.synthesis.recognition.matrices import TOLERANCE, recognize_unitary

_EULER = OneQubitEulerDecomposer("U")
_STATES_ORDERED = 1 << 9  # the basis states in all the orders of the qubits that are tried


def has_structure(matrix: np.ndarray) -> bool:
    """Whether there is anything here to make of it."""
    return _find_control(matrix) is not None or _images(matrix) is not None


def primitives(nodes: Sequence[Node | Kept], price: Price) -> Iterator[Primitive | Kept]:
    """With no conjugation left, and no matrix under control."""
    for whole in nodes:
        for node in [whole] if isinstance(whole, Kept) else opened([whole]):
            yield from (
                primitives(_apart(node, price), price) if isinstance(node, Matrix) else [node]
            )


def _apart(node: Matrix, price: Price) -> Sequence[Node | Kept]:
    cube, qubits, data = node.cube, node.qubits, node.data
    if len(qubits) == 1:
        return _on_one_qubit(cube, qubits[0], data)
    if found := _find_control(data):
        bit, value, phase, block = found
        inner = Matrix(cube | {(qubits[bit], value)}, qubits[:bit] + qubits[bit + 1 :], block)
        return [*_phase(cube, phase), inner]
    if (images := _images(data)) is not None:
        return _permutation(cube, qubits, images, np.angle(data[images, range(len(data))]), price)
    if not cube:
        return [Kept(UnitaryGate(data, check_input=False), qubits)]
    triangle, basis = scipy.linalg.schur(data, output="complex")
    middle = diagonal(cube, qubits, np.angle(np.diag(triangle)))
    return [Matrix(ALWAYS, qubits, basis.conj().T), *middle, Matrix(ALWAYS, qubits, basis)]


def _on_one_qubit(cube: Cube, qubit: int, data: np.ndarray) -> Sequence[Node | Kept]:
    """Under control, it is a diagonal in its eigenbasis."""
    if np.abs(data - [[0, 1], [1, 0]]).max() <= TOLERANCE:
        return [Flip(cube, qubit)]
    if not cube:
        *angles, phase = _EULER.angles_and_phase(data.astype(complex))
        return [Kept(UGate(*angles), (qubit,)), *_phase(cube, phase)]
    outer, values = to_eigenbasis(data, qubit)
    low, high = np.angle(values).tolist()
    is_reflection = is_multiple(high - low, math.tau, math.pi)
    if is_multiple(high, math.tau):
        inner = _phase(cube | {(qubit, False)}, low)
    elif is_multiple(low, math.tau) or (is_reflection and len(cube) == 1):
        inner = _phase(cube, low) + _phase(cube | ones([qubit]), high - low)
    elif is_multiple(high - low, math.tau):
        inner = _phase(cube, low)
    else:
        low -= math.tau * round((low + high) / math.tau)  # so that a special unitary has no phase
        inner = [*_phase(cube, (low + high) / 2), Turn(cube, qubit, "z", high - low)]
    return [Conjugation(outer, tuple(inner))]


def _phase(cube: Cube, angle: float) -> list[Node]:
    return [] if is_multiple(angle, math.tau) else [Phase(cube, angle)]


def _find_control(matrix: np.ndarray) -> tuple[int, bool, float, np.ndarray] | None:
    """A bit, the value without which it is only a phase, that phase, and what it does beyond."""
    states = np.arange(len(matrix))
    for bit, value in itertools.product(range(len(matrix).bit_length() - 1), (True, False)):
        is_on = (states >> bit & 1) == value
        entries = matrix.diagonal()[~is_on]
        if np.abs(entries - entries[0]).max() <= TOLERANCE:
            rest = matrix[~is_on].copy()
            rest[range(len(rest)), states[~is_on]] = 0
            if np.abs(rest).max() <= TOLERANCE:
                phase = float(np.angle(entries[0]))
                return bit, value, phase, matrix[is_on][:, is_on] * np.exp(-1j * phase)
    return None


def _images(matrix: np.ndarray) -> np.ndarray | None:
    """Where each basis state goes, if it goes to just one."""
    is_used = np.abs(matrix) > TOLERANCE
    is_small = len(matrix) <= 1 << MOST_QUBITS
    return is_used.argmax(axis=0) if is_small and is_used.sum() == len(matrix) else None


def _permutation(
    cube: Cube, qubits: tuple[int, ...], images: np.ndarray, phases: np.ndarray, price: Price
) -> Sequence[Node]:
    size = len(qubits)
    if affine := recognize_unitary(np.eye(len(images), dtype=complex)[:, images]):
        rows = np.array([[row >> bit & 1 for bit in range(size)] for row in affine.rows], bool)
        circuit = synth_cnot_count_full_pmh(rows)
        pairs = ([qubits[circuit.find_bit(q).index] for q in each.qubits] for each in circuit.data)
        flips = [Flip(ones([control]), target) for control, target in pairs]
        flips += [Flip(ALWAYS, qubits[bit]) for bit in range(size) if affine.flips >> bit & 1]
        return [*diagonal(cube, qubits, phases), *controlled(cube, flips)]
    random = np.random.default_rng(0)
    orders = [range(size), range(size)[::-1]]
    orders += [random.permutation(size).tolist() for _ in range(_STATES_ORDERED >> size)][:14]
    stages = (_stages(images, order) for order in orders)
    return min((form for own in stages for form in _forms(cube, qubits, own, phases)), key=price)


def _stages(images: np.ndarray, order: Sequence[int]) -> list[tuple[int, np.ndarray]]:
    """Bits in turn, each with the states in which it is flipped.

    Flips of one bit before and after any permutation can make it keep that bit (De Vos and Van
    Rentergem, Advances in Mathematics of Communications 2, 183). So ``2n - 1`` stages do.
    """
    states, firsts, lasts = np.arange(len(images)), [], []
    for bit in order[:-1]:
        mask, sources, side = 1 << bit, images.argsort(), np.full(len(images), -1)
        for state in states.tolist():
            cycle = []
            while side[state] < 0:  # two inputs that differ in the bit part, as do two outputs
                side[state], side[state ^ mask] = 0, 1
                cycle += [state, state ^ mask]
                state = sources[images[state ^ mask] ^ mask]
            moved = sum(
                (side[s] != s >> bit & 1) + int(side[s] != images[s] >> bit & 1) for s in cycle
            )
            side[cycle] ^= moved > len(cycle)
        before, after = side != states >> bit & 1, side[sources] != states >> bit & 1
        images = (images ^ mask * after[images])[states ^ mask * before]
        firsts.append((bit, before))
        lasts.append((bit, after))
    stages = [*firsts, (order[-1], images != states), *lasts[::-1]]
    return [(bit, flipped) for bit, flipped in stages if flipped.any()]


def _forms(
    cube: Cube, qubits: tuple[int, ...], stages: list[tuple[int, np.ndarray]], phases: np.ndarray
) -> Iterator[list[Primitive]]:
    """By flips, and by half turns, whose signs the diagonal makes up for."""
    flips: list[Primitive] = []
    turns: list[Primitive] = []
    states = places = np.arange(len(phases))
    signs = np.zeros(len(phases))
    for bit, flipped in stages:
        table, others = flipped[states >> bit & 1 == 0], qubits[:bit] + qubits[bit + 1 :]
        flips += [Flip(cube | own, qubits[bit]) for own in cubes_of(table, others)]
        turns += multiplexer(cube, others, qubits[bit], math.pi * table)
        signs += flipped[places] & (places >> bit & 1)
        places = places ^ flipped[places] << bit
    yield diagonal(cube, qubits, phases) + flips
    yield diagonal(cube, qubits, phases + math.pi * (signs % 2)) + turns
