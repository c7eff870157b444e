"""The gates that a file may call without defining them, for each tool that writes OpenQASM.

A file's own definition of a name always wins. scripts/check_dialects.py compares these tables with
the tools' own matrices.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterable, Sequence
from math import pi
from typing import NamedTuple, TypeAlias

from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import CircuitInstruction, Gate, ParameterExpression
from qiskit.circuit import library as g

from qiskit_stp.formats.lowering import STANDARD_GATES, lower

Angle: TypeAlias = float | ParameterExpression
Part = tuple[Gate, Sequence[int]]
"""A gate, and the positions of its qubits among those of a larger one."""


class GateType(NamedTuple):
    """What a name stands for. ``make`` takes the angles."""

    num_params: int
    num_qubits: int
    make: Callable[..., Gate]


def composite(
    name: str, num_qubits: int, parts: Iterable[Part], angles: Sequence[Angle] = ()
) -> Gate:
    """A gate that is defined by its parts."""
    body = QuantumCircuit(num_qubits)
    qubits = body.qubits
    for part, wires in parts:
        body._append(CircuitInstruction(part, [qubits[wire] for wire in wires]))
    gate = Gate(name, num_qubits, list(angles))
    gate.definition = body
    return gate


@functools.cache
def lowered_size(gate: GateType) -> int:
    """How many gates one of a dialect's gates lowers to."""
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate.make(*[1.0] * gate.num_params), circuit.qubits)
    return len(lower(circuit).data)


def _standard(names: str) -> dict[str, GateType]:
    """Qiskit's gates. ``cnot=cx`` is another name for one."""
    models = {word.split("=")[0]: STANDARD_GATES[word.split("=")[-1]] for word in names.split()}
    return {
        name: GateType(len(model.params), model.num_qubits, model.base_class)
        for name, model in models.items()
    }


def _made_of(num_params: int, num_qubits: int, parts: Callable[..., list[Part]]) -> GateType:
    return GateType(num_params, num_qubits, lambda *a: composite("gate", num_qubits, parts(*a)))


def _opaque(name: str, num_params: int, num_qubits: int) -> dict[str, GateType]:
    return {name: GateType(num_params, num_qubits, lambda *a: Gate(name, num_qubits, list(a)))}


def _between_flips(angle: Angle, *wires: int) -> list[Part]:
    flips = [(g.XGate(), [wire]) for wire in wires]
    return [*flips, (g.CPhaseGate(angle), _PAIR), *flips]


def _molmer_sorensen(first: Angle, second: Angle, angle: Angle) -> list[Part]:
    """An XX rotation, with each axis turned about Z by a phase of its own."""
    before = [(g.RZGate(-first), [0]), (g.RZGate(-second), [1])]
    return [*before, (g.RXXGate(angle), _PAIR), (g.RZGate(first), [0]), (g.RZGate(second), [1])]


def _phase(angle: Angle) -> Part:
    return g.GlobalPhaseGate(angle), []


_PAIR = (0, 1)

STDGATES = _standard(
    "p x y z h s sdg t tdg sx rx ry rz cx cy cz cp crx cry crz ch swap ccx cswap cu id u1 u2 u3 "
    "CX=cx phase=p cphase=cp"
)
# Qiskit's long form. Cirq calls `sxdg` from it in OpenQASM 3 too.
_QELIB1 = {
    gate.name: GateType(gate.num_params, gate.num_qubits, gate.constructor)
    for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS
} | {"u0": GateType(1, 1, lambda _: g.IGate())}  # Qiskit's u0(n) expands to n identities.
# Qiskit's own names for `c3sqrtx` and `rc3x`, which files call without a definition.
_QELIB1 |= _standard("c3sx rcccx")

# Its angle is that of PennyLane's GlobalPhase, whose sign is not that of OpenQASM 3's `gphase`.
_PENNYLANE = {"gphase": _made_of(1, 1, lambda a: [_phase(-a)])}
OF_ANY_WIDTH = frozenset({"gphase", "id"})
"""In OpenQASM 2, PennyLane gives these any number of qubits, or none."""

_HQSLIB1 = _standard("cs csdg Rz=rz U1q=r RZZ=rzz") | {
    "ZZ": GateType(0, 2, lambda: g.RZZGate(pi / 2)),
    "Rxxyyzz": _made_of(
        3, 2, lambda x, y, z: [(g.RXXGate(x), _PAIR), (g.RYYGate(y), _PAIR), (g.RZZGate(z), _PAIR)]
    ),
}
_HQSLIB1_DEV = _HQSLIB1 | _opaque("sleep", 1, 1)
for _width in range(2, 21):
    _HQSLIB1_DEV |= _opaque(f"order{_width}", 0, _width) | _opaque(f"group{_width}", 0, _width)

_BRAKET = _standard(
    "i=id si=sdg ti=tdg v=sx vi=sxdg phaseshift=p prx=r cnot=cx cv=csx cphaseshift=cp ccnot=ccx "
    "iswap ecr xx=rxx yy=ryy zz=rzz"
) | {
    "xy": GateType(1, 2, lambda a: g.XXPlusYYGate(-a)),
    "gpi2": GateType(1, 1, lambda a: g.RGate(pi / 2, a)),
    "gpi": _made_of(1, 1, lambda a: [(g.RGate(pi, a), [0]), _phase(pi / 2)]),
    "ms": _made_of(3, 2, _molmer_sorensen),
    "pswap": _made_of(
        1, 2, lambda a: [(g.SwapGate(), _PAIR), (g.RZZGate(a), _PAIR), _phase(a / 2)]
    ),
    "cphaseshift00": _made_of(1, 2, lambda a: _between_flips(a, 0, 1)),
    "cphaseshift01": _made_of(1, 2, lambda a: _between_flips(a, 0)),
    "cphaseshift10": _made_of(1, 2, lambda a: _between_flips(a, 1)),
}

# Qiskit's exporter leaves a device's own gates undefined, if it is given them as `basis_gates`.
_NATIVE = _standard("U=u ecr iswap r ryy rzx")

_ALWAYS = {"qasm2": _QELIB1 | _PENNYLANE, "qasm3": _QELIB1 | STDGATES | _NATIVE}
# Braket writes no include. Beside one, `gpi` or `ms` may be another tool's, with angles in turns.
_WITHOUT_INCLUDE = {"qasm2": {}, "qasm3": _BRAKET}
_ADDED_BY_INCLUDE = {"hqslib1.inc": _HQSLIB1, "hqslib1_dev.inc": _HQSLIB1_DEV}


def known_gates(format: str, includes: Sequence[str]) -> dict[str, GateType]:
    """The gates of a file with these built-in includes."""
    tables = [_ADDED_BY_INCLUDE.get(name, {}) for name in includes] or [_WITHOUT_INCLUDE[format]]
    return {name: gate for table in (_ALWAYS[format], *tables) for name, gate in table.items()}


def with_typed_loops(text: str) -> str:
    """Qiskit 2.2 gives a loop's variable no type, which OpenQASM 3 demands."""
    return re.sub(r"for(?<!\wfor)(?=\s+\w+\s+in\s*[\[{])", "for int", text)
