"""Read a DAG, run a schedule on it and write it back, and so for each body of control flow."""

from __future__ import annotations

import copy
import operator
from collections.abc import Hashable
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import Z
from qiskit_stp.circuit.depth import measure_levels
from qiskit_stp.circuit.expansion import native_costs, with_cz_as_entanglers
from qiskit_stp.convert.contraction import contract
from qiskit_stp.convert.device import Device
from qiskit_stp.convert.gate_set import PAIR_ROTATIONS
from qiskit_stp.convert.naming import spell
from qiskit_stp.convert.reader import Source, mark_last_barriers, read
from qiskit_stp.convert.writer import Writer
from qiskit_stp.optimize.blocks.splicing import Cost, accepts
from qiskit_stp.optimize.context import NO_DEPTH_LIMIT, Context
from qiskit_stp.optimize.knowledge.trimming import are_inner, assumed
from qiskit_stp.optimize.schedule import MERGING, SCHEDULES, SIMPLER, SIMPLIFYING, TRIMMING
from qiskit_stp.transpiler.survey import count_t_gates, count_two_qubit_gates, two_qubit_gates

_REMEMBERED_BODY = 256  # the most gates in one


class Rewritten(NamedTuple):
    """A new circuit or the same one, its two-qubit gates, and where each of its outputs ends."""

    dag: DAGCircuit
    before: int
    after: int
    ends: list[int]
    depth: int  # at most
    depth_limit: int


class _Attempt(Enum):
    """The passes count two entanglers for what may be one native rotation, so they try more."""

    MERGE = auto()  # open the two-qubit rotations, fold, and contract them again
    WHOLE = auto()  # optimize around them
    OPEN = auto()  # open them, optimize, and contract what is left
    TRIM = auto()  # open them, drop what the assumptions allow, and contract what is left


_Bodies = dict[Hashable, tuple[QuantumCircuit | None, int, int]]


def rewrite(
    dag: DAGCircuit, device: Device, context: Context, bodies: _Bodies | None = None
) -> Rewritten:
    """The DAG itself is left as it is. Corrections recur, so equal ``bodies`` are searched once."""
    bodies = {} if bodies is None else bodies
    new = copy.copy(dag) if dag.control_flow_op_nodes() else dag
    before, after, has_changed = 0, 0, False
    fixed = replace(context, permutes=False, assumptions=None)
    for node in new.control_flow_op_nodes():
        inner = device.within([new.find_bit(qubit).index for qubit in node.qargs])
        old, blocks = node.op.blocks, []
        for body in old:
            key = _body_key(body, inner)
            if key is None or key not in bodies:
                done = rewrite(own := circuit_to_dag(body), inner, fixed, bodies)
                circuit = None if done.dag is own else dag_to_circuit(done.dag)
                bodies[key] = circuit, done.before, done.after
            circuit, first_count, count = bodies[key]
            before, after = before + first_count, after + count
            blocks.append(body if circuit is None else _like(body, circuit) if key else circuit)
        if any(map(operator.is_not, blocks, old)):
            new.substitute_node(node, node.op.replace_blocks(blocks))
            has_changed = True
    best = _Attempts(new if has_changed else dag, device, context)
    if context.effort and device.rotations:
        best.improve(_Attempt.MERGE)
    best.improve(_Attempt.WHOLE)
    if context.effort and PAIR_ROTATIONS.keys() & best.dag.count_ops(recurse=False):
        best.improve(_Attempt.OPEN)
    if context.assumptions:
        best.improve(_Attempt.TRIM)
    return best.result(before, after)


def trim(dag: DAGCircuit, device: Device, context: Context) -> Rewritten:
    """The last step of ``rewrite`` alone, which makes it no deeper."""
    best = _Attempts(dag, device, replace(context, max_depth_increase=0))
    best.improve(_Attempt.TRIM)
    in_bodies = count_two_qubit_gates(dag) - best.first_count if dag.control_flow_op_nodes() else 0
    return best.result(in_bodies, in_bodies)


def simplify(dag: DAGCircuit, device: Device, context: Context) -> DAGCircuit | None:
    """What the assumptions leave of a circuit, if that is worth optimizing. It may be longer."""
    freedom = device.gate_set.freedom
    circuit, source = _read_for(_Attempt.TRIM, dag, device, freedom)
    context = _for_passes(replace(context, permutes=False), circuit, device, freedom)
    size = are_inner(circuit.gates, measure_levels(circuit.gates, circuit.num_wires)[0]).sum()
    circuit, natives = context.run(SIMPLIFYING, circuit), dict[int, str]()
    if size - assumed(context).removed.total() >= SIMPLER * size:
        return None
    if device.rotations:
        circuit, natives = contract(circuit, source, device)
    spelled = spell(circuit, natives, source, device)
    new = spelled and Writer(circuit, source, device).write_dag(spelled, dag)
    return new if spelled and count_t_gates(new) <= count_t_gates(dag) else None


def keeps_limits(old: DAGCircuit, usual: Rewritten, new: Rewritten, device: Device) -> bool:
    """Those of the usual result of a circuit, on depth and on error."""
    return new.depth <= usual.depth_limit and _error(new.dag, device) <= _error(old, device)


class _Attempts:
    """Makes each attempt on a circuit whose bodies are done, and keeps the best form so far."""

    def __init__(self, dag: DAGCircuit, device: Device, context: Context) -> None:
        freedom = min(context.freedom, device.gate_set.freedom)
        circuit, source = read(dag, device, freedom)
        self.dag, self._device, self.ends = dag, device, list(range(dag.num_qubits()))
        self.first_count = self.count = circuit.count
        self._depth = circuit.depth
        # On a device, the passes know to keep two-qubit gates on their edges, but nothing else.
        permutes = context.permutes and (device.links is None or source.has_only_pairs)
        limit = _depth_limit(circuit, context)
        self._context = replace(context, permutes=permutes, freedom=freedom, depth_limit=limit)
        self._read = {(_Attempt.WHOLE, freedom): (circuit, source)}  # while ``dag`` is the same

    def result(self, before: int, after: int) -> Rewritten:
        """With these gates of the bodies."""
        counts = before + self.first_count, after + self.count
        return Rewritten(self.dag, *counts, self.ends, self._depth, self._context.depth_limit)

    def improve(self, attempt: _Attempt) -> None:
        """A sparse gate set may be unable to spell a result, and then less freedom is tried."""
        device = self._device
        for freedom in map(g.Freedom, range(self._context.freedom, -1, -1)):
            if self._context.deadline.has_passed():
                return
            if (attempt, freedom) in self._read:
                circuit, source = self._read.pop((attempt, freedom))
            else:
                circuit, source = _read_for(attempt, self.dag, device, freedom)
            context = _for_passes(self._context, circuit, device, freedom)
            passes, natively = SCHEDULES[context.effort].passes, native_costs(circuit.gates).sum()
            if attempt is _Attempt.OPEN:
                context = replace(context, depth_limit=_depth_limit(circuit, context))
            elif attempt is _Attempt.MERGE:
                passes = MERGING
            elif attempt is _Attempt.TRIM:
                passes, context = TRIMMING, replace(
                    context, assumptions=assumed(context).after(self.ends), permutes=False,
                    depth_limit=max(context.depth_limit, circuit.depth),
                )  # fmt: skip
            circuit = context.run(passes, circuit)
            natives: dict[int, str] = {}
            if (context.effort or attempt is _Attempt.TRIM) and device.rotations:
                circuit, natives = contract(circuit, source, device)
            # The passes have kept to the limits only where they saw the real gates.
            is_accepted = attempt is _Attempt.WHOLE and not natives
            if self._write(circuit, natives, source, natively if is_accepted else None):
                return

    def _write(
        self, circuit: Circuit, natives: dict[int, str], source: Source, natively: int | None
    ) -> bool:
        """Keep a result if it is better. Returns whether it could be written.

        One that the passes have accepted also gains if it takes fewer gates ``natively``.
        """
        old, device = self.dag, self._device
        gained = circuit.count < self.count or native_costs(circuit.gates).sum() < (natively or 0)
        if natively is None and not gained:
            return True
        if (spelled := spell(circuit, natives, source, device)) is None:
            return False
        if not gained and spelled.size(device) >= len(source.numbers) - 1:
            return True
        new = Writer(circuit, source, device).write_dag(spelled, old)
        if count_t_gates(new) > count_t_gates(old):
            return False
        if natively is None:
            goal = Cost(self.count, _error(old, device), self._context.depth_limit)
            if not accepts(Cost(circuit.count, _error(new, device), circuit.depth), goal):
                return True
        if gained or new.size(recurse=True) < old.size(recurse=True):
            self.dag, self.count, self.ends = new, circuit.count, circuit.ends[self.ends].tolist()
            self._depth = circuit.depth
            self._read.clear()
        return True


def _read_for(
    attempt: _Attempt, dag: DAGCircuit, device: Device, freedom: g.Freedom
) -> tuple[Circuit, Source]:
    circuit, source = read(dag, device, freedom, _opened(attempt, freedom))
    if attempt is _Attempt.TRIM:
        mark_last_barriers(circuit, source)
    if attempt in (_Attempt.MERGE, _Attempt.TRIM):
        circuit = circuit.with_gates(with_cz_as_entanglers(circuit.gates))
    return circuit, source


def _for_passes(context: Context, circuit: Circuit, device: Device, freedom: g.Freedom) -> Context:
    edges = g.Edges.of(device.weights(freedom >= g.Freedom.REAL), circuit.num_wires)
    refits = context.refits and device.takes_new_angles(freedom)
    return replace(context, freedom=freedom, edges=edges, refits=refits)


def _depth_limit(circuit: Circuit, context: Context) -> int:
    if context.max_depth_increase is None or not circuit.depth:
        return NO_DEPTH_LIMIT
    return int(min(circuit.depth * (1 + context.max_depth_increase), NO_DEPTH_LIMIT))


def _opened(attempt: _Attempt, freedom: g.Freedom) -> list[str]:
    """The rotations to read as two entanglers. A search needs Cliffords to turn their axes."""
    if attempt is _Attempt.WHOLE:
        return []
    any_axes = attempt is _Attempt.MERGE or freedom == g.Freedom.FULL
    return [name for name, form in PAIR_ROTATIONS.items() if any_axes or form.axes == (Z, Z)]


def _error(dag: DAGCircuit, device: Device) -> int:
    return 0 if device.links is None else device.error(two_qubit_gates(dag))


def _like(body: QuantumCircuit, circuit: QuantumCircuit) -> QuantumCircuit:
    """A circuit on the bits of a body."""
    new = body.copy_empty_like()
    new.global_phase = 0
    return new.compose(circuit)


def _body_key(body: QuantumCircuit, device: Device) -> Hashable:
    """All that decides what becomes of a short body of plain gates. Any other has ``None``."""
    if len(body) > _REMEMBERED_BODY or body.num_parameters or body.num_identifiers:
        return None
    items = list(body.data)
    if not all(item.is_standard_gate() and item.label is None for item in items):
        return None
    wires = {qubit: index for index, qubit in enumerate(body.qubits)}
    gates = tuple((x.name, *map(float, x.params), *map(wires.get, x.qubits)) for x in items)
    links = device.links and tuple((pair, *each.items()) for pair, each in device.links.items())
    return body.num_qubits, body.num_clbits, body.global_phase, gates, links or ()
