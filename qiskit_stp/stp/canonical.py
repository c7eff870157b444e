"""The canonical form of one output of a topology: a product of matrices, then the inputs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from qiskit_stp.stp.algebra import DROP, FIRST, POWER_REDUCING, SECOND, SWAP, XOR, Matrix

#: A topology lists the qubit pair of each partial gate: a CNOT whose direction is still open.
Topology = Sequence[tuple[int, int]]

#: The direction in which the first qubit of the pair is the control.
CT = 0
#: The direction in which the first qubit of the pair is the target.
TC = 1

_FIXED = {"swap": SWAP, "reduce": POWER_REDUCING, "drop": DROP}
_GATE_OUTPUTS = {"first": {CT: FIRST, TC: XOR}, "second": {CT: XOR, TC: SECOND}}


class Factor(NamedTuple):
    """``I_{2^offset} ⊗ N``, which applies ``N`` to the variables from position ``offset`` on.

    ``N`` is ``SWAP``, ``POWER_REDUCING``, ``DROP``, or the structural matrix of the first or second
    output of the partial gate with index ``gate``.
    """

    kind: Literal["swap", "reduce", "drop", "first", "second"]
    offset: int
    gate: int | None = None

    def core(self, direction: int | None = None) -> Matrix:
        """``N``. That of a partial gate depends on its direction, ``CT`` or ``TC``."""
        if self.gate is None:
            return _FIXED[self.kind]
        if direction not in (CT, TC):
            raise ValueError(f"gate {self.gate} needs the direction CT or TC, not {direction!r}")
        return _GATE_OUTPUTS[self.kind][direction]

    def matrix(self, direction: int | None = None) -> Matrix:
        """``I_{2^offset} ⊗ N``."""
        return np.kron(np.eye(1 << self.offset, dtype=np.int64), self.core(direction))


def canonical_form(topology: Topology, num_qubits: int, output: int) -> tuple[Factor, ...]:
    """The factors of ``Φ``, from left to right, where ``output = Φ ⋉ x_0 ⋉ ... ⋉ x_{n-1}``.

    Gates are substituted from the last to the first, and the variables are put in order after
    each one. A formula therefore never holds more than ``num_qubits + 2`` variables.
    """
    _check(topology, num_qubits, output)
    factors: list[Factor] = []
    variables = [output]
    for gate, pair in reversed(list(enumerate(topology))):
        factors += _substitute(variables, gate, pair)
        factors += _sort(variables)
        factors += _reduce(variables)
    factors += [Factor("drop", qubit) for qubit in range(num_qubits) if qubit not in variables]
    return tuple(factors)


def _substitute(variables: list[int], gate: int, pair: tuple[int, int]) -> Iterator[Factor]:
    """Write each output of the gate as ``M ⋉ a ⋉ b``, and move ``M`` left of all variables."""
    for position in reversed(range(len(variables))):
        if variables[position] in pair:
            yield Factor("first" if variables[position] == pair[0] else "second", position, gate)
            variables[position : position + 1] = pair


def _sort(variables: list[int]) -> Iterator[Factor]:
    """Sort by exchanging neighbours, each time at the price of an ``M_w``."""
    for end in reversed(range(len(variables))):
        for position in range(end):
            if variables[position] > variables[position + 1]:
                yield Factor("swap", position)
                variables.insert(position, variables.pop(position + 1))


def _reduce(variables: list[int]) -> Iterator[Factor]:
    """Merge equal neighbours, each time at the price of an ``M_r``."""
    for position in reversed(range(len(variables) - 1)):
        if variables[position] == variables[position + 1]:
            yield Factor("reduce", position)
            del variables[position]


def _check(topology: Topology, num_qubits: int, output: int) -> None:
    qubits = range(num_qubits)
    if output not in qubits:
        raise ValueError(f"output {output} is not one of the {num_qubits} qubits")
    for pair in topology:
        if len(pair) != 2 or pair[0] == pair[1] or any(qubit not in qubits for qubit in pair):
            raise ValueError(
                f"a partial gate needs two different qubits below {num_qubits}, not {pair}"
            )
