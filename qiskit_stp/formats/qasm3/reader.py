"""Read OpenQASM 3: go through the statements of its syntax tree, and build the circuit.

Qiskit's importer divides integers in angles and knows no constants or functions, and its public
interface offers no way to change that.
"""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Sequence

from openqasm3 import ast
from qiskit import QuantumCircuit
from qiskit.circuit import Bit, CircuitInstruction, Clbit, Instruction, Measure, Qubit, Reset

from qiskit_stp.formats.conditions import branch, conjunction, for_qiskit
from qiskit_stp.formats.dialects import known_gates, with_typed_loops
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.limits import MAX_NESTING, check_gates, check_limit
from qiskit_stp.formats.lowering import stable_parameter
from qiskit_stp.formats.qasm3.arithmetic import NotConstant
from qiskit_stp.formats.qasm3.declarations import Declarations
from qiskit_stp.formats.qasm3.gates import Gates
from qiskit_stp.formats.qasm3.pragmas import read_pragma
from qiskit_stp.formats.qasm3.remarks import Remarks
from qiskit_stp.formats.qasm3.scope import Counter, Scope, as_list
from qiskit_stp.formats.qasm3.syntax import syntax_tree, turns_are_alike
from qiskit_stp.formats.source import take_includes


def parse_qasm3(text: str) -> tuple[QuantumCircuit, list[UserError]]:
    """The circuit of a program without comments, and what its author should be told."""
    text, includes = take_includes(with_typed_loops(text))
    known = known_gates("qasm3", includes)
    statements = syntax_tree(text, known).statements
    physical = max((int(index[:19]) for index in re.findall(r"\$(\d+)", text)), default=None)
    # A first reading only counts the later turns of loops, so too many gates are refused at once.
    for skims in (True, False):
        reader = _Reader(Gates(known), physical, skims)
        scope = Scope(Remarks(), reader.declarations.physical_qubit)
        reader.run(statements, scope)
        if reader.is_complete:
            break
    return reader.declarations.finish(), scope.remarks.summary()


class _Reader:
    """The state of one reading. ``physical`` is the highest physical qubit of the program."""

    def __init__(self, gates: Gates, physical: int | None, skims: bool) -> None:
        self._gates, self._physical, self._skims = gates, physical, skims
        self._circuit = QuantumCircuit()
        self.declarations = Declarations(self._circuit)
        self.is_complete = True
        self._size = 0
        self._loop_names = (f"_loop_{number}" for number in itertools.count())
        # The blocks around the present statement: "loop", "unrolled" or "other".
        self._blocks: list[str] = []

    def run(self, statements: Sequence[ast.QASMNode], scope: Scope) -> None:
        """Add some statements to the circuit."""
        for node in statements:
            with scope.remarks.at(node):
                for annotation in getattr(node, "annotations", ()):
                    cause = f"the annotation '@{annotation.keyword}' is left out of the output"
                    scope.remarks.add("annotation", cause)
                self._statement(node, scope)

    def _statement(self, node: ast.QASMNode, scope: Scope) -> None:
        circuit = self._circuit
        match node:
            case ast.QuantumGate() | ast.QuantumPhase():
                self._gate(node, scope)
            case ast.QuantumMeasurementStatement():
                self._measure(node.measure, node.target, scope)
            case ast.QuantumReset():
                self._append(Reset(), self._broadcast([scope.bits(node.qubits, Qubit)], 1))
            case ast.QuantumBarrier():
                circuit.barrier(self._qubits(node.qubits, scope))
            case ast.DelayInstruction():
                amount, unit = scope.duration(node.duration)
                # It starts on all its qubits at once, and Qiskit's delay has only one.
                if len(qubits := self._qubits(node.qubits, scope)) > 1:
                    circuit.barrier(qubits)
                circuit.delay(amount, qubits, unit)
            case ast.Pragma():
                if unitary := read_pragma(node.command, scope.remarks):
                    operands = [scope.bits(operand, Qubit) for operand in unitary[1]]
                    self._append(unitary[0], self._broadcast(operands, 1))
            case ast.BranchingStatement():
                then = functools.partial(self._block, node.if_block, scope)
                otherwise = functools.partial(self._block, node.else_block, scope)
                conditions = self.declarations.conditions(node.condition, scope)
                branch(circuit, conditions, then, otherwise if node.else_block else None)
            case ast.WhileLoop():
                condition = conjunction(self.declarations.conditions(node.while_condition, scope))
                with circuit.while_loop(for_qiskit(condition)):
                    self._block(node.block, scope, "loop")
            case ast.ForInLoop():
                self._for_loop(node, scope)
            case ast.BreakStatement() | ast.ContinueStatement():
                self._leave_loop(node)
            case ast.Box():
                timing = scope.duration(node.duration)._asdict() if node.duration else {}
                with circuit.box(**timing):
                    self._block(node.body, scope)
            case ast.CompoundStatement():
                self._block(node.statements, scope)
            case _:
                self._declaration(node, scope)

    def _declaration(self, node: ast.QASMNode, scope: Scope) -> None:
        match node:
            case ast.QuantumGateDefinition():
                self._gates.define(node, scope)
            case ast.QubitDeclaration():
                self.declarations.add_qubits(node.qubit.name, node.size, scope)
            case ast.AliasStatement():
                self.declarations.add_alias(node.target.name, node.value, scope, not self._blocks)
            case ast.IODeclaration(ast.IOKeyword.input, ast.FloatType() | ast.AngleType()):
                wraps = isinstance(node.type, ast.AngleType)
                self.declarations.add_input(node.identifier.name, wraps, scope)
            case ast.IODeclaration(ast.IOKeyword.output, ast.BitType(size)):
                self.declarations.add_bits(node.identifier.name, size, scope)
            case ast.IODeclaration():
                raise UserError("an input must be a 'float' or an 'angle', and an output bits")
            case ast.ClassicalDeclaration(ast.BitType(size), name, start):
                if self._blocks:
                    raise UserError("bits cannot be declared inside a block")
                self.declarations.add_bits(name.name, size, scope)
                if isinstance(start, ast.Expression) and scope.integer(start) != 0:
                    raise UserError("bits can only start at 0")
                if start is not None and not isinstance(start, ast.Expression):
                    self._measure(start, name, scope)
            case ast.ConstantDeclaration() | ast.ClassicalDeclaration():
                # No assignment is read, so a variable keeps the value that it starts with.
                name, start = node.identifier, node.init_expression
                if not isinstance(start, ast.Expression):
                    raise UserError(f"the variable '{name.name}' has no constant value")
                scope.declare(name.name, scope.converted(node.type, start))
            case _:
                words = re.sub("(?<=.)(?=[A-Z])", " ", type(node).__name__).lower()
                raise UserError(f"{words}s are not read")

    def _gate(self, node: ast.QuantumGate | ast.QuantumPhase, scope: Scope) -> None:
        call = self._gates.check(node, scope)
        operands = [scope.bits(operand, Qubit) for operand in node.qubits][: call.width]
        places = self._broadcast(operands, call.size)
        gate = self._gates.build(call, scope)
        if call.width:
            self._append(gate, places)
        else:
            self._circuit.global_phase += gate.params[0]

    def _measure(self, measure: ast.QASMNode, target: ast.QASMNode | None, scope: Scope) -> None:
        if not isinstance(measure, ast.QuantumMeasurement) or target is None:
            raise UserError("only a plain measurement into a classical bit is read")
        qubits, bits = scope.bits(measure.qubit, Qubit), as_list(scope.bits(target, Clbit))
        if len(as_list(qubits)) == 1:
            qubits = as_list(qubits)[0]
        self._append(Measure(), self._broadcast([qubits, bits], 1))

    def _for_loop(self, node: ast.ForInLoop, scope: Scope) -> None:
        """Keep a loop if its variable is only in angles, and else repeat its body."""
        if not isinstance(node.type, ast.IntType | ast.UintType):
            raise UserError("a loop's variable must be an integer")
        values, name, size = scope.steps(node.set_declaration), node.identifier.name, self._size
        variable = stable_parameter(next(n for n in self._loop_names if n not in scope.names))
        try:
            with self._circuit.for_loop(values, variable):
                self._block(node.block, scope.child({name: Counter(variable)}), "loop")
        except NotConstant as error:
            if variable not in error.parameters:
                raise
            self._size = size
            self._unroll(node, values, scope)

    def _unroll(self, loop: ast.ForInLoop, values: Sequence[int], scope: Scope) -> None:
        check_gates(self._size + len(values))
        alike = self._skims and turns_are_alike(loop)
        skips = alike or (self._skims and ast.ForInLoop not in map(type, loop.block))
        for value in values:
            size = self._size
            self._block(loop.block, scope.child({loop.identifier.name: value}), "unrolled")
            # A turn that adds nothing takes time all the same.
            self._count(self._size == size)
            if skips:
                self.is_complete = False
                self._count((len(values) - 1) * (self._size - size if alike else 1))
                break

    def _leave_loop(self, node: ast.BreakStatement | ast.ContinueStatement) -> None:
        if [kind for kind in self._blocks if kind != "other"][-1:] != ["loop"]:
            raise UserError("a loop whose variable must be constant cannot be left early")
        if isinstance(node, ast.BreakStatement):
            self._circuit.break_loop()
        else:
            self._circuit.continue_loop()

    def _block(self, statements: Sequence[ast.QASMNode], scope: Scope, kind: str = "other") -> None:
        self._blocks.append(kind)
        try:
            check_limit(len(self._blocks), MAX_NESTING, "levels of control flow")
            self.run(statements, scope.child({}))
        finally:
            self._blocks.pop()

    def _qubits(self, operands: Sequence[ast.QASMNode], scope: Scope) -> list[Qubit]:
        """The qubits of a barrier or a delay, which has all if it names none."""
        self._count(1)
        if not operands and self._physical is not None and not self._circuit.qregs:
            self.declarations.physical_qubit(self._physical)
        named = [qubit for operand in operands for qubit in as_list(scope.bits(operand, Qubit))]
        return list(dict.fromkeys(named)) if operands else list(self._circuit.qubits)

    def _broadcast(self, operands: Sequence[Bit | list[Bit]], size: int) -> list[Sequence[Bit]]:
        """The bits of each instruction that a statement stands for, with ``size`` gates in each."""
        lengths = {len(operand) for operand in operands if isinstance(operand, list)}
        if len(lengths) > 1:
            raise UserError("the registers of one statement differ in size")
        self._count(size * max(lengths, default=1))
        if not lengths:
            return [operands]
        return [[o[i] if isinstance(o, list) else o for o in operands] for i in range(*lengths)]

    def _append(self, operation: Instruction, places: Sequence[Sequence[Bit]]) -> None:
        width = operation.num_qubits
        for bits in places:
            if len(set(bits)) < len(bits):
                raise UserError("a gate has the same qubit twice")
            instruction = CircuitInstruction(operation, bits[:width], bits[width:])
            # Qiskit's quick way knows nothing of the blocks that are being built.
            if self._blocks:
                self._circuit.append(instruction, copy=False)
            else:
                self._circuit._append(instruction)

    def _count(self, gates: int) -> None:
        self._size += gates
        check_gates(self._size)
