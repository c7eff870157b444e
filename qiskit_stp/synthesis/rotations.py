"""Synthesis of a sequence of rotations about products of Paulis."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import Any

import numpy as np
from qiskit.circuit import ParameterExpression

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import X, Y, Z
from qiskit_stp.circuit.ladders import Ladders, Product
from qiskit_stp.compiled.types import IntArray
from qiskit_stp.kernel.fanout import available_cores
from qiskit_stp.optimize.dispatch import Dispatcher
from qiskit_stp.optimize.first_run import compile_ahead
from qiskit_stp.optimize.pipeline import EFFORTS, optimize_ladders
from qiskit_stp.optimize.rounds import NO_DEPTH_LIMIT, Rewriter
from qiskit_stp.synthesis.arguments import (
    Angle,
    Edges,
    both_ways,
    check_options,
    is_integer,
    pack_edges,
    read_angle,
)
from qiskit_stp.synthesis.result import SynthesisResult
from qiskit_stp.synthesis.writing import write_gates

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
    check_options("count", "stp", workers, None, timeout, None)
    _check_own_options(num_qubits, effort, seed, preserve_order, up_to_permutation)
    terms = [_read(index, each, num_qubits) for index, each in enumerate(rotations)]
    if num_qubits is None:
        num_qubits = 1 + max((wire for product, _ in terms for wire, _ in product), default=0)
    edges = pack_edges(coupling_map, num_qubits)
    pairs = both_ways(edges, num_qubits)
    if not preserve_order:
        first: dict[Product, int] = {}
        terms.sort(key=lambda term: first.setdefault(term[0], len(first)))  # so that twins merge

    ladders, sums, phases = Ladders(pairs), _Sums(), []
    for product, angle in terms:
        if product := tuple((wire, axis) for wire, axis in product if axis):
            ladders.add(product, *sums.split(angle))
        else:
            phases.append(-angle / 2)
    compile_ahead()
    deadline = time.monotonic() + (timeout or math.inf)
    with closing(Dispatcher(workers or available_cores(), None, deadline)) as dispatcher:
        circuit = Rewriter(
            gates=ladders.gates(),
            num_wires=num_qubits,
            freedom=g.Freedom.FULL,
            edges=g.Edges.of(None if pairs is None else dict.fromkeys(pairs, 0), num_qubits),
            resolve=sums.resolve,
            dispatcher=dispatcher,
            random=np.random.default_rng(seed),
            depth_limit=NO_DEPTH_LIMIT,
            permutes=bool(up_to_permutation),
            keeps_order=bool(preserve_order),
        )
        optimize_ladders(circuit, effort)
    dispatcher.warn_of_rejects()
    result = write_gates(circuit.gates, num_qubits, edges, sums.terms)
    result.global_phase += sum(phases, circuit.total_phase())
    return SynthesisResult.from_circuit(result, circuit.ends, optimal=circuit.count() == 0)


class _Sums:
    """The unbound angles. Those that merge stay apart as terms, since Qiskit adds them slowly."""

    def __init__(self) -> None:
        self.terms: dict[int, list[ParameterExpression]] = {}

    def split(self, angle: Angle) -> tuple[int, float]:
        """An angle as a symbol and a number."""
        if not isinstance(angle, ParameterExpression):
            return 0, g.reduced(angle)
        self.terms[len(self.terms) + 1] = [angle]
        return len(self.terms), 0.0

    def resolve(self, merges: IntArray) -> dict[int, float]:
        for survivor, symbol, sign in merges.tolist():
            earlier = self.terms[symbol] if sign > 0 else [-term for term in self.terms[symbol]]
            earlier += self.terms[survivor]
            self.terms[survivor] = earlier
        return {}


def _check_own_options(
    num_qubits: Any, effort: Any, seed: Any, preserve_order: Any, up_to_permutation: Any
) -> None:
    if num_qubits is not None and not (is_integer(num_qubits) and num_qubits >= 1):
        raise ValueError(f"num_qubits must be a positive integer, not {num_qubits!r}")
    if not is_integer(effort) or effort not in EFFORTS:
        raise ValueError(f"effort must be 0, 1 or 2, not {effort!r}")
    if seed is not None and not (is_integer(seed) and seed >= 0):
        raise ValueError(f"seed must be None or an integer of 0 or more, not {seed!r}")
    for name, flag in (
        ("preserve_order", preserve_order),
        ("up_to_permutation", up_to_permutation),
    ):
        if not isinstance(flag, bool | np.bool_):
            raise ValueError(f"{name} must be True or False, not {flag!r}")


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
