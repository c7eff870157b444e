"""Write a lowered circuit as OpenQASM 3, global phase included."""

from __future__ import annotations

import re

from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import CircuitInstruction, Gate, ParameterExpression

from qiskit_stp.formats.dialects import STDGATES, with_typed_loops
from qiskit_stp.formats.errors import UserError, describe, warn
from qiskit_stp.formats.lowering import free_parameters, map_bodies, walk
from qiskit_stp.formats.qasm2.writer import format_angle
from qiskit_stp.formats.readback import INPUT, check_qasm, has_expressions
from qiskit_stp.formats.registers import on_physical_qubits, partition

# The exporter writes `asin`, where the specification has `arcsin`.
_SHORT_FUNCTION = re.compile(r"\ba(sin|cos|tan)\(")
_LONG_ARGUMENT = re.compile(r"(?:(?<=\()|(?<=, ))-?\d+\.\d{10,}(?=[,)])")
_ALIAS = re.compile(r"^(?:bit \w+;\n)*let (\w+) = \{(.*)\};", re.MULTILINE)
_COUNTER = re.compile(r"\bfor int (\w+) in")
_QUOTIENT_OR_POWER = re.compile(r"\(.*(?:/|\*\*).*\)")
# The exporter writes no `gphase`, and allows no gate of that name.
_PHASE = "qiskit_stp_gphase"


def write_qasm3(circuit: QuantumCircuit, comments: list[str]) -> str:
    """The text of a circuit, with ``comments`` below its header."""
    if circuit.num_vars or any(each.name in ("switch_case", "store") for each in walk(circuit)):
        raise UserError("classical code, such as a switch, is not written; use --format qpy")
    circuit = _with_phase_gates(_in_order(circuit))
    try:
        # With constants, the exporter would round an angle to a nearby multiple of pi.
        text = qasm3.dumps(
            circuit, basis_gates=("U", _PHASE), disable_constants=True, allow_aliasing=True
        )
    except qasm3.QASM3ExporterError as error:
        cause = f"OpenQASM 3 cannot hold this circuit: {describe(error)}; use --format qpy"
        raise UserError(cause) from error
    text = re.sub(rf"{_PHASE}(.*) ;", r"gphase\1;", with_typed_loops(text))
    text = _with_real_counters(_ALIAS.sub(_declaration, text))
    text = _SHORT_FUNCTION.sub(r"arc\1(", text)
    if not circuit.parameters:
        text = _LONG_ARGUMENT.sub(lambda number: format_angle(float(number[0])), text)
    check_qasm(circuit, text, "qasm3")
    if has_expressions(circuit):
        try:
            qasm3.loads(text)
        except qasm3.QASM3ImporterError:
            warn("Qiskit cannot load the conditions of this output; for Qiskit, use --format qpy")
    if renamed := _renamed_parameters(circuit, text):
        warn(f"OpenQASM 3 reserves the name '{renamed[0]}', so that input is written under another")
    header, body = text.split("\n", 1)
    return "\n".join([header, *(f"// {comment}" for comment in comments), body])


def _declaration(alias: re.Match[str]) -> str:
    """Where registers overlap, the exporter writes each as a set of bits, which is no OpenQASM."""
    name, bits = alias[1], alias[2].split(", ")
    if "[" not in bits[0]:
        return f"bit[{len(bits)}] {name};"
    return f"let {name} = {' ++ '.join(bits).replace('[', '[{').replace(']', '}]')};"


def _with_real_counters(text: str) -> str:
    """The exporter writes ``i / 4.0`` as ``i/4``, which would divide integers."""
    if not (names := "|".join(set(_COUNTER.findall(text)))):
        return text
    return _QUOTIENT_OR_POWER.sub(lambda m: re.sub(rf"\b({names})\b", r"(1.0*\1)", m[0]), text)


def _renamed_parameters(circuit: QuantumCircuit, text: str) -> list[str]:
    """Those with a valid name that the exporter has changed, such as ``t``, which is a gate."""
    names = [parameter.name for parameter in free_parameters(circuit)]
    inputs = set(INPUT.findall(text)) if names else set()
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


def _with_phase_gates(block: QuantumCircuit) -> QuantumCircuit:
    """The exporter drops the phase of each block, so a gate repeats it, before any ``break``."""
    spelled = block.copy_empty_like()
    spelled.global_phase = phase = _unwritten_phase(block)
    if phase != 0:
        spelled._append(CircuitInstruction(Gate(_PHASE, 0, [phase])))
    for each in block.data:
        spelled._append(map_bodies(each, _with_phase_gates))
    return spelled


def _unwritten_phase(circuit: QuantumCircuit) -> float | ParameterExpression:
    """The phase of the circuit, and that of each gate that the exporter defines."""
    phase = circuit.global_phase
    for gate in circuit.data:
        if gate.is_standard_gate() and gate.name not in STDGATES and gate.name != "u":
            phase += _unwritten_phase(gate.operation.definition)
    return phase
