"""Powers of gates, and gates under control."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qiskit.circuit import ControlledGate, Gate, ParameterExpression
from qiskit.circuit.library import GlobalPhaseGate, PhaseGate, UnitaryGate, XGate

from qiskit_stp.formats.dialects import Angle, Part, composite
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.limits import MAX_EXPONENT, MAX_POWER_QUBITS, check_gates, check_limit
from qiskit_stp.formats.lowering import STANDARD_GATES, definition_of
from qiskit_stp.formats.qasm3.arithmetic import constant
from qiskit_stp.formats.qasm3.remarks import Remarks

# The gates whose powers multiply their first angle, with that angle's period.
_PERIODS = {
    STANDARD_GATES[name].base_class: period
    for names, period in (
        ("global_phase p u1 cp cu1", math.tau),
        ("rx ry rz r crx cry crz rxx ryy rzz rzx xx_plus_yy", 2 * math.tau),
    )
    for name in names.split()
}
# An eigenvalue this near to -1 is -1, here as in Qiskit's power of a matrix.
_BRANCH_CUT = math.pi * 1e-12


def is_whole(exponent: Angle) -> bool:
    """Whether it is bound, and an integer."""
    return isinstance(exponent, float) and exponent.is_integer()


def repeats(exponent: Angle, num_qubits: int, size: int) -> int | None:
    """How often to repeat a gate of ``size`` parts, where that is shorter than its matrix."""
    if not is_whole(exponent):
        return None
    count = abs(int(exponent))
    shorter = num_qubits > MAX_POWER_QUBITS or (num_qubits > 2 and count * size <= 4**num_qubits)
    return count if shorter or count <= 1 else None


def power(gate: Gate, exponent: Angle, size: int, remarks: Remarks) -> Gate:
    """The principal power, whose eigenvalues are those of phases above -pi and up to pi."""
    if period := _PERIODS.get(gate.base_class):
        angle, *rest = gate.params
        if not is_whole(exponent):
            angle = _principal(angle, period, remarks)
            # A full turn has the eigenvalue -1 twice, and a part of it would tell the two apart.
            if isinstance(angle, float) and angle > math.tau - 2 * _BRANCH_CUT:
                return Gate.power(gate, constant(exponent))
        return gate.base_class(exponent * angle, *rest)
    exponent = constant(exponent)
    if _is_unbound(gate):
        if not is_whole(exponent):
            raise UserError(
                "a gate with unbound angles has no fractional power, unless it is a rotation"
            )
    elif repeats(exponent, gate.num_qubits, size) is None:
        check_limit(gate.num_qubits, MAX_POWER_QUBITS, "qubits in a gate with a fractional 'pow'")
        if type(gate).power is Gate.power:
            check_limit(abs(int(exponent)), MAX_EXPONENT, "for the exponent of this gate")
        return gate.power(exponent)
    check_gates(abs(int(exponent)) * size)
    once = (gate if exponent > 0 else gate.inverse(), range(gate.num_qubits))
    return composite("power", gate.num_qubits, [once] * abs(int(exponent)))


def controlled(gate: Gate, states: Sequence[bool]) -> Gate:
    """The gate that acts where its first qubits are in these states."""
    closed = _controlled(gate, len(states))
    flips = [(XGate(), [wire]) for wire, state in enumerate(states) if not state]
    whole = (closed, range(closed.num_qubits))
    return composite("negctrl", closed.num_qubits, [*flips, whole, *flips]) if flips else closed


def _controlled(gate: Gate, controls: int) -> Gate:
    """Qiskit takes a file's own ``x`` for the standard gate, so it only gets to see those."""
    if controls == 0:
        return gate
    if isinstance(gate, GlobalPhaseGate):
        return _controlled(PhaseGate(*gate.params), controls - 1)
    # Qiskit has better circuits than a definition gives for these.
    is_simple = gate.num_qubits == 1 or (isinstance(gate, ControlledGate) and gate.name != "cu")
    if is_simple and type(gate) not in (Gate, UnitaryGate):
        return gate.control(controls, annotated=False)
    body = definition_of(gate)
    assert body is not None
    phase = [(GlobalPhaseGate(body.global_phase), ())] if body.global_phase != 0 else []
    parts: list[Part] = []
    for inner, qubits in [*phase, *((each.operation, each.qubits) for each in body.data)]:
        wires = [controls + body.find_bit(qubit).index for qubit in qubits]
        parts.append((_controlled(inner, controls), [*range(controls), *wires]))
    return composite("ctrl", controls + gate.num_qubits, parts)


def _principal(angle: Angle, period: float, remarks: Remarks) -> Angle:
    if isinstance(angle, ParameterExpression):
        cause = f"which is the specification's power only for angles within ±{period / 2:.4g}"
        remarks.add("unbound power", f"'pow' multiplies the unbound angle, {cause}")
    elif turns := math.ceil((angle - _BRANCH_CUT * period / math.tau) / period - 0.5):
        written, angle = angle, angle - turns * period
        cause = "as the OpenQASM 3 specification says and Qiskit does not"
        remarks.add("power", f"'pow' takes the angle {written:.6g} as {angle:.6g}, {cause}")
    return angle


def _is_unbound(gate: Gate) -> bool:
    return gate.is_parameterized() or (type(gate) is Gate and bool(gate.definition.parameters))
