"""Synthesis of a sequence of rotations about products of Paulis."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit.circuit import ParameterExpression

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.angles import Symbols
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import X, Y, Z
from qiskit_stp.circuit.ladders import Ladders, Product
from qiskit_stp.convert.angles import Angle, split_angle
from qiskit_stp.convert.writer import write_plainly
from qiskit_stp.kernel.problem import Cnot
from qiskit_stp.optimize.context import Context, open_context
from qiskit_stp.optimize.first_run import compile_ahead
from qiskit_stp.optimize.schedule import SCHEDULES
from qiskit_stp.synthesis.arguments import Edges, both_ways, is_integer, pack_edges, read_angle
from qiskit_stp.synthesis.options import check_options
from qiskit_stp.synthesis.result import SynthesisResult

Rotation = tuple[str, Sequence[int], Angle]

_AXES = {"I": 0, "X": X, "Y": Y, "Z": Z}


def synthesize_pauli_rotations(
    rotations: Iterable[Rotation],
    num_qubits: int | None = None,
    *,
    coupling_map: Edges | None = None,
    preserve_order: bool = True,
    up_to_permutation: bool = False,
    effort: int = 1,
    seed: int | None = 0,
    workers: int | None = None,
    timeout: float | None = None,
) -> SynthesisResult:
    """A circuit with few CNOTs for ``exp(-i angle P / 2)``, for each rotation in turn.

    The global phase is kept. The search is a heuristic, so the result is called optimal only if it
    has no CNOT.

    Args:
        rotations: Each is ``(label, qubits, angle)``, with ``label[k]`` on ``qubits[k]``, as from
            ``SparsePauliOp.to_sparse_list``. An angle is real or unbound.
        num_qubits: By default, as many as the rotations name.
        coupling_map: An edge serves both ways, and its CNOTs are written in its direction.
        preserve_order: If ``False`` the rotations may come in any order, which changes the unitary
            unless they commute.
        up_to_permutation: Whether outputs may end on other wires, as ``permutation`` then says.
        effort: 0 is one narrow search. 1 and 2 are those of ``STPPeephole``.
        seed: The same seed gives the same circuit, on any number of workers.
        workers: The number of threads. The default is one for each core.
        timeout: Seconds, after which the best circuit so far is returned.

    Raises:
        ValueError: If a rotation is malformed, if the coupling map does not connect its qubits, or
            if an option is out of range.
    """
    check_options(
        num_qubits=num_qubits, preserve_order=preserve_order, up_to_permutation=up_to_permutation,
        effort=effort, seed=seed, workers=workers, timeout=timeout,
    )  # fmt: skip
    terms = read_rotations(rotations, num_qubits)
    if num_qubits is None:
        num_qubits = 1 + max((wire for product, _ in terms for wire, _ in product), default=0)
    edges = pack_edges(coupling_map, num_qubits)
    compile_ahead()
    with open_context(effort=effort, seed=seed, workers=workers, timeout=timeout) as context:
        own = replace(context, permutes=bool(up_to_permutation), keeps_order=bool(preserve_order))
        return synthesize(terms, num_qubits, edges, own)


def synthesize(
    terms: list[tuple[Product, Angle]], size: int, edges: Collection[Cnot] | None, context: Context
) -> SynthesisResult:
    """The same, for rotations that have been read."""
    if not context.keeps_order:
        first: dict[Product, int] = {}
        terms.sort(key=lambda term: first.setdefault(term[0], len(first)))  # so that twins merge
    ladders, symbols = Ladders(pairs := both_ways(edges, size)), Symbols()
    for product, angle in terms:
        symbol, number = split_angle(symbols, angle)
        if product := tuple((wire, axis) for wire, axis in product if axis):
            ladders.add(product, symbol, number)
        else:
            symbols.add_phase(symbol, -0.5)
            symbols.phase[None] -= number / 2
    if pairs is not None:
        context = replace(context, edges=g.Edges.of(dict.fromkeys(pairs, 0), size))
    circuit = Circuit(ladders.gates(), np.arange(size), symbols=symbols)
    circuit = context.run(SCHEDULES[context.effort].for_ladders, circuit)
    given = (angle.parameters for _, angle in terms if isinstance(angle, ParameterExpression))
    result = write_plainly(circuit, edges, set().union(*given))
    return SynthesisResult.from_circuit(result, circuit.ends, optimal=circuit.count == 0)


def read_rotations(rotations: Iterable[Any], size: int | None) -> list[tuple[Product, Angle]]:
    """The product and the angle of each."""
    return [_read(index, each, size) for index, each in enumerate(rotations)]


def _read(index: int, rotation: Any, num_qubits: int | None) -> tuple[Product, Angle]:
    """A rotation's product, sorted by wire and with its identities, and its angle."""

    def refuse(fault: str) -> ValueError:
        return ValueError(f"rotation {index}, {rotation!r}, {fault}")

    try:
        label, given, angle = rotation
        qubits = list(given)
    except (TypeError, ValueError):
        raise refuse("must be a label, a list of qubits and an angle") from None
    if not isinstance(label, str) or not set(label) <= _AXES.keys():
        raise refuse("must have a label of the letters I, X, Y and Z")
    if isinstance(given, set | frozenset) and len(set(label)) > 1:
        raise refuse("has a set of qubits, which does not say where each letter goes")
    if len(label) != len(qubits):
        raise refuse(f"has a label of length {len(label)} for {len(qubits)} qubits")
    for qubit in qubits:
        if not is_integer(qubit):
            raise refuse(f"has the qubit {qubit!r}, which is not an integer")
        if not 0 <= qubit < (num_qubits or math.inf):
            limit = "" if num_qubits is None else f" for {num_qubits} qubits"
            raise refuse(f"has the qubit {qubit!r}, which is out of range{limit}")
    if len(set(qubits)) < len(qubits):
        raise refuse(f"repeats qubit {max(qubits, key=qubits.count)}")
    try:
        angle = read_angle(angle)
    except (TypeError, ValueError) as error:
        raise refuse(str(error)) from None
    return tuple(sorted(zip(map(int, qubits), map(_AXES.__getitem__, label), strict=True))), angle
