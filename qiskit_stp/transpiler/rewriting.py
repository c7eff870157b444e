"""One run of the pass on a known device: each block is read, optimized and written back."""

from __future__ import annotations

import operator
from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import Z
from qiskit_stp.circuit.expansion import with_cz_as_entanglers
from qiskit_stp.compiled.types import IntArray
from qiskit_stp.optimize.dispatch import Dispatcher
from qiskit_stp.optimize.pipeline import optimize
from qiskit_stp.optimize.rounds import NO_DEPTH_LIMIT, Rewriter
from qiskit_stp.optimize.splicing import measure_levels
from qiskit_stp.transpiler.convert.contraction import contract
from qiskit_stp.transpiler.convert.naming import spell
from qiskit_stp.transpiler.convert.reader import FlatCircuit
from qiskit_stp.transpiler.convert.writer import Writer
from qiskit_stp.transpiler.device import Device
from qiskit_stp.transpiler.survey import count_t_gates, two_qubit_gates
from qiskit_stp.transpiler.vocabulary import PAIR_ROTATIONS

_REMEMBERED_BODY = 256  # the most gates in one


class _Attempt(Enum):
    """The optimizer counts two entanglers for what may be one native rotation, so it tries more."""

    MERGE = auto()  # open the two-qubit rotations, fold, and contract them again
    WHOLE = auto()  # optimize around them
    OPEN = auto()  # open them, optimize, and contract what is left


class Rewritten(NamedTuple):
    """A circuit, and the wire on which each of its outputs ends if any may have moved."""

    dag: DAGCircuit
    ends: list[int]


class _Body(NamedTuple):
    """What became of a body of control flow, and its two-qubit gates."""

    circuit: QuantumCircuit | None  # unless it stayed as it was
    before: int
    after: int


@dataclass
class _Block:
    """The best form of a block so far."""

    dag: DAGCircuit
    device: Device
    count: int  # of two-qubit gates
    depth_limit: int
    ends: IntArray | None  # the wire on which each output ends, if they may move


@dataclass
class Run:
    """The options of a run, and its count of two-qubit gates over all blocks."""

    effort: int
    method: str
    seed: int | None
    max_depth_increase: float | None
    dispatcher: Dispatcher
    two_qubit_before: int = 0
    two_qubit_after: int = 0
    _changed_blocks: int = 0
    _bodies: dict[Hashable, _Body] = field(default_factory=dict)

    def rewrite(self, dag: DAGCircuit, device: Device, permutes: bool = False) -> Rewritten:
        """The smaller circuit, or the same one. Bodies of control flow are rewritten alone."""
        for node in dag.control_flow_op_nodes():
            operation = node.op
            inner = device.within([dag.find_bit(qubit).index for qubit in node.qargs])
            old = operation.blocks
            new = [self._rewrite_body(body, inner) for body in old]
            if any(map(operator.is_not, new, old)):
                dag.substitute_node(node, operation.replace_blocks(new))
        flat = FlatCircuit(dag, device, device.vocabulary.freedom)
        # On a device, the optimizer knows to keep two-qubit gates on their edges, but nothing else.
        permutes = permutes and (device.links is None or flat.has_only_pairs())
        ends = np.arange(dag.num_qubits()) if permutes else None
        block = _Block(dag, device, _count(flat.gates), self._depth_limit(flat), ends)
        self.two_qubit_before += block.count
        if self.effort and device.rotations:
            self._improve(block, _Attempt.MERGE)
        self._improve(block, _Attempt.WHOLE, flat if block.dag is dag else None)
        if self.effort and PAIR_ROTATIONS.keys() & block.dag.count_ops(recurse=False):
            self._improve(block, _Attempt.OPEN)
        self.two_qubit_after += block.count
        self._changed_blocks += block.dag is not dag
        return Rewritten(block.dag, [] if block.ends is None else block.ends.tolist())

    def _rewrite_body(self, body: QuantumCircuit, device: Device) -> QuantumCircuit:
        """A new body, or the same. Corrections recur, and each is searched only once."""
        key = _body_key(body, device)
        if known := self._bodies.get(key):
            self.two_qubit_before += known.before
            self.two_qubit_after += known.after
            if known.circuit is None:
                return body
            self._changed_blocks += 1
            new = body.copy_empty_like()
            new.global_phase = 0
            new.compose(known.circuit, inplace=True)
            return new
        before, after, changed = self.two_qubit_before, self.two_qubit_after, self._changed_blocks
        dag = self.rewrite(circuit_to_dag(body), device).dag
        circuit = dag_to_circuit(dag) if self._changed_blocks > changed else None
        if key is not None:
            counts = self.two_qubit_before - before, self.two_qubit_after - after
            self._bodies[key] = _Body(circuit, *counts)
        return body if circuit is None else circuit

    def _improve(self, block: _Block, attempt: _Attempt, flat: FlatCircuit | None = None) -> None:
        """A sparse gate set may be unable to spell a result, and then less freedom is tried."""
        for freedom in map(g.Freedom, range(block.device.vocabulary.freedom, -1, -1)):
            flat = flat or FlatCircuit(block.dag, block.device, freedom, _opened(attempt, freedom))
            circuit = self._optimize(flat, block, attempt, freedom)
            natives = {}
            if self.effort and block.device.rotations:
                natives = contract(circuit, flat, block.device)
            if _write(circuit, natives, flat, block, attempt):
                return
            flat = None

    def _optimize(
        self, flat: FlatCircuit, block: _Block, attempt: _Attempt, freedom: g.Freedom
    ) -> Rewriter:
        depth_limit = block.depth_limit if attempt is _Attempt.WHOLE else self._depth_limit(flat)
        circuit = Rewriter(
            gates=flat.take_gates(),
            num_wires=flat.num_wires,
            freedom=freedom,
            edges=g.Edges.of(block.device.weights(freedom >= g.Freedom.REAL), flat.num_wires),
            resolve=flat.symbols.resolve,
            dispatcher=self.dispatcher,
            random=np.random.default_rng(self.seed),
            depth_limit=depth_limit,
            permutes=block.ends is not None,
        )
        if attempt is _Attempt.MERGE:
            circuit.gates = with_cz_as_entanglers(circuit.gates)
            circuit.absorb()
            circuit.fold()
            circuit.absorb()
        else:
            optimize(circuit, self.effort, self.method)
        return circuit

    def _depth_limit(self, flat: FlatCircuit) -> int:
        depth = measure_levels(flat.gates, flat.num_wires)[1]
        if self.max_depth_increase is None or not depth:
            return NO_DEPTH_LIMIT
        return int(min(depth * (1 + self.max_depth_increase), NO_DEPTH_LIMIT))


def _opened(attempt: _Attempt, freedom: g.Freedom) -> list[str]:
    """The rotations to read as two entanglers. A search needs Cliffords to turn their axes."""
    if attempt is _Attempt.WHOLE:
        return []
    any_axes = attempt is _Attempt.MERGE or freedom == g.Freedom.FULL
    return [name for name, form in PAIR_ROTATIONS.items() if any_axes or form.axes == (Z, Z)]


def _write(
    circuit: Rewriter, natives: dict[int, str], flat: FlatCircuit, block: _Block, attempt: _Attempt
) -> bool:
    """Put a result into the block if it is better. Returns whether it could be written."""
    dag, device, count = block.dag, block.device, _count(circuit.gates)
    # The optimizer has kept to the limits on depth and error only where it saw the real gates.
    checked = attempt is _Attempt.WHOLE and not natives
    gained = count < block.count or (checked and circuit.gained)
    if not checked and not (
        gained and measure_levels(circuit.gates, flat.num_wires)[1] <= block.depth_limit
    ):
        return True
    spelled = spell(circuit.gates, natives, flat, device)
    if spelled is None:
        return False
    if not gained and spelled.size(device) >= flat.size:
        return True
    result = Writer(dag, flat, device).write(spelled, circuit.total_phase())
    if count_t_gates(result) > count_t_gates(dag):
        return False
    if not checked and _error(result, device) > _error(dag, device):
        return True
    if gained or result.size(recurse=True) < dag.size(recurse=True):
        block.dag, block.count = result, count
        block.ends = None if block.ends is None else circuit.ends[block.ends]
    return True


def _count(gates: np.ndarray) -> int:
    return int(gates["cost"].sum())


def _error(dag: DAGCircuit, device: Device) -> int:
    return 0 if device.links is None else device.error(two_qubit_gates(dag))


def _body_key(body: QuantumCircuit, device: Device) -> Hashable:
    """All that decides what becomes of a short body of plain gates. Any other has ``None``."""
    if len(body) > _REMEMBERED_BODY:
        return None
    items = list(body.data)
    if not all(item.is_standard_gate() and item.label is None for item in items):
        return None
    if body.num_parameters or body.num_identifiers:
        return None
    wires = {qubit: index for index, qubit in enumerate(body.qubits)}
    gates = tuple((x.name, *x.params, *map(wires.get, x.qubits)) for x in items)
    links = device.links and tuple((pair, *each.items()) for pair, each in device.links.items())
    return body.num_qubits, body.num_clbits, body.global_phase, gates, links or ()
