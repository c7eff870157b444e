"""What the synthesis plugins share: from a target to a circuit, exact or improved by windows."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection, Iterable, Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import LinearFunction
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from qiskit_stp.convert.errors import InputError
from qiskit_stp.formats.lowering import lower
from qiskit_stp.kernel.problem import Cnot, Problem, Solution, invert, is_solution, qubits_of
from qiskit_stp.lowering.circuits import Lowering
from qiskit_stp.lowering.matrices import has_structure
from qiskit_stp.optimize.context import Context, open_context
from qiskit_stp.synthesis import SynthesisResult
from qiskit_stp.synthesis.arguments import both_ways
from qiskit_stp.synthesis.heuristic.budgeted import connected_groups, connected_pieces, find_cnots
from qiskit_stp.synthesis.heuristic.linear import pack_rows
from qiskit_stp.synthesis.options import check_options
from qiskit_stp.synthesis.recognition.matrices import PhasedAffineMap
from qiskit_stp.synthesis.recognition.search import choose_angles
from qiskit_stp.transpiler.device import find_device
from qiskit_stp.transpiler.plugins.device import orient, spans
from qiskit_stp.transpiler.rewriting import rewrite
from qiskit_stp.transpiler.survey import Placement, Survey

OPTIONS = ("effort", "seed", "workers", "timeout")


class OffMap(Exception):
    """The target ties together qubits that the edges among them do not connect."""


def check_names(options: Mapping[str, Any], extra: tuple[str, ...]) -> None:
    """Refuse an option of a high-level plugin that is neither ours nor Qiskit's."""
    known = (*OPTIONS, *extra)
    for name in options:
        if name not in known and name not in _added_by_qiskit():
            raise InputError(f"the stp plugin takes {known}, not {name!r}")


@functools.cache
def _added_by_qiskit() -> set[str]:
    """The options that Qiskit hands to every plugin. They vary by version, so it is asked."""
    added: set[str] = set()

    class Listener(HighLevelSynthesisPlugin):
        def run(self, *operation: Any, **options: Any) -> QuantumCircuit:
            added.update(options)
            return QuantumCircuit(1)

    circuit = QuantumCircuit(1)
    circuit.append(LinearFunction([[True]]), [0])
    HighLevelSynthesis(HLSConfig(linear_function=[Listener()]))(circuit)
    return added


def context_for(options: Mapping[str, Any]) -> AbstractContextManager[Context]:
    """From the user's options, which are checked."""
    chosen = {name: options[name] for name in OPTIONS if name in options}
    check_options(InputError, **chosen)
    return open_context(**chosen, max_depth_increase=None)


def linear_circuit(
    matrix: np.ndarray, edges: set[Cnot] | None, context: Context, rivals: Iterable[QuantumCircuit]
) -> QuantumCircuit:
    """A CNOT circuit for the matrix, no longer than any of ``rivals`` that keeps to the edges."""
    rows = pack_rows(matrix)
    problem = Problem(len(rows), rows, (), both_ways(edges, len(rows)))
    try:
        invert(rows)
    except ValueError as error:
        raise InputError(f"cannot synthesize this LinearFunction: {error}") from None
    _check_connected(problem)
    solution = find_cnots(problem, context)
    for cnots in map(_cnots_of, rivals):
        if len(cnots) < len(solution.cnots) and is_solution(problem, cnots):
            solution = Solution(cnots, False, 0)
    return orient(_build(problem, solution, {}, context), edges)


def phased_circuit(
    phased: PhasedAffineMap, edges: set[Cnot] | None, context: Context
) -> QuantumCircuit:
    """A circuit of ``cx``, ``rz`` and ``x`` gates for the map, global phase included."""
    size = len(phased.rows)
    pairs = both_ways(edges, size)
    # The choice keeps to the pairs only if every parity can be made with them.
    angles = choose_angles(phased, pairs if spans(edges, size) else None, context)
    problem = Problem(size, phased.rows, tuple(angles), pairs)
    _check_connected(problem)
    circuit = _build(problem, find_cnots(problem, context), angles, context)
    # The polynomial counts a phase gate for each angle, which is Rz times exp(i angle / 2).
    circuit.global_phase += phased.phases[0] + math.fsum(angles.values()) / 2
    for qubit in qubits_of(phased.flips):
        circuit.x(qubit)
    return orient(circuit, edges)


def lowered_circuit(
    gate: QuantumCircuit, edges: set[Cnot] | None, context: Context
) -> QuantumCircuit | None:
    """For a matrix on three qubits or more. The pass would find nothing in a fit."""
    if not (lowering := Lowering(gate, context, edges=edges)).size.is_wide:
        return None
    circuit = lower(lowering.ways()[0].circuit)
    if not has_structure(gate.data[0].matrix):
        return circuit
    device = find_device(Survey(dag := circuit_to_dag(circuit), Placement.VIRTUAL), None)
    return dag_to_circuit(rewrite(dag, device, context).dag)


def keeps_to(circuit: QuantumCircuit, pairs: Collection[Cnot] | None) -> bool:
    """Whether each gate on several qubits is on one of the pairs, or there is no constraint."""
    wide = (gate.qubits for gate in circuit.data if len(gate.qubits) > 1)
    used = {tuple(circuit.find_bit(qubit).index for qubit in qubits) for qubits in wide}
    return pairs is None or used.issubset(pairs)


def _check_connected(problem: Problem) -> None:
    if problem.pairs is None:
        return
    pieces = connected_pieces(problem.pairs, problem.num_qubits)
    needs = [*problem.parities, *(row | 1 << qubit for qubit, row in enumerate(problem.rows))]
    if connected_groups(pieces + needs) != pieces:
        raise OffMap


def _build(
    problem: Problem, solution: Solution, angles: Mapping[int, float], context: Context
) -> QuantumCircuit:
    """The solution's circuit, resynthesized window by window unless it is optimal already."""
    circuit = SynthesisResult(problem, solution, angles).circuit
    if solution.optimal or context.effort == 0 or context.deadline.has_passed():
        return circuit
    dag = circuit_to_dag(circuit)
    device = find_device(Survey(dag, Placement.VIRTUAL), None)
    if problem.pairs is not None:
        device = device._replace(links={pair: {"cx": 0} for pair in problem.pairs})
    return dag_to_circuit(rewrite(dag, device, context).dag)


def _cnots_of(circuit: QuantumCircuit) -> list[Cnot]:
    """The CNOTs of a circuit of ``cx`` and ``swap`` gates."""
    cnots: list[Cnot] = []
    for instruction in circuit.data:
        a, b = (circuit.find_bit(qubit).index for qubit in instruction.qubits)
        cnots += [(a, b), (b, a), (a, b)] if instruction.name == "swap" else [(a, b)]
    return cnots
