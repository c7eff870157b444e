"""Compare a circuit with what its file reads back as, instruction by instruction."""

from __future__ import annotations

import cmath
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Clbit, Gate, ParameterExpression
from qiskit.circuit.classical.expr import Expr
from qiskit.quantum_info import Operator

from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.limits import make_room_for_nesting
from qiskit_stp.formats.lowering import STANDARD_GATES, free_parameters, walk
from qiskit_stp.formats.reading import parse_qasm

INPUT = re.compile(r"\ninput \S+ (\w+);")
_TOLERANCE = 1e-9


class _Step(NamedTuple):
    """An instruction, or the end of a block with its phase. ``place`` is what must be equal."""

    place: tuple[object, ...]
    name: str
    numbers: Sequence[complex] = ()
    instruction: CircuitInstruction | None = None


def check_qasm(circuit: QuantumCircuit, text: str, format: str) -> None:
    """Refuse a text that does not read back as the circuit, or could be read in two ways."""
    make_room_for_nesting()
    text = re.sub("//.*", "", text)
    try:
        found, remarks = parse_qasm(text, format)
        if remarks:
            raise remarks[0]
        if format == "qasm2":
            found.global_phase = circuit.global_phase
        if cause := difference(circuit, found, INPUT.findall(text)):
            raise UserError(cause)
    except UserError as error:
        cause = f"the result would not read back from OpenQASM {format[-1]} ({error.cause})"
        raise UserError(f"{cause}; use --format qpy") from error


def difference(circuit: QuantumCircuit, found: QuantumCircuit, inputs: Sequence[str] = ()) -> str:
    """What has changed, if anything. ``inputs`` are the names that the parameters have got."""
    names = [parameter.name for parameter in free_parameters(circuit)]
    # The reader may split such a condition, or swap its branches.
    loose = has_expressions(circuit)
    sides = [
        _steps(each, range(each.width()), _sampled(known), loose)
        for each, known in ((circuit, names), (found, inputs or names))
    ]
    if loose:
        sides = [iter(sorted(side, key=_order)) for side in sides]
    checked = set()
    for ours, theirs in itertools.zip_longest(*sides, fillvalue=_Step((), "end")):
        if ours.place != theirs.place or not _are_close(ours.numbers, theirs.numbers):
            return f"a '{ours.name}' changes"
        if (ours.name, theirs.name) not in checked and not _is_the_same_gate(ours, theirs):
            return f"a '{ours.name}' becomes another gate"
        checked.add((ours.name, theirs.name))
    return ""


def has_expressions(circuit: QuantumCircuit) -> bool:
    """Whether it has a condition that is more than some bits and their value."""
    flows = (each for each in walk(circuit) if each.is_control_flow())
    return any(isinstance(getattr(flow.operation, "condition", None), Expr) for flow in flows)


def _steps(
    block: QuantumCircuit, wires: Sequence[int], values: Mapping[str, float], loose: bool
) -> Iterator[_Step]:
    """The steps of a block whose bits are these ``wires``, with ``values`` for its parameters."""
    wire = dict(zip(block.qubits + block.clbits, wires, strict=True))
    for each in block.data:
        on = tuple([wire[bit] for bit in each.qubits + each.clbits])
        if each.is_control_flow():
            flow, inner = each.operation, values
            if each.name == "for_loop":
                turns, variable, _ = flow.params
                yield _Step((turns if isinstance(turns, range) else tuple(turns),), each.name)
                inner = _sampled([*values, variable.name if variable else str(len(values))])
            elif not loose and hasattr(flow, "condition"):
                bits, value = flow.condition
                tested = [wire[bit] for bit in ([bits] if isinstance(bits, Clbit) else bits)]
                yield _Step((each.name, tested, value), each.name)
            for index, body in enumerate(flow.blocks):
                # An empty `else` is not read.
                if not index or body.data or body.global_phase != 0:
                    yield from _steps(body, on, inner, loose)
        elif each.name in ("break_loop", "continue_loop"):
            yield _Step((each.name,), each.name)
        elif on:
            # A delay may change its unit.
            angles = [] if each.name == "delay" else each.params
            yield _Step(on, each.name, [_number(angle, values) for angle in angles], each)
    if not loose:
        yield _Step((), "global phase", [cmath.exp(1j * _number(block.global_phase, values))])


def _sampled(names: Sequence[str]) -> dict[str, float]:
    return {name: 1 / (place + 1.7) for place, name in enumerate(names)}


def _number(angle: object, values: Mapping[str, float]) -> complex:
    if isinstance(angle, ParameterExpression):
        return complex(angle.bind({each: values[each.name] for each in angle.parameters}))
    return angle if isinstance(angle, int | float) else 0


def _are_close(ours: Sequence[complex], theirs: Sequence[complex]) -> bool:
    gaps = (abs(a - b) > _TOLERANCE * (1 + abs(a)) for a, b in zip(ours, theirs, strict=True))
    return ours == theirs or (len(ours) == len(theirs) and not any(gaps))


def _is_the_same_gate(ours: _Step, theirs: _Step) -> bool:
    """A file may give a gate another name, or a definition of its own."""
    first, second = (getattr(step.instruction, "operation", None) for step in (ours, theirs))
    if not (isinstance(first, Gate) and isinstance(second, Gate)):
        return ours.name == theirs.name
    is_unknown = first.name not in STANDARD_GATES or type(first) is Gate or first.is_parameterized()
    return is_unknown or Operator(first).equiv(Operator(second))


def _order(step: _Step) -> tuple[object, ...]:
    return str(step.place), step.name, [(n.real, n.imag) for n in step.numbers]
