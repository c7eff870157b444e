"""What the ``PauliEvolution.stp`` plugin does."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparseObservable
from qiskit.synthesis import ProductFormula, SuzukiTrotter

from qiskit_stp.convert.angles import Angle
from qiskit_stp.convert.errors import InputError
from qiskit_stp.kernel.problem import Cnot
from qiskit_stp.optimize.context import Context
from qiskit_stp.synthesis.arguments import both_ways
from qiskit_stp.synthesis.rotations import read_rotations, synthesize
from qiskit_stp.transpiler.plugins.circuits import OffMap
from qiskit_stp.transpiler.plugins.device import orient, spans

_Term = tuple[str, Sequence[int], Angle]

_MAX_PROJECTORS = 8
"""Each one doubles the rotations of its term. Qiskit's controlled phase grows more slowly."""


def evolution_circuit(
    gate: PauliEvolutionGate, edges: set[Cnot] | None, context: Context, preserve_order: bool | None
) -> QuantumCircuit | None:
    """The gate's product formula on the edges, or ``None`` if it is not one of plain rotations."""
    if preserve_order not in (None, True, False):
        raise InputError(f"preserve_order must be True or False, not {preserve_order!r}")
    formula, size = copy.copy(gate.synthesis), gate.num_qubits
    if not isinstance(formula, ProductFormula) or formula.atomic_evolution is not None:
        return None
    pairs = both_ways(edges, size)
    if pairs is not None and not spans(edges, size):
        raise OffMap
    if preserve_order is not None:
        formula.preserve_order = preserve_order
    # Any order within a first-order step is as good a formula. Mixing steps, or the two halves of
    # a symmetric one, would lose their accuracy: there the formula reorders, as it does in Qiskit.
    is_free = (
        not formula.preserve_order and isinstance(formula, SuzukiTrotter) and formula.order == 1
    )
    formula.preserve_order |= is_free
    steps = formula.reps if is_free else 1
    terms = formula.expand(gate)
    if any(sum(letter not in "IXYZ" for letter in label) > _MAX_PROJECTORS for label, *_ in terms):
        return None
    try:
        rotations = list(_rotations(terms[: len(terms) // steps], size))
        own = replace(context, keeps_order=not is_free)
        step = synthesize(read_rotations(rotations, size), size, pairs, own).circuit
    except ValueError as error:
        raise InputError(f"cannot synthesize this PauliEvolutionGate: {error}") from None
    circuit = step.copy_empty_like()
    circuit.global_phase = 0
    for _ in range(steps):
        circuit.compose(step, inplace=True)
    return orient(circuit, edges)


def _rotations(terms: Iterable[_Term], size: int) -> Iterator[_Term]:
    """The terms, with each one that has projectors written as the commuting Paulis of its sum."""
    for label, qubits, angle in terms:
        if set(label) <= set("IXYZ"):
            yield label, qubits, angle
        else:
            paulis = SparseObservable.from_sparse_list([(label, qubits, 1)], size).as_paulis()
            for letters, support, share in paulis.to_sparse_list():
                yield letters, support, angle * share.real
