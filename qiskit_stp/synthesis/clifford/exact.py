"""Synthesis of Cliffords, exact as far as the search reaches."""

from __future__ import annotations

import math
from concurrent.futures import Executor

from qiskit_stp.kernel.clifford.deepening import Budget
from qiskit_stp.kernel.deepening import DEFAULT_MAX_STEPS
from qiskit_stp.optimize.context import open_context
from qiskit_stp.synthesis.arguments import Edges, both_ways, pack_edges
from qiskit_stp.synthesis.clifford.reading import CliffordLike, read_clifford
from qiskit_stp.synthesis.clifford.solving import find_entanglers, unconnected_pair
from qiskit_stp.synthesis.clifford.target import Target, images_of
from qiskit_stp.synthesis.clifford.writing import write_circuit
from qiskit_stp.synthesis.options import check_search_options
from qiskit_stp.synthesis.result import SynthesisResult

_MAX_THOROUGH_QUBITS = 64
"""Up to here the heuristic's highest effort takes a few seconds."""


def synthesize_clifford(
    clifford: CliffordLike,
    *,
    coupling_map: Edges | None = None,
    objective: str = "count",
    up_to_permutation: bool = False,
    all_solutions: bool = False,
    method: str = "stp",
    workers: int | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
    max_steps: int | None = None,
) -> SynthesisResult:
    """The best circuit of CNOTs and one-qubit Cliffords for a Clifford of any width.

    The keywords are those of :func:`synthesize_linear`. One-qubit gates count for nothing.

    Args:
        clifford: A ``Clifford``, a circuit or gate that is one, or a binary tableau in Qiskit's
            layout, with or without its column of signs. A circuit keeps its global phase.
        coupling_map: An edge serves both ways, and its CNOTs are written in its direction.
        all_solutions: Must be ``False``.
        method: Must be ``"stp"``.

    Raises:
        ValueError: If the input is no Clifford, if it ties together qubits that the coupling map
            does not connect, or if an option is out of range.
    """
    check_search_options(
        executor, objective=objective, method=method, workers=workers, timeout=timeout,
        max_steps=max_steps,
    )  # fmt: skip
    if method != "stp":
        raise ValueError(f"method={method!r} is for CNOT circuits: a Clifford takes only 'stp'")
    if all_solutions:
        raise ValueError("all_solutions is for CNOT circuits: a Clifford gets one circuit")
    tableau, original = read_clifford(clifford)
    edges = pack_edges(coupling_map, tableau.num_qubits)
    pairs = both_ways(edges, tableau.num_qubits)
    target = Target(images_of(tableau.symplectic_matrix), pairs, objective, bool(up_to_permutation))
    if apart := unconnected_pair(target):
        raise ValueError(
            f"the coupling map is disconnected: the Clifford ties qubit {apart[0]} to qubit "
            f"{apart[1]}, and no path joins them"
        )
    is_default = timeout is None and max_steps is None
    steps = DEFAULT_MAX_STEPS if is_default else max_steps or math.inf
    is_thorough = steps >= DEFAULT_MAX_STEPS and tableau.num_qubits <= _MAX_THOROUGH_QUBITS
    known = None if original is None else original.unsigned()
    with open_context(effort=1 + is_thorough, workers=workers, timeout=timeout) as context:
        budget = Budget(steps, context.deadline.time, workers, executor, is_default)
        solution = find_entanglers(target, budget, context, known)
    circuit, permutation = write_circuit(tableau, solution.gates, edges, original)
    return SynthesisResult.from_circuit(
        circuit, permutation, optimal=solution.optimal, lower_bound=solution.lower_bound
    )
