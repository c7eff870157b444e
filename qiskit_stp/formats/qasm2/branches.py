"""Fit conditions to OpenQASM 2, where each compares a whole register and guards one instruction."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, ClassicalRegister, Clbit, IfElseOp, Register

from qiskit_stp.formats.errors import UserError, warn
from qiskit_stp.formats.lowering import inlined


def split_conditions(circuit: QuantumCircuit) -> QuantumCircuit:
    """The same circuit with one instruction under each condition, as OpenQASM 2 needs."""
    if not circuit.has_control_flow_op():
        return circuit
    split = circuit.copy_empty_like()
    for instruction in circuit.data:
        if not instruction.is_control_flow():
            split._append(instruction)
            continue
        for condition, inner in _conditioned(instruction):
            if inner.name == "barrier":
                split._append(inner)
                continue
            with split.if_test(condition):
                split.append(inner)
    return split


def cannot_hold(what: str) -> UserError:
    """The error for something that only the other formats hold."""
    return UserError(f"OpenQASM 2 cannot hold {what}; use --format qasm3 or qpy")


def _conditioned(
    branch: CircuitInstruction,
) -> Iterator[tuple[tuple[Clbit | ClassicalRegister, int], CircuitInstruction]]:
    """Each instruction of an ``if``, on the outer circuit's bits, with its condition."""
    operation = branch.operation
    if not isinstance(operation, IfElseOp):
        raise cannot_hold(f"a '{operation.name}'")
    if not isinstance(operation.condition, tuple):
        raise cannot_hold("a condition that is an expression")
    target, value = operation.condition
    tested = tested_bits(branch)
    if (len(tested) > 1 or value > 1) and any(body.data for body in operation.blocks[1:]):
        raise cannot_hold("an 'else' or a '!='")
    overwritten = False
    for body, wanted in zip(operation.blocks, (value, int(not value)), strict=False):
        for inner in inlined(body, branch):
            if inner.is_control_flow():
                raise cannot_hold("control flow inside an 'if'")
            if overwritten:
                raise cannot_hold("an 'if' that measures into its own condition and goes on")
            overwritten = any(bit in tested for bit in inner.clbits)
            yield (target, wanted), inner


def tested_bits(branch: CircuitInstruction) -> tuple[Clbit, ...]:
    """The bits that an ``if`` reads."""
    target = branch.operation.condition[0]
    return (target,) if isinstance(target, Clbit) else tuple(target)


def with_tested_bits_apart(
    cregs: list[Register], instructions: Iterable[CircuitInstruction]
) -> list[Register]:
    """A condition reads a whole register, so one whose bits are tested alone is taken apart."""
    tested = {tested_bits(each) for each in instructions if each.is_control_flow()}
    apart = []
    for register in cregs:
        if len(register) < 2 or not any((bit,) in tested for bit in register):
            apart.append(register)
            continue
        name = register.name
        warn(f"OpenQASM 2 tests only whole registers, so each bit {name}[i] is written as {name}_i")
        apart += [ClassicalRegister(name=f"{name}_{i}", bits=[b]) for i, b in enumerate(register)]
    return apart
