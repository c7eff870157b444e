"""From the name in a call to a gate: a dialect's, or one that the file defines.

A definition is checked and measured once, and its angles are worked out anew for each call. So
its size is known before anything is expanded, and no rounding comes from unbound angles.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from openqasm3 import ast
from qiskit.circuit import Gate, Parameter, Qubit
from qiskit.circuit.library import GlobalPhaseGate, UGate
from qiskit.quantum_info import Operator

from qiskit_stp.formats.dialects import STDGATES, Angle, GateType, composite, lowered_size
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.limits import (
    MAX_CONTROLS,
    MAX_GATES,
    MAX_NESTING,
    MAX_POWER_QUBITS,
    check_gates,
    check_limit,
)
from qiskit_stp.formats.qasm3.modifiers import controlled, is_whole, power, repeats
from qiskit_stp.formats.qasm3.scope import Scope, Value
from qiskit_stp.formats.qasm3.syntax import turns_are_alike

_CACHED_CALLS = 1024
_SMALL_DEFINITION = 4
_PHASE_OF_U = (
    "U, u2 and u3 are read with the phase that Qiskit gives them; "
    "the OpenQASM 3 specification gives them another, which matters under this modifier"
)


class Callee(NamedTuple):
    """A gate, the gates and levels that it expands to, and whether its phase is in dispute."""

    type: GateType
    size: int
    depth: int = 0
    disputed: bool = False


class Call(NamedTuple):
    """A checked statement, but for its angles and operands. ``states`` are its controls'."""

    node: ast.QuantumGate | ast.QuantumPhase
    callee: Callee
    states: tuple[bool, ...]
    width: int
    size: int


class _Step(NamedTuple):
    """A call in a definition, with the values of the loops around it."""

    call: Call
    wires: list[int]
    counters: Mapping[str, Value]


_PHASE = Callee(GateType(1, 0, GlobalPhaseGate), 1)


class Gates:
    """The gates that a program can call."""

    def __init__(self, known: Mapping[str, GateType]) -> None:
        self._known = known
        self._own: set[str] = set()
        self._callees = {"U": Callee(GateType(3, 1, self._u), 1, disputed=True)}
        self._follows_specification = False

    def check(self, node: ast.QuantumGate | ast.QuantumPhase, scope: Scope) -> Call:
        """The call that a statement makes."""
        name, callee = self._find(node)
        states: tuple[bool, ...] = ()
        size, width = callee.size, callee.type.num_qubits
        for modifier in reversed(node.modifiers):
            kind, argument = modifier.modifier.name, modifier.argument
            if kind == "pow" and argument is not None:
                count = repeats(scope.angle(argument), width, size)
                matrix = max(size, 4 ** min(width - 1, MAX_POWER_QUBITS) if width else 1)
                size = matrix if count is None else size * max(count, 1)
            elif kind != "inv":
                count = 1 if argument is None else scope.integer(argument)
                check_limit(len(states) + count, MAX_CONTROLS, "controls on one gate")
                if count < 1:
                    raise UserError(f"'{kind}' needs at least one control")
                states = (kind == "ctrl",) * count + states
        # A phase may name the qubits that it is thought to act on.
        wanted, given = width + len(states), len(node.qubits)
        if given < wanted or (given > wanted and callee is not _PHASE):
            raise UserError(f"'{name}' takes {wanted} qubit{'s' * (wanted != 1)} here, not {given}")
        return Call(node, callee, states, wanted, size * (1 + len(states)))

    def build(self, call: Call, scope: Scope) -> Gate:
        """The gate of a call. Controls come last, since they commute with powers."""
        node, callee = call.node, call.callee
        angles = [node.argument] if isinstance(node, ast.QuantumPhase) else node.arguments
        gate = callee.type.make(*map(scope.angle, angles))
        if not node.modifiers:
            return gate
        shows_phase = bool(call.states)
        for modifier in reversed(node.modifiers):
            if modifier.modifier.name == "inv":
                gate = gate.inverse()
            elif modifier.modifier.name == "pow" and modifier.argument is not None:
                exponent = scope.angle(modifier.argument)
                shows_phase |= not is_whole(exponent)
                gate = power(gate, exponent, callee.size, scope.remarks)
        if shows_phase and callee.disputed and not self._follows_specification:
            scope.remarks.add("U", _PHASE_OF_U)
        return controlled(gate, call.states)

    def define(self, node: ast.QuantumGateDefinition, scope: Scope) -> None:
        """Add one of the file's own gates, which sees the constants but no bits or inputs."""
        name, names = node.name.name, [argument.name for argument in node.arguments]
        if name in self._own:
            raise UserError(f"the gate '{name}' is already defined")
        outer = scope.constants()
        inner, qubits = outer.child({}), [Qubit() for _ in node.qubits]
        for argument in names:
            inner.declare(argument, Parameter(argument))
        for identifier, qubit in zip(node.qubits, qubits, strict=True):
            inner.declare(identifier.name, qubit)
        wires = {qubit: wire for wire, qubit in enumerate(qubits)}
        steps = list(itertools.islice(self._steps(node.body, inner, wires, {}), MAX_GATES + 1))

        def make(*angles: Angle) -> Gate:
            bound, parts = outer.child(dict(zip(names, angles, strict=True))), []
            for call, on, counters in steps:
                with scope.remarks.at(call.node):
                    part = self.build(call, bound.child(counters) if counters else bound)
                parts.append((part, on))
            return composite(name, len(qubits), parts, angles)

        depth = 1 + max((step.call.callee.depth for step in steps), default=0)
        check_limit(depth, MAX_NESTING, "levels of gate definitions")
        # A definition that is never called may be of any size, so the count only saturates.
        size = min(sum(step.call.size for step in steps), MAX_GATES + 1) or 1
        disputed = any(step.call.callee.disputed for step in steps)
        gate = GateType(len(names), len(qubits), make)
        if disputed and size <= _SMALL_DEFINITION:
            self._learn_phase_of_u(name, gate)
        cached = functools.lru_cache(_CACHED_CALLS)(make)
        self._callees[name] = Callee(gate._replace(make=cached), size, depth, disputed)
        self._own.add(name)

    def _find(self, node: ast.QuantumGate | ast.QuantumPhase) -> tuple[str, Callee]:
        if isinstance(node, ast.QuantumPhase):
            return "gphase", _PHASE
        name = node.name.name
        if name not in self._callees:
            if name not in self._known:
                raise UserError(f"the gate '{name}' is not defined")
            gate = self._known[name]
            self._callees[name] = Callee(gate, lowered_size(gate), disputed=name in ("u2", "u3"))
        callee = self._callees[name]
        if (wanted := callee.type.num_params) != len(node.arguments):
            given = len(node.arguments)
            raise UserError(f"'{name}' takes {wanted} angle{'s' * (wanted != 1)}, not {given}")
        if node.duration is not None:
            raise UserError("a gate with a duration is not read")
        return name, callee

    def _steps(
        self,
        body: Sequence[ast.QASMNode],
        scope: Scope,
        wires: Mapping[Qubit, int],
        counters: Mapping[str, Value],
        repeated: int = 1,
    ) -> Iterator[_Step]:
        for node in body:
            with scope.remarks.at(node):
                if isinstance(node, ast.ForInLoop):
                    values = scope.steps(node.set_declaration)
                    check_gates(repeated * len(values))
                    turns = repeated * (len(values) if turns_are_alike(node) else 1)
                    for value in values:
                        counter = {node.identifier.name: value}
                        yield from self._steps(
                            node.block, scope.child(counter), wires, {**counters, **counter}, turns
                        )
                elif isinstance(node, ast.QuantumGate | ast.QuantumPhase):
                    call = self.check(node, scope)
                    on = [wires[scope.bits(qubit, Qubit)] for qubit in node.qubits]
                    if len(set(on)) < len(on):
                        raise UserError("a gate has the same qubit twice")
                    yield _Step(call, on[: call.width], counters)
                else:
                    raise UserError("a gate's definition can hold only gates, and loops over them")

    def _u(self, theta: Angle, phi: Angle, lam: Angle) -> Gate:
        gate = UGate(theta, phi, lam)
        if self._follows_specification:
            return composite("U", 1, [(gate, [0]), (GlobalPhaseGate(theta / 2), [])])
        return gate

    def _learn_phase_of_u(self, name: str, gate: GateType) -> None:
        """The specification's ``U`` has the phase of half its first angle, and Qiskit's has none.

        A file that spells out a standard gate, as a copy of ``stdgates.inc`` does, shows which
        one it means.
        """
        standard = STDGATES.get(name)
        if self._follows_specification or standard is None or standard[:2] != gate[:2]:
            return
        angles = [1.0] * gate.num_params
        wanted = Operator(standard.make(*angles))
        if Operator(gate.make(*angles)) != wanted:
            self._follows_specification = True
            self._follows_specification = Operator(gate.make(*angles)) == wanted
