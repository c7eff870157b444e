"""Qiskit's arithmetic gates whose own definitions are far longer than they need be, or missing."""

from __future__ import annotations

import math

from qiskit.circuit.library import IntegerComparatorGate, WeightedSumGate

from qiskit_stp.lowering.nodes import ALWAYS, Conjugation, Flip, Node, Phase, hadamard, ones


def comparator(gate: IntegerComparatorGate, qubits: list[int]) -> list[Node]:
    """A number is below the value if it has a zero at the highest bit in which they differ."""
    *bits, target = qubits
    value, nodes = math.ceil(gate.value), [Flip(ALWAYS, target)] * bool(gate.geq)
    if not 0 < value < 1 << len(bits):
        return [*nodes, *[Flip(ALWAYS, target)] * (value > 0)]
    same = [(qubit, bool(value >> place & 1)) for place, qubit in enumerate(bits)]
    cubes = (
        frozenset({(qubit, False), *same[place + 1 :]})
        for place, (qubit, is_one) in reversed(list(enumerate(same)))
        if is_one
    )
    return [*nodes, *(Flip(cube, target) for cube in cubes)]


def weighted_sum(gate: WeightedSumGate, qubits: list[int]) -> list[Node] | None:
    """Adding is a phase in the Fourier basis (Draper, arXiv:quant-ph/0008033)."""
    terms, total = qubits[: gate.num_state_qubits], qubits[gate.num_state_qubits :]
    if len(gate.params) != len(terms) or any(each < 0 or each % 1 for each in gate.params):
        return None
    fourier: list[Node] = []
    phases: list[Node] = []
    for place, qubit in reversed(list(enumerate(total))):
        fourier.append(hadamard(qubit))
        for lower in reversed(range(place)):
            fourier.append(Phase(ones([total[lower], qubit]), math.pi / 2 ** (place - lower)))
        for term, weight in zip(terms, gate.params, strict=True):
            if rest := int(weight) % (2 << place):
                phases.append(Phase(ones([term, qubit]), math.pi * rest / 2**place))
    return [Conjugation(tuple(fourier), tuple(phases))]
