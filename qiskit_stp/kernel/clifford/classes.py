"""Tell targets apart up to what costs no gate.

Targets are in one *class* if they differ by one-qubit Cliffords at either end, by the numbering of
the qubits where there is no map, and by the order of the outputs where that is free. Two things
stand for a class, and each errs only on its safe side:

- All members have the same *key*. Other classes may share it, which weakens a bound.
- Only members have the same *form*. A class may have several, which costs time.

Both come from colour refinement. Each qubit and each of its axes, at the input and at the output,
has a colour, and each round mixes into it the colours of those that the images tie it to.
"""

from __future__ import annotations

from qiskit_stp.compiled.formulas import formula
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import Table, Words
from qiskit_stp.kernel.clifford.paulis import axis_at, image, images, only
from qiskit_stp.kernel.clifford.problem import AXES, BITS_PER_QUBIT, X, Y, Z
from qiskit_stp.kernel.clifford.state import State

_ROUNDS = 2
_QUBIT = 0
"""The column of a qubit's own colour. An image with no axis on the qubit finds this one."""
_SCRAMBLE, _OWN_WIRE, _FULL_RANK = 0x2545F4914F6CDD1D, 0x1B873593CC9E2D51, 0x3C6EF372FE94F82B
"""Any large odd numbers."""


@formula
def _mix(word: int) -> int:
    word = (word ^ word >> 31) * _SCRAMBLE
    return word ^ word >> 29


@inner
def _recolour(colours: Words, own: int, x: int, z: int, y: int) -> None:
    """Mix what a qubit and its axes have seen into their colours, treating the axes alike."""
    x, z, y = _mix(x + colours[X]), _mix(z + colours[Z]), _mix(y + colours[Y])
    own = _mix(_mix(own + colours[_QUBIT]) + x + z + y)
    colours[_QUBIT], colours[X], colours[Z], colours[Y] = own, x + own, z + own, y + own


@inner
def _weight(state: State, source: int, sink: int) -> int:
    return _OWN_WIRE if source == sink and not state.permute else _SCRAMBLE


@inner
def _refine(state: State) -> None:
    size, inputs, outputs, sums = state.num_qubits, state.inputs, state.outputs, state.sums
    for _ in range(_ROUNDS):
        for source in range(size):
            x, z = images(state.rows, source)
            own = by_x = by_z = by_y = plain(0)
            for sink in range(size):
                p, q, weight = axis_at(x, sink), axis_at(z, sink), _weight(state, source, sink)
                by_x += weight * outputs[sink, p]
                by_z += weight * outputs[sink, q]
                by_y += weight * outputs[sink, p ^ q]
                own += outputs[sink, _QUBIT] if p and q and p != q else 0
            _recolour(inputs[source], own * _FULL_RANK, by_x, by_z, by_y)
        for sink in range(size):
            sums[sink, _QUBIT] = sums[sink, X] = sums[sink, Z] = sums[sink, Y] = 0
        for source in range(size):
            x, z = images(state.rows, source)
            for sink in range(size):
                p, q, weight = axis_at(x, sink), axis_at(z, sink), _weight(state, source, sink)
                sums[sink, p] += weight * inputs[source, X]
                sums[sink, q] += weight * inputs[source, Z]
                sums[sink, p ^ q] += weight * inputs[source, Y]
        for sink in range(size):
            seen = sums[sink]
            _recolour(outputs[sink], seen[_QUBIT], seen[X], seen[Z], seen[Y])


@inner
def key_of(state: State) -> int:
    """A hash that the whole class shares."""
    for qubit in range(state.num_qubits):
        state.inputs[qubit, _QUBIT], state.outputs[qubit, _QUBIT] = state.on_map * qubit, 1
        for axis in AXES:
            state.inputs[qubit, axis] = state.outputs[qubit, axis] = _FULL_RANK
    _refine(state)
    key = 0
    for qubit in range(state.num_qubits):
        key += state.outputs[qubit, _QUBIT]
    return key


@inner
def _break_tie(inputs: Table, size: int) -> bool:
    """Of the axes that share a colour, give one with the least a new one, if there are any."""
    qubit, axis = -1, -1
    for first in range(size):
        for p in AXES:
            if qubit < 0 or inputs[first, p] < inputs[qubit, axis]:
                alike = 0
                for second in range(size):
                    for q in AXES:
                        alike += inputs[first, p] == inputs[second, q]
                if alike > 1:
                    qubit, axis = first, p
    if qubit >= 0:
        inputs[qubit, axis] += 1
    return qubit >= 0


@inner
def _place(state: State, qubit: int) -> int:
    """The number that an input gets in the order of the colours. On a map it keeps its own."""
    place, colour = 0, state.inputs[qubit, _QUBIT]
    for other in range(state.num_qubits):
        rival = state.inputs[other, _QUBIT]
        place += other < qubit if state.on_map or rival == colour else rival < colour
    return place


@inner
def _axes_in_order(colours: Words) -> tuple[int, int]:
    """The axes with the least and the greatest colour, which always differ."""
    least, greatest = (X, Z) if colours[X] <= colours[Z] else (Z, X)
    if colours[Y] < colours[least]:
        return Y, greatest
    return least, Y if colours[Y] > colours[greatest] else greatest


@inner
def write_form(state: State, form: Words) -> None:
    """Describe a member of the class in a word for each output. It follows ``key_of``.

    The inputs and their axes are taken in the order of their colours. Each output then has three
    sets, one for each of its axes, of the images that anticommute with it. Its word is the least
    set and, above that, the greatest.
    """
    size, sets = state.num_qubits, state.sums
    for _ in range(2 * size):
        if _break_tie(state.inputs, size):
            _refine(state)
        else:
            break
    for sink in range(size):
        sets[sink, X] = sets[sink, Z] = 0
    for source in range(size):
        bit = only(_place(state, source))
        for axis in _axes_in_order(state.inputs[source]):
            row = image(state.rows, source, axis)
            for sink in range(size):
                sets[sink, X] |= bit if axis_at(row, sink) & Z else 0
                sets[sink, Z] |= bit if axis_at(row, sink) & X else 0
            bit <<= 1
    for sink in range(size):
        x, z = sets[sink, X], sets[sink, Z]
        place = sink if state.permute else _place(state, sink)
        form[place] = max(x, z, x ^ z) << BITS_PER_QUBIT * size | min(x, z, x ^ z)
