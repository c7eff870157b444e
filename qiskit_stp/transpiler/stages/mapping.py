"""Our own layout and routing, as a task of a pass manager."""

from __future__ import annotations

import copy
from dataclasses import replace

import rustworkx
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PassManagerState, WorkflowStatus
from qiskit.transpiler import PassManagerConfig, PropertySet, TranspilerError
from qiskit.transpiler.passes import SetLayout
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager

from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.coupling import Coupling, graph_of
from qiskit_stp.circuit.expansion import expand, with_cz_as_entanglers
from qiskit_stp.circuit.gates import Freedom
from qiskit_stp.compiled.ahead import Share
from qiskit_stp.convert.contraction import contract
from qiskit_stp.convert.errors import InputError
from qiskit_stp.convert.gate_set import PAIR_ROTATIONS
from qiskit_stp.convert.naming import spell
from qiskit_stp.convert.reader import read
from qiskit_stp.convert.writer import Writer
from qiskit_stp.mapping import first_run
from qiskit_stp.mapping.mapper import Mapper
from qiskit_stp.mapping.schedule import budget_for
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.schedule import absorb, drop_swaps
from qiskit_stp.transpiler.layout import record_layout
from qiskit_stp.transpiler.optimizing import record_rewrite
from qiskit_stp.transpiler.stages.branches import Branch, Branching, Tasks, tasks_of
from qiskit_stp.transpiler.stages.cost_model import CostModel
from qiskit_stp.transpiler.survey import two_qubit_gates


class Mapping(Branching):
    """Lays a circuit out unless it ``is_placed`` or has a layout, and ``routes`` it.

    What the mapper cannot take, such as control flow, is left to the ``fallback``, if there is one.
    """

    def __init__(
        self, model: CostModel, is_placed: bool = False, routes: bool = True, fallback: Tasks = ()
    ) -> None:
        super().__init__(fallback, {"seed": model.config.seed_transpiler or 0})
        self._model, self._is_placed, self._routes = model, is_placed, routes

    def shares(self) -> dict[Share, float]:
        return first_run.SHARES

    def choose(self, start: Branch) -> Branch:
        check_room(start.dag, self._model.coupling)
        start.run([] if self._is_placed else [SetLayout(self._model.config.initial_layout)])
        is_given = not self._is_placed and start.properties["layout"] is not None
        if is_given and not self._routes:
            return start.run(embedding(self._model.config))
        branch = start.fork()
        try:
            branch.run(embedding(self._model.config) if is_given else ())
            return branch.rewrite(self._map, self._is_placed or is_given)
        except TranspilerError:
            if not self.tasks:
                raise
            return start.run(self.tasks)

    def _map(
        self, dag: DAGCircuit, properties: PropertySet, context: Context, is_placed: bool
    ) -> DAGCircuit:
        device = self._model.unplaced_device(dag)._replace(entanglers=("cx",))
        width = dag.num_qubits()
        # An unbound rotation with bounds can only stay whole, or be written out for good. Beside
        # other candidates that keep it, the mapper does better to see what it commutes with.
        reading = device if self.tasks else device._replace(bounded=frozenset())
        is_full = device.gate_set.freedom == Freedom.FULL
        freedom = Freedom.FULL if is_full else Freedom.NONE
        circuit, source = read(dag, reading, freedom, PAIR_ROTATIONS if is_full else ())
        if is_placed and width < self._model.coupling.size:
            raise TranspilerError("the layout has not been applied to the whole device")
        if not source.has_only_pairs:
            raise TranspilerError("the mapper takes no control flow, and no gate on three qubits")
        context = replace(context, freedom=freedom, permutes=context.permutes and self._routes)
        budget = budget_for(context.effort, context.objective)
        mapper = Mapper(self._model.coupling, width, is_placed, budget)
        circuit = context.run([drop_swaps, _write_out, absorb, mapper], circuit)
        if circuit.starts is None:
            raise TranspilerError("the coupling map does not connect the circuit, or time is up")
        if not is_placed:
            record_layout(dag, properties, [circuit.starts[wire] for wire in range(width)])
            branch = Branch(
                copy.copy(dag), PassManagerState(WorkflowStatus(), properties), None, context
            )
            dag = branch.run(embedding(self._model.config)).dag
        if not self._routes:
            return dag
        source = source._replace(blank=dag_to_circuit(dag.copy_empty_like()))
        natives: dict[int, str] = {}
        if is_full and device.rotations:
            circuit, natives = contract(circuit, source, device)
        if (spelled := spell(circuit, natives, source, device)) is None:
            raise TranspilerError("the circuit's gates cannot write a bridge")
        new = Writer(circuit, source, device).write_dag(spelled, dag)
        record_rewrite(dag, new, circuit.ends[: new.num_qubits()].tolist(), properties, context)
        return new


def _write_out(circuit: Circuit, context: Context) -> Circuit | None:
    """Where every Clifford can move, native gates become entanglers, whose axes the router sees."""
    if context.freedom < Freedom.FULL:
        return None
    gates, _, phases = expand(with_cz_as_entanglers(circuit.gates))
    return circuit.with_gates(gates, 0, float(phases.sum()))


def embedding(config: PassManagerConfig) -> Tasks:
    """Applies a layout. The target may have more qubits than the coupling map."""
    return tasks_of(generate_embed_passmanager(config.target or config.coupling_map))


def check_room(dag: DAGCircuit, coupling: Coupling) -> None:
    """Refuse a circuit that no layout can fit on the device."""
    if dag.num_qubits() > coupling.size:
        raise InputError(
            f"the circuit has {dag.num_qubits()} qubits, and the device {coupling.size}"
        )
    own = graph_of(dag.num_qubits(), {pair for _, pair in two_qubit_gates(dag)})
    graphs = own, graph_of(coupling.size, coupling.edges)
    sizes = [max(map(len, rustworkx.connected_components(each)), default=0) for each in graphs]
    if sizes[0] > sizes[1]:
        raise InputError(
            f"the circuit's gates tie {sizes[0]} qubits together, and the coupling map connects "
            f"no more than {sizes[1]}"
        )
