"""Write a lowered circuit as OpenQASM 3, global phase included."""

from __future__ import annotations

import re

from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import ParameterExpression
from qiskit.circuit.classical.expr import Expr

from qiskit_stp.formats.dialects import STDGATES, with_typed_loops
from qiskit_stp.formats.errors import UserError, describe, warn
from qiskit_stp.formats.lowering import free_parameters, walk
from qiskit_stp.formats.qasm2.writer import format_angle
from qiskit_stp.formats.registers import on_physical_qubits, partition

_INPUT = re.compile(r"^input \S+ (\w+);", re.MULTILINE)
# The exporter writes `asin`, where the specification has `arcsin`.
_SHORT_FUNCTION = re.compile(r"\ba(sin|cos|tan)\(")
_LONG_ARGUMENT = re.compile(r"(?:(?<=\()|(?<=, ))-?\d+\.\d{10,}(?=[,)])")


def write_qasm3(circuit: QuantumCircuit, comments: list[str]) -> str:
    """The text of a circuit, with ``comments`` below its header."""
    try:
        # With constants, the exporter would round an angle to a nearby multiple of pi.
        text = qasm3.dumps(_in_order(circuit), disable_constants=True, allow_aliasing=True)
    except qasm3.QASM3ExporterError as error:
        cause = f"OpenQASM 3 cannot hold this circuit: {describe(error)}; use --format qpy"
        raise UserError(cause) from error
    text = with_typed_loops(text)
    if _has_classical_code(circuit):
        _check_classical_code(text)
    if renamed := _renamed_parameters(circuit, text):
        warn(f"OpenQASM 3 reserves the name '{renamed[0]}', so that input is written under another")
    header, body = text.split("\n", 1)
    phase = _unwritten_phase(circuit)
    if isinstance(phase, ParameterExpression) and not phase.parameters:
        phase = float(phase)
    if isinstance(phase, ParameterExpression):
        body += _symbolic_phase(circuit, phase)
    elif phase != 0:
        body += f"gphase({phase!r});\n"
    if not circuit.parameters:
        body = _LONG_ARGUMENT.sub(lambda number: format_angle(float(number[0])), body)
    else:
        body = _SHORT_FUNCTION.sub(r"arc\1(", body)
    return "\n".join([header, *(f"// {comment}" for comment in comments), body])


def _has_classical_code(circuit: QuantumCircuit) -> bool:
    """Whether it has what Qiskit's exporter writes and its importer may not read."""
    return bool(circuit.num_vars or circuit.num_stretches) or any(
        flow.name in ("switch_case", "box", "store")
        or isinstance(getattr(flow.operation, "condition", None), Expr)
        for flow in walk(circuit)
        if not flow.is_standard_gate()
    )


def _check_classical_code(text: str) -> None:
    """Refuse what cannot be read back, and say so if only Qiskit cannot."""
    # The OpenQASM 3 parser takes a while to import, and most batches do not need it.
    from qiskit_stp.formats.qasm3.reader import parse_qasm3

    try:
        parse_qasm3(text)
    except UserError as error:
        cause = "this circuit's classical code cannot be read back from OpenQASM 3"
        raise UserError(f"{cause}; use --format qpy") from error
    try:
        qasm3.loads(text)
    except qasm3.QASM3ImporterError:
        warn("Qiskit cannot load the conditions of this output; for Qiskit, use --format qpy")


def _renamed_parameters(circuit: QuantumCircuit, text: str) -> list[str]:
    """Those with a valid name that the exporter has changed, such as ``t``, which is a gate."""
    names = [parameter.name for parameter in free_parameters(circuit)]
    inputs = set(_INPUT.findall(text)) if names else set()
    return [name for name in names if name.isidentifier() and name not in inputs]


def _in_order(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with registers whose declarations give each bit its present index."""
    qregs, cregs = partition(circuit)
    # A condition may read a register that overlaps others, which becomes an alias.
    cregs += [register for register in circuit.cregs if len(register) and register not in cregs]
    if (qregs, cregs) == (circuit.qregs, circuit.cregs):
        return circuit
    ordered = QuantumCircuit(circuit.qubits, circuit.clbits, *qregs, *cregs)
    ordered.compose(circuit, circuit.qubits, circuit.clbits, inplace=True, copy=False)
    return ordered if circuit.layout is None else on_physical_qubits(ordered)


def _unwritten_phase(circuit: QuantumCircuit) -> float | ParameterExpression:
    """The exporter drops the phase of the circuit, and that of each gate that it defines."""
    phase = circuit.global_phase
    for gate in circuit.data:
        if gate.is_standard_gate() and gate.name not in STDGATES and gate.name != "u":
            phase += _unwritten_phase(gate.operation.definition)
    return phase


def _symbolic_phase(circuit: QuantumCircuit, phase: ParameterExpression) -> str:
    """A ``gphase`` statement that spells the parameters as the exporter does."""
    carrier = circuit.copy_empty_like()
    for parameter in circuit.parameters:
        carrier.rz(parameter, 0)
    carrier.rz(phase, 0)
    last = qasm3.dumps(carrier, disable_constants=True).splitlines()[-1]
    return f"gphase{last[len('rz') : last.rindex(')') + 1]};\n"
