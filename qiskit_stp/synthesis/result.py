"""What synthesis returns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cached_property
from typing import Any

from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import CXGate

from qiskit_stp.convert.angles import Angle
from qiskit_stp.kernel.problem import Cnot, Problem, Solution, cnot_depth, output_wires


class SynthesisResult:
    """A circuit for the target, and what has been proven about it.

    The synthesis functions make these. A CNOT+Rz circuit is built when it is first read.
    """

    error: float = 0.0
    """The infidelity of a circuit for a state or a unitary. The other kinds are not fitted."""

    def __init__(self, problem: Problem, solution: Solution, angles: Mapping[int, Angle]) -> None:
        self._problem = problem
        self._solution = solution
        self._angles = angles

    @classmethod
    def from_circuit(
        cls,
        circuit: QuantumCircuit,
        permutation: Iterable[int] | None = None,
        *,
        optimal: bool = False,
        lower_bound: int = 0,
        kernel: str = "stp",
    ) -> SynthesisResult:
        """The result for a finished circuit of ``cx`` and one-qubit gates.

        Output ``i`` ends on wire ``permutation[i]``, by default its own.
        """
        index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
        pairs = (gate.qubits for gate in circuit.data if gate.name == "cx")
        cnots = [(index[control], index[target]) for control, target in pairs]
        result = cls(
            Problem(len(index), ()), Solution(cnots, optimal, lower_bound, kernel=kernel), {}
        )
        result.circuit = circuit
        result.permutation = tuple(index.values() if permutation is None else map(int, permutation))
        return result

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """The circuit, of ``cx`` and one-qubit gates."""
        return _build(self._problem.num_qubits, self._solution.cnots, self._angles)

    @property
    def cnots(self) -> list[Cnot]:
        """Its CNOTs in order, each as (control, target)."""
        return list(self._solution.cnots)

    @property
    def cnot_count(self) -> int:
        """The number of CNOTs."""
        return len(self._solution.cnots)

    @property
    def cnot_depth(self) -> int:
        """The depth, counting CNOTs only."""
        return cnot_depth(self._solution.cnots)

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no circuit of the kind that was asked for is better."""
        return self._solution.optimal

    @property
    def lower_bound(self) -> int:
        """A proven bound on the CNOT count, or on the depth for ``objective="depth"``."""
        return self._solution.lower_bound

    @cached_property
    def permutation(self) -> tuple[int, ...]:
        """The wire on which each output ends: the pattern of the ``PermutationGate`` left out."""
        return output_wires(self._problem, self._solution.cnots)

    @cached_property
    def solutions(self) -> Sequence[SynthesisResult]:
        """With ``all_solutions``, a result for each optimal circuit. Otherwise only this one."""
        return _Solutions(self) if self._solution.alternatives else (self,)

    @property
    def complete(self) -> bool:
        """Whether ``solutions`` is proven to hold every optimal circuit."""
        return self._solution.complete

    @property
    def kernel(self) -> str:
        """The method that gave the answer: of a portfolio, the winner."""
        return self._solution.kernel

    def __repr__(self) -> str:
        return (
            f"SynthesisResult(cnot_count={self.cnot_count}, cnot_depth={self.cnot_depth}, "
            f"optimal={self.optimal}, lower_bound={self.lower_bound})"
        )


class _Solutions(Sequence[SynthesisResult]):
    """Results that are made on demand, since there can be a million."""

    def __init__(self, result: SynthesisResult) -> None:
        self._result = result

    def __len__(self) -> int:
        return len(self._result._solution.alternatives)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        result = self._result
        cnots = list(result._solution.alternatives[index])
        solution = Solution(cnots, True, result.lower_bound, kernel=result.kernel)
        return SynthesisResult(result._problem, solution, result._angles)

    def __repr__(self) -> str:
        return f"<{len(self)} solutions>"


def _build(num_qubits: int, cnots: Sequence[Cnot], angles: Mapping[int, Angle]) -> QuantumCircuit:
    """The CNOTs, with each rotation where its parity first shows."""
    circuit = QuantumCircuit(num_qubits)
    gates = _cx_instructions(num_qubits)
    waiting = dict(angles)
    wires = [1 << qubit for qubit in range(num_qubits)]
    for qubit, parity in enumerate(wires):
        if parity in waiting:
            circuit.rz(waiting.pop(parity), qubit)
    for control, target in cnots:
        circuit._append(gates[control][target])
        wires[target] ^= wires[control]
        if wires[target] in waiting:
            circuit.rz(waiting.pop(wires[target]), target)
    return circuit


@cache
def _cx_instructions(num_qubits: int) -> list[list[CircuitInstruction]]:
    """By control and target. Making these anew would take longer than most searches."""
    qubits = QuantumCircuit(num_qubits).qubits
    return [[CircuitInstruction(CXGate(), (c, target)) for target in qubits] for c in qubits]
