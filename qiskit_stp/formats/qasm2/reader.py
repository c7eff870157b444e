"""Read OpenQASM 2 with Qiskit's parser. What other tools add to the grammar is respelled for it."""

from __future__ import annotations

import functools
import re

from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import CircuitInstruction

from qiskit_stp.formats.conditions import branch, comparison
from qiskit_stp.formats.dialects import OF_ANY_WIDTH, GateType, known_gates
from qiskit_stp.formats.errors import UserError, describe
from qiskit_stp.formats.qasm2.survey import Survey, survey
from qiskit_stp.formats.source import blank, line_at, take_includes

_PLACE = re.compile(r"<input>:(\d+),\d+: (.*)")
_OPAQUE = re.compile(r"opaque\s+(\w+)[^;]*;")
# After a gate's name: its angles, its first qubit, and the others.
_CALL = r"(\s*\([^;]*\)|(?=\s+\w))([^;,()]*)([^;()]*);"
_CONDITION = re.compile(r"if(?<!\wif)\s*\(\s*(\w+)\s*(?:\[\s*(\d+)\s*\]\s*)?([=!<>]=|[<>])\s*(\d+)")
_ASSIGNMENT = re.compile(r"(?:^|[;)])\s*\w+\s*(?:\[\d+\]\s*)?=[^=]")
# The grammar wants a small letter first, and this is in no name that a person would choose.
_SMALL = "dialect__"


def parse_qasm2(text: str) -> QuantumCircuit:
    """The circuit of an OpenQASM 2 program without comments."""
    text, includes = take_includes(text)
    found = survey(text, known_gates("qasm2", includes))
    # Qiskit would put a built-in gate in place of the file's definition.
    taken = found.gate_sizes.keys() | found.qregs.keys() | found.cregs.keys()
    built_in = {name: gate for name, gate in found.known.items() if name not in taken}
    for name in OF_ANY_WIDTH.intersection(_OPAQUE.findall(text)):
        built_in.pop(name, None)
    text = _OPAQUE.sub(lambda match: blank(match) if match[1] in built_in else match[0], text)
    for name in OF_ANY_WIDTH.intersection(built_in):
        call = rf"({name})(?<!\w{name}){_CALL}"
        text = re.sub(call, functools.partial(_on_one_qubit, found), text)
    # Symbolic angles come out of Python with its sign for a power.
    text = text.replace("**", "^")
    for name in found.gate_sizes.keys() | built_in.keys():
        if _spelled(name) != name:
            text = re.sub(rf"{name}(?<!\w{name})\b", _spelled(name), text)
    tests = list(_CONDITION.finditer(text))
    if all(test[2] is None and test[3] == "==" for test in tests):
        return _load(text, built_in)
    # The parser sees each condition as a comparison of its register with its place in `tests`.
    places = iter(range(len(tests)))
    text = _CONDITION.sub(lambda test: f"if({test[1]}=={next(places)}{blank(test)}", text)
    return _with_conditions(_load(text, built_in), tests)


def _spelled(gate: str) -> str:
    return _SMALL + gate if gate[:1].isupper() else gate


def _load(text: str, built_in: dict[str, GateType]) -> QuantumCircuit:
    instructions = [
        qasm2.CustomInstruction(_spelled(name), *gate, builtin=True)
        for name, gate in built_in.items()
    ]
    try:
        return qasm2.loads(
            text.rstrip(),
            include_path=(),
            custom_instructions=instructions,
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )
    except qasm2.QASM2ParseError as error:
        cause = describe(error).replace(_SMALL, "")
        if (place := _PLACE.match(cause)) is None:
            raise UserError(cause) from error
        line = int(place[1])
        assigns = _ASSIGNMENT.search("".join(text.split("\n", line)[line - 1 : line]))
        raise UserError(
            "classical assignments are not read" if assigns else place[2], line
        ) from error


def _on_one_qubit(found: Survey, call: re.Match[str]) -> str:
    """A call of a gate whose qubits do not matter, with just one."""
    name, angles, first, others = call.groups()
    qubit = first.strip() or next(iter(found.qregs), "") + "[0]"
    return f"{name}{angles} {qubit};" + "\n" * (first + others).count("\n")


def _with_conditions(numbered: QuantumCircuit, tests: list[re.Match[str]]) -> QuantumCircuit:
    circuit = numbered.copy_empty_like()
    for instruction in numbered.data:
        if not instruction.is_control_flow():
            circuit._append(instruction)
            continue
        bits, place = instruction.operation.condition
        test = tests[place]
        if test[2] is not None:
            if int(test[2]) >= len(bits):
                cause = f"index {test[2]} is out of range for '{test[1]}'"
                raise UserError(cause, line_at(test.string, test.start()))
            bits = bits[int(test[2])]
        condition = comparison(bits, test[3], int(test[4]))
        branch(circuit, [condition], functools.partial(_append_body, circuit, instruction))
    return circuit


def _append_body(circuit: QuantumCircuit, conditioned: CircuitInstruction) -> None:
    """A body has the outer circuit's own bits, and no more than one instruction."""
    for instruction in conditioned.operation.blocks[0].data:
        circuit.append(instruction)
