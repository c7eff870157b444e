"""Exact synthesis of linear functions and phase polynomials."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from concurrent.futures import Executor
from typing import Any

from numpy.typing import ArrayLike
from qiskit.circuit.library import LinearFunction

from qiskit_stp.convert.angles import Angle
from qiskit_stp.kernel.problem import MAX_QUBITS, Problem
from qiskit_stp.kernel.solve import solve
from qiskit_stp.synthesis.arguments import (
    Edges,
    check_width,
    is_integer,
    pack_edges,
    pack_matrix,
    pack_parity,
    pack_terms,
)
from qiskit_stp.synthesis.options import check_search_options
from qiskit_stp.synthesis.result import SynthesisResult


def synthesize_linear(
    matrix: ArrayLike | LinearFunction,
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
    """The best CNOT circuit for ``|x> -> |A x>``.

    Args:
        matrix: A, invertible over GF(2), on up to 16 qubits. Row ``i`` is the parity that qubit
            ``i`` ends with, as in ``LinearFunction``.
        coupling_map: The allowed (control, target) pairs. It is directed.
        objective: ``"count"`` for the fewest CNOTs, ``"count-depth"`` for the least depth among
            those, or ``"depth"`` for the least depth and then the fewest CNOTs.
        up_to_permutation: Let the outputs end on any wires. The result says on which.
        all_solutions: List every optimal circuit in the result's ``solutions``.
        method: ``"stp"``, the paper's plain ``"two-stage"`` search, ``"sat"`` or ``"portfolio"``.
        workers: The threads for a hard target, by default one for each core. With ``executor``,
            the number of its workers to keep busy.
        executor: Runs the pieces of a hard search in place of our own threads.
        timeout: Seconds after which the best circuit so far is returned. ``math.inf`` searches
            until the proof.
        max_steps: A budget in nodes of the search, which gives the same result on any machine.
            With neither limit, a default budget applies.

    Raises:
        ValueError: If the matrix is not square, binary and invertible, if the coupling map cannot
            make it, or if an option is out of range.
    """
    check_search_options(
        executor, objective=objective, method=method, workers=workers, timeout=timeout,
        max_steps=max_steps,
    )  # fmt: skip
    rows = pack_matrix(matrix)
    pairs = pack_edges(coupling_map, len(rows))
    problem = Problem(len(rows), rows, (), pairs, objective, bool(up_to_permutation))
    solution = solve(
        problem, method=method, workers=workers, executor=executor, timeout=timeout,
        max_steps=max_steps, all_solutions=all_solutions,
    )  # fmt: skip
    return SynthesisResult(problem, solution, {})


def synthesize_phase_polynomial(
    terms: Mapping[Any, Angle],
    num_qubits: int | None = None,
    linear: ArrayLike | LinearFunction | None = None,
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
    """The best CNOT+Rz circuit for ``|x> -> exp(-i/2 sum_p angle_p (-1)^(p.x)) |A x>``.

    The keywords are those of :func:`synthesize_linear`.

    Args:
        terms: The angle of one ``Rz`` for each parity, a tuple of input qubits. Angles may be
            symbolic. An angle of exactly zero asks for nothing.
        num_qubits: By default the size of ``linear``, or else just enough for ``terms``.
        linear: A, by default the identity.

    Raises:
        ValueError: Also if a parity is empty or out of range, or an angle is not finite.
    """
    check_search_options(
        executor, objective=objective, method=method, workers=workers, timeout=timeout,
        max_steps=max_steps,
    )  # fmt: skip
    if not isinstance(terms, Mapping):
        raise TypeError(f"terms must map parities to angles, not be a {type(terms).__name__}")
    rows = _linear_part(terms, num_qubits, linear)
    angles = pack_terms(terms, len(rows))
    pairs = pack_edges(coupling_map, len(rows))
    parities = tuple(sorted(angles))
    problem = Problem(len(rows), rows, parities, pairs, objective, bool(up_to_permutation))
    solution = solve(
        problem, method=method, workers=workers, executor=executor, timeout=timeout,
        max_steps=max_steps, all_solutions=all_solutions,
    )  # fmt: skip
    return SynthesisResult(problem, solution, angles)


def _linear_part(terms: Collection[Any], num_qubits: int | None, linear: Any) -> tuple[int, ...]:
    if num_qubits is not None and not is_integer(num_qubits):
        raise TypeError(f"num_qubits must be an integer, not {num_qubits!r}")
    if linear is not None:
        rows = pack_matrix(linear)
        if num_qubits not in (None, len(rows)):
            raise ValueError(f"num_qubits is {num_qubits}, but linear acts on {len(rows)} qubits")
        return rows
    if num_qubits is None:
        if not terms:
            raise ValueError("num_qubits is needed when there are no terms and no linear part")
        num_qubits = max(pack_parity(qubits, MAX_QUBITS) for qubits in terms).bit_length()
    check_width(num_qubits)
    return tuple(1 << qubit for qubit in range(num_qubits))
