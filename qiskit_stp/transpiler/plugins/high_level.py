"""The high-level synthesis plugins, such as ``linear_function.stp``.

Each takes the options ``effort``, ``seed``, ``workers`` and ``timeout``. Every ``transpile``
imports this module, so the kernel is imported only when a plugin runs.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit.circuit import Operation, QuantumCircuit
from qiskit.circuit.library import DiagonalGate, LinearFunction, PauliEvolutionGate, PermutationGate
from qiskit.quantum_info import Clifford
from qiskit.synthesis import synth_cnot_count_full_pmh, synth_permutation_basic
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes.synthesis.hls_plugins import TokenSwapperSynthesisPermutation
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from qiskit_stp.kernel.problem import MAX_QUBITS, Cnot

if TYPE_CHECKING:
    from qiskit_stp.optimize.context import Context

_SWAPPER_RUNS = (1, 20, 200)
"""For each level of effort. Qiskit's own method is one run, of five trials."""


class _Plugin(HighLevelSynthesisPlugin):
    """Reads the options and the coupling map for one kind of operation."""

    _kind: type
    _own_options: tuple[str, ...] = ()
    """Those that ``_synthesize`` takes as keywords."""

    def run(
        self,
        high_level_object: Operation,
        coupling_map: CouplingMap | None = None,
        target: Target | None = None,
        qubits: Sequence[int] | None = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        """The circuit, or ``None`` to leave the operation to the next method."""
        if not isinstance(high_level_object, self._kind):
            return None
        from qiskit_stp.transpiler.plugins.circuits import OffMap, check_names, context_for
        from qiskit_stp.transpiler.plugins.device import edges_among

        check_names(options, self._own_options)
        own = {name: options[name] for name in self._own_options if name in options}
        if coupling_map is None and target is not None and qubits is not None:
            coupling_map = target.build_coupling_map()
        edges = edges_among(coupling_map, qubits, target)
        try:
            with context_for(options) as context:
                return self._synthesize(high_level_object, edges, target, context, **own)
        except OffMap:
            return None

    @abstractmethod
    def _synthesize(
        self, operation: Any, edges: set[Cnot] | None, target: Target | None, context: Context
    ) -> QuantumCircuit | None:
        """The circuit on these edges, or on any pairs for ``None``."""


class STPLinearFunctionSynthesis(_Plugin):
    """Synthesize a ``LinearFunction``, with the fewest CNOTs where the search reaches."""

    _kind = LinearFunction

    def _synthesize(
        self, operation: Any, edges: set[Cnot] | None, target: Target | None, context: Context
    ) -> QuantumCircuit:
        from qiskit_stp.transpiler.plugins.circuits import linear_circuit

        return linear_circuit(operation.linear, edges, context, _known_circuits(operation))


class STPPermutationSynthesis(_Plugin):
    """Synthesize a ``PermutationGate`` with CNOTs where they beat SWAPs, which takes a map."""

    _kind = PermutationGate

    def _synthesize(
        self, operation: Any, edges: set[Cnot] | None, target: Target | None, context: Context
    ) -> QuantumCircuit:
        from qiskit_stp.synthesis.arguments import both_ways
        from qiskit_stp.transpiler.plugins.circuits import keeps_to, linear_circuit
        from qiskit_stp.transpiler.plugins.device import coupling_map_of, orient

        size = operation.num_qubits
        # With every pair coupled no CNOT circuit beats these SWAPs, and Qiskit may elide them.
        default = synth_permutation_basic(operation.pattern)
        pairs = both_ways(edges, size)
        if pairs is None:
            return orient(default, edges)
        swaps = _fewest_swaps(operation, coupling_map_of(pairs, size), context)
        if swaps is None:  # The map is too sparse, and without a circuit Qiskit would raise.
            return default
        if default.size() <= swaps.size() and keeps_to(default, pairs):
            swaps = default
        cnots = linear_circuit(np.eye(size)[list(operation.pattern)], edges, context, [swaps])
        swap_cost = 1 if target is not None and "swap" in target.operation_names else 3
        is_better = cnots.num_nonlocal_gates() < swap_cost * swaps.size()
        return cnots if is_better else orient(swaps, edges)


class STPDiagonalSynthesis(_Plugin):
    """Synthesize a ``DiagonalGate`` from as few parities as its phases need."""

    _kind = DiagonalGate

    def _synthesize(
        self, operation: Any, edges: set[Cnot] | None, target: Target | None, context: Context
    ) -> QuantumCircuit | None:
        from qiskit_stp.synthesis.recognition.matrices import recognize_diagonal
        from qiskit_stp.transpiler.plugins.circuits import phased_circuit

        if operation.num_qubits > MAX_QUBITS:
            return None
        return phased_circuit(recognize_diagonal(np.array(operation.params)), edges, context)


class STPCliffordSynthesis(_Plugin):
    """Synthesize a ``Clifford``, with the fewest CNOTs where the search reaches."""

    _kind = Clifford

    def _synthesize(
        self, operation: Any, edges: set[Cnot] | None, target: Target | None, context: Context
    ) -> QuantumCircuit:
        from qiskit_stp.transpiler.plugins.cliffords import clifford_circuit

        return clifford_circuit(operation, edges, context)


class STPPauliEvolutionSynthesis(_Plugin):
    """Synthesize the product formula of a ``PauliEvolutionGate`` as one network of rotations."""

    _kind = PauliEvolutionGate
    _own_options = ("preserve_order",)

    def _synthesize(
        self,
        operation: Any,
        edges: set[Cnot] | None,
        target: Target | None,
        context: Context,
        preserve_order: bool | None = None,
    ) -> QuantumCircuit | None:
        from qiskit_stp.transpiler.plugins.evolution import evolution_circuit

        return evolution_circuit(operation, edges, context, preserve_order)


def _fewest_swaps(
    operation: PermutationGate, coupling_map: CouplingMap, context: Context
) -> QuantumCircuit | None:
    """The best of the runs of Qiskit's token swapper for which there is time."""
    swapper, qubits = TokenSwapperSynthesisPermutation(), range(operation.num_qubits)
    circuits = []
    for run in range(_SWAPPER_RUNS[context.effort]):
        seed = None if context.seed is None else context.seed + run
        circuits.append(swapper.run(operation, coupling_map, qubits=qubits, seed=seed))
        if circuits[0] is None or context.deadline.has_passed():
            break
    return None if circuits[0] is None else min(circuits, key=QuantumCircuit.size)


def _known_circuits(operation: LinearFunction) -> Iterator[QuantumCircuit]:
    """The circuits to beat. They are made on demand, after a singular matrix has been refused."""
    yield synth_cnot_count_full_pmh(operation.linear)
    original = operation.original_circuit
    if original is not None and set(original.count_ops()) <= {"cx", "swap"}:
        yield original
