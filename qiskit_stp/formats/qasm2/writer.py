"""Write a lowered circuit as OpenQASM 2 that any reader takes.

Qiskit's exporter rounds angles, uses gates that the original ``qelib1.inc`` lacks, and cannot
write a condition on more than one gate.
"""

from __future__ import annotations

import functools
import math
import re
from fractions import Fraction

from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import Bit, CircuitInstruction, Gate, Parameter, ParameterExpression, Register

from qiskit_stp.formats.lowering import STANDARD_GATES, lower
from qiskit_stp.formats.qasm2.branches import (
    cannot_hold,
    split_conditions,
    tested_bits,
    with_tested_bits_apart,
)
from qiskit_stp.formats.readback import check_qasm
from qiskit_stp.formats.registers import partition

_QELIB1 = {"u3", "u2", "u1", "cx", "id", "x", "y", "z", "h", "s", "sdg", "t", "tdg", "rx", "ry"}
_QELIB1 |= {"rz", "cz", "cy", "ch", "ccx", "crz", "cu1", "cu3"}
_SAME_MATRIX = {"p": "u1", "u": "u3", "cp": "cu1"}
_KEYWORDS = {"qreg", "creg", "gate", "opaque", "include", "if", "measure", "reset", "barrier", "pi"}
_KEYWORDS |= {"sin", "cos", "tan", "exp", "ln", "sqrt", "asin", "acos", "atan"}
_RESERVED = _KEYWORDS | {*STANDARD_GATES, *(gate.name for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS)}
_MAX_PI_DENOMINATOR = 1024


def write_qasm2(circuit: QuantumCircuit, comments: list[str]) -> str:
    """The text of a circuit, with ``comments`` below its header."""
    if circuit.parameters:
        raise cannot_hold(f"the free parameter '{circuit.parameters[0].name}'")
    if circuit.num_vars or circuit.num_stretches:
        raise cannot_hold("classical variables")
    if circuit.global_phase != 0:
        phase = format_angle(float(circuit.global_phase))
        comments = [*comments, f"global phase, which OpenQASM 2 cannot hold: {phase}"]
    writer = _Writer()
    qregs, cregs = partition(circuit)
    circuit = split_conditions(circuit)
    instructions = circuit.data
    cregs = with_tested_bits_apart(cregs, instructions)
    registers = [writer.declare("qreg", register) for register in qregs]
    registers += [writer.declare("creg", register) for register in cregs]
    statements = [writer.statement(instruction) for instruction in instructions]
    # With its legacy instructions, Qiskit misreads every gate that is declared after `delay`.
    gates = sorted(writer.gates.values(), key=lambda text: text.startswith("opaque delay("))
    header = ["OPENQASM 2.0;", 'include "qelib1.inc";', *(f"// {line}" for line in comments)]
    text = "\n".join([*header, *gates, *registers, *statements, ""])
    check_qasm(circuit, text, "qasm2")
    return text


def format_angle(angle: float) -> str:
    """Text that reads back as exactly this number: a multiple of pi where it is one."""
    if 0 < abs(angle) < _MAX_PI_DENOMINATOR:
        turns = Fraction(abs(angle) / math.pi).limit_denominator(_MAX_PI_DENOMINATOR)
        if turns.numerator * math.pi / turns.denominator == abs(angle):
            sign = "-" if angle < 0 else ""
            times = f"{turns.numerator}*" if turns.numerator > 1 else ""
            return f"{sign}{times}pi" + (f"/{turns.denominator}" if turns.denominator > 1 else "")
    # The grammar wants a decimal point before an exponent.
    return re.sub(r"^(-?\d)e", r"\1.0e", repr(angle)) if angle else "0"


class _Writer:
    """Gives registers, bits and gates their names, and spells statements with them."""

    def __init__(self) -> None:
        self.gates: dict[str, str] = {}
        self._taken = set(_RESERVED)
        self._names: dict[Bit | tuple[Bit, ...] | tuple[str, int, int], str] = {}
        self._format_angle = functools.cache(format_angle)

    def declare(self, keyword: str, register: Register) -> str:
        """The declaration of a register, under its own name if OpenQASM 2 allows that."""
        name = self._names[tuple(register)] = self._fresh(register.name)
        self._names.update((bit, f"{name}[{index}]") for index, bit in enumerate(register))
        return f"{keyword} {name}[{len(register)}];"

    def statement(self, instruction: CircuitInstruction) -> str:
        """One line of the program."""
        qubits = ",".join([self._names[qubit] for qubit in instruction.qubits])
        if instruction.is_standard_gate():
            return f"{self._standard(instruction.name)}{self._arguments(instruction)} {qubits};"
        if instruction.is_control_flow():
            return self._condition(instruction)
        if isinstance(instruction.operation, Gate):
            return f"{self._opaque(instruction)}{self._arguments(instruction)} {qubits};"
        if instruction.name == "measure":
            return f"measure {qubits} -> {self._names[instruction.clbits[0]]};"
        if instruction.name in ("reset", "barrier"):
            return f"{instruction.name} {qubits};" if qubits else ""
        if instruction.name == "delay" and instruction.operation.unit == "dt":
            self.gates["delay"] = "opaque delay(p0) a0;"
            return f"delay({int(instruction.params[0])}) {qubits};"
        raise cannot_hold(f"this '{instruction.name}' instruction")

    def _condition(self, branch: CircuitInstruction) -> str:
        name, value = self._names.get(tested_bits(branch)), int(branch.operation.condition[1])
        if name is None:
            raise cannot_hold("conditions on bits that are not each one register")
        return f"if({name}=={value}) {self.statement(branch.params[0].data[0])}"

    def _arguments(self, gate: CircuitInstruction) -> str:
        angles = ",".join([self._format_angle(float(angle)) for angle in gate.params])
        return f"({angles})" if angles else ""

    def _standard(self, name: str) -> str:
        name = _SAME_MATRIX.get(name, name)
        if name not in _QELIB1 and name not in self.gates:
            self.gates[name] = self._definition(name)
        return name

    def _definition(self, name: str) -> str:
        """A ``gate`` statement for a standard gate that ``qelib1.inc`` may lack."""
        model = STANDARD_GATES[name]
        symbols = [Parameter(f"p{index}") for index in range(len(model.params))]
        body = _exact_definition(model.base_class(*symbols))
        calls = []
        for gate in body.data:
            angles = ",".join(
                str(angle) if isinstance(angle, ParameterExpression) else format_angle(angle)
                for angle in gate.params
            )
            qubits = ",".join(f"a{body.find_bit(qubit).index}" for qubit in gate.qubits)
            calls.append(f"{self._standard(gate.name)}{f'({angles})' if angles else ''} {qubits};")
        return f"gate {_signature(name, len(symbols), model.num_qubits)} {{ {' '.join(calls)} }}"

    def _opaque(self, gate: CircuitInstruction) -> str:
        key = (gate.name, len(gate.params), len(gate.qubits))
        if key not in self._names:
            # An opaque gate means what its name says, so a standard name is its to keep.
            free = gate.name in STANDARD_GATES and gate.name not in _QELIB1 | self.gates.keys()
            name = self._names[key] = gate.name if free else self._fresh(gate.name)
            self.gates[name] = f"opaque {_signature(name, *key[1:])};"
        return self._names[key]

    def _fresh(self, wanted: str) -> str:
        name = re.sub(r"\W", "_", wanted, flags=re.ASCII)
        if not name[:1].islower():
            name = f"r_{name}"
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name


def _exact_definition(gate: Gate) -> QuantumCircuit:
    """A definition that needs no global phase, so that all readers get the same matrix."""
    if gate.name in ("sx", "sxdg"):
        body = QuantumCircuit(1)
        for name in ("h", "s" if gate.name == "sx" else "sdg", "h"):
            body.append(STANDARD_GATES[name], [0])
        return body
    body = lower(gate.definition)
    if body.global_phase != 0:
        body.rz(-2 * body.global_phase, 0)
        body.p(2 * body.global_phase, 0)
    return body


def _signature(name: str, num_params: int, num_qubits: int) -> str:
    params = ",".join(f"p{index}" for index in range(num_params))
    qubits = ",".join(f"a{index}" for index in range(num_qubits))
    return f"{name}({params}) {qubits}" if params else f"{name} {qubits}"
