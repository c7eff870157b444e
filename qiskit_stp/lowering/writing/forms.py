"""The cheapest known circuits for one gate with many controls, given some qubits to borrow.

Three kinds build on each other. Each ``*_plan`` gives the fewest CNOTs, and how to get them.

=========  =================================================================================
rotation   Rz under controls. A toggle by some of them reverses a rotation under the others.
toggle     X under controls, up to phases, which cancel when it is undone. It is a Z under some
           controls, which the others turn into an X. It may leave its helpers changed.
phase      A phase where all qubits are one. That is a rotation, and half the phase on the
           rest. A phase of -1 is a full turn of any other qubit. On dozens of qubits, a
           gradient of phases round an incrementer takes a linear number of gates.
=========  =================================================================================

*Helpers* are borrowed in whatever state they are. With one ancilla, Qiskit's circuits after Khattar
and Gidney (arXiv:2407.17966) are the shortest for a sign on many qubits.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from qiskit import QuantumCircuit, synthesis

from qiskit_stp.convert.angles import Angle
from qiskit_stp.formats.lowering import lower
from qiskit_stp.lowering.nodes import is_multiple


class Step(NamedTuple):
    """A standard gate, or with no qubit the global phase."""

    name: str
    qubits: tuple[int, ...]
    angles: tuple[Angle, ...] = ()


Steps = list[Step]
_Qubits = Sequence[int]

_FEW = 4  # controls: a larger part of a split pays only near a half, or where the helpers end
_FEWEST_FOR_A_GRADIENT = 16  # qubits, below which that form is never the shortest
_INVERSES = {"s": "sdg", "t": "tdg", "sx": "sxdg"}
_INVERSES |= {inverse: name for name, inverse in _INVERSES.items()}


def undone(steps: Steps) -> Steps:
    """The inverse of those that this module makes."""
    return [
        Step(_INVERSES.get(name, name), qubits, tuple(-angle for angle in angles))
        for name, qubits, angles in reversed(steps)
    ]


@functools.cache
def rotation_plan(controls: int, helpers: int) -> tuple[int, int]:
    """The second number is how many controls toggle, or zero for a walk through all parities."""
    if helpers > controls:
        return rotation_plan(controls, controls)
    plans = [(2**controls * (controls > 0), 0)]
    sizes = {*range(controls - _FEW, controls), controls // 2, -(-controls // 2), helpers + 3}
    for own in (size for size in sizes if 0 < size < controls):
        rest = controls - own
        toggle_cost = min(toggle_plan(own, helpers)[0], _exact_cost(own, helpers + rest))
        plans.append((2 * toggle_cost + 2 * rotation_plan(rest, helpers + own)[0], own))
    return min(plans)


def rotation(controls: _Qubits, target: int, angle: Angle, helpers: _Qubits) -> Steps:
    """``Rz(angle)`` where the controls are one."""
    if not (size := rotation_plan(len(controls), len(helpers))[1]):
        steps, share = [], angle / 2 ** len(controls)
        for index in range(1, 2 ** len(controls) + 1):
            steps.append(Step("rz", (target,), (share if index % 2 else -share,)))
            changed = min((index & -index).bit_length(), len(controls))
            steps += [Step("cx", (control, target)) for control in controls[changed - 1 : changed]]
        return steps
    own, rest = controls[:size], controls[size:]
    if toggle_plan(size, len(helpers))[0] <= _exact_cost(size, len(helpers) + len(rest)):
        reversal = toggle(own, target, helpers)
    else:
        reversal = even_toggle(own, target, [*helpers, *rest])
    half = rotation(rest, target, angle / 2, [*helpers, *own])
    return reversal + undone(half) + undone(reversal) + half


def _exact_cost(controls: int, helpers: int) -> int:
    return 1 if controls == 1 else rotation_plan(controls, helpers)[0]


def even_toggle(controls: _Qubits, target: int, helpers: _Qubits) -> Steps:
    """A toggle whose phase does not depend on the target, and which restores its helpers."""
    if len(controls) == 1:
        return [Step("cx", (controls[0], target))]
    turn = [Step("h", (target,))]
    return turn + rotation(controls, target, math.pi, helpers) + turn


@functools.cache
def toggle_plan(controls: int, helpers: int) -> tuple[int, int]:
    """The second number is how many controls turn the axis, or zero for one and a helper."""
    if controls == 1 or helpers > controls:
        return (1, 0) if controls == 1 else toggle_plan(controls, controls)
    plans = [(4 + toggle_plan(controls - 1, helpers - 1)[0], 0)] if helpers else []
    for own in range(1, min(controls, _FEW)):
        rest = controls - own
        plans.append((2 * _exact_cost(own, 0) + _exact_cost(rest, helpers + own), own))
    return min(plans, key=lambda plan: (plan[0], not plan[1]))


def toggle(controls: _Qubits, target: int, helpers: _Qubits = ()) -> Steps:
    """With one or two controls and a target in zero, it has no phase."""
    if len(controls) == 1:
        return even_toggle(controls, target, ())
    size, turn = toggle_plan(len(controls), len(helpers))[1], [Step("h", (target,))]
    own, rest = controls[: size or 1], controls[size or 1 :]
    if size:
        middle = turn + even_toggle(rest, target, [*helpers, *own]) + turn
    else:
        reading = [Step("cz", (helpers[0], target))]
        middle = reading + toggle(rest, helpers[0], helpers[1:]) + reading
    tilt = [Step("ry", (target,), (math.pi / 4,))]
    hadamard = tilt + even_toggle(own, target, ()) + undone(tilt)
    return hadamard + middle + undone(hadamard)


@functools.cache
def phase_plan(size: int, is_sign: bool, helpers: int, is_clean: bool = False) -> tuple[int, str]:
    """For a phase on so many qubits, with the name of a form. The first helper may be in zero."""
    if size <= 2:
        return (0 if size < 2 else 1 if is_sign else 2), "halves"
    if helpers > size:
        return phase_plan(size, is_sign, size, is_clean)
    halves = sum(rotation_plan(k, helpers + size - 1 - k)[0] for k in range(1, size))
    plans = [(halves, "halves")]
    if is_sign and helpers and size > 3:
        plans.append((rotation_plan(size, helpers - 1)[0], "turn"))
        controls = size - 1
        plans.append(
            (6 * controls - 6, "1_clean_kg24") if is_clean else (12 * controls - 18, "1_dirty_kg24")
        )
    if size >= _FEWEST_FOR_A_GRADIENT:
        counter, rest = size // 2, size - size // 2
        cost = 2 * (32 * counter - 26) + 8 * (counter - 1)  # two decrements, and eight fans
        cost += 4 * _exact_cost(rest, helpers + counter - 1)
        plans.append((cost + phase_plan(rest, False, helpers + counter)[0], "gradient"))
    return min(plans, key=lambda plan: plan[0])


def phase(qubits: _Qubits, angle: Angle, helpers: _Qubits, is_clean: bool = False) -> Steps:
    """``exp(i angle)`` where all qubits are one."""
    is_sign = is_multiple(angle, math.tau, math.pi)
    if len(qubits) < 2:
        return [Step("p" if qubits else "global_phase", tuple(qubits), (angle,))]
    if is_sign and len(qubits) == 2:
        return [Step("cz", tuple(qubits))]
    form = phase_plan(len(qubits), is_sign, len(helpers), is_clean)[1]
    if form == "turn":
        return rotation(qubits, helpers[0], math.tau, helpers[1:])
    if form == "gradient":
        return _by_a_gradient(qubits, angle, helpers)
    if form != "halves":
        return placed(_sign_by_qiskit(form, len(qubits)), [*qubits, *helpers])
    steps = []
    for size in range(len(qubits) - 1, 0, -1):
        steps += rotation(qubits[:size], qubits[size], angle, [*helpers, *qubits[size + 1 :]])
        angle /= 2
    return steps + phase(qubits[:1], angle, ())


def _by_a_gradient(qubits: _Qubits, angle: Angle, helpers: _Qubits) -> Steps:
    """Half of the qubits count down and up again, between phases in proportion to their number.

    That leaves the whole angle where the count wraps round, and a tiny one everywhere. The other
    half controls those phases, and lends its qubits to the counting.
    """
    counter, rest = qubits[: len(qubits) // 2], qubits[len(qubits) // 2 :]
    tiny = angle * 0.5 ** len(counter)
    half = [Step("rz", (qubit,), (tiny * 2.0 ** (bit - 1),)) for bit, qubit in enumerate(counter)]
    fan = [Step("cx", pair) for pair in itertools.pairwise(counter)]
    reversal = undone(fan) + even_toggle(rest, counter[0], [*helpers, *counter[1:]]) + fan
    gradient = reversal + undone(half) + undone(reversal) + half
    down = placed(_decrement(len(counter)), [*rest[: len(counter)], *counter])
    steps = gradient + undone(down) + undone(gradient) + down
    return steps if is_multiple(tiny, math.tau) else steps + phase(rest, tiny, [*helpers, *counter])


@functools.cache
def _decrement(size: int) -> Steps:
    """Of the second half of the qubits: any number and its complement add up to -1."""
    flips = [Step("x", (qubit,)) for qubit in range(size)]
    return 2 * (steps_in(synthesis.adder_modular_v17(size)) + flips)


@functools.cache
def _sign_by_qiskit(name: str, size: int) -> Steps:
    turn = [Step("h", (size - 1,))]
    return turn + steps_in(getattr(synthesis, f"synth_mcx_{name}")(size - 1)) + turn


def steps_in(circuit: QuantumCircuit) -> Steps:
    """One with bound angles."""
    circuit = lower(circuit)
    place = {qubit: index for index, qubit in enumerate(circuit.qubits)}.__getitem__
    steps = [Step(x.name, tuple(map(place, x.qubits)), tuple(x.params)) for x in circuit.data]
    return [*steps, Step("global_phase", (), (float(circuit.global_phase),))]


def placed(steps: Steps, qubits: _Qubits) -> Steps:
    """With each qubit ``q`` on ``qubits[q]``."""
    return [Step(name, tuple(qubits[q] for q in on), angles) for name, on, angles in steps]
