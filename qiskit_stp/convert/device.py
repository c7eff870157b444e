"""Where a result may have two-qubit gates, which ones, and what each costs in error."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qiskit.transpiler import Target

from qiskit_stp.circuit.coupling import Pair
from qiskit_stp.circuit.gates import Freedom
from qiskit_stp.convert.gate_set import ROTATIONS, GateSet


class Link(NamedTuple):
    """A gate on a directed pair."""

    name: str
    weight: int  # its error


class Device(NamedTuple):
    """What a result may be written with."""

    gate_set: GateSet
    entanglers: tuple[str, ...]  # the gates that can stand for a CNOT, the plainest first
    rotations: tuple[str, ...]  # the two-qubit gates that take an angle
    links: dict[Pair, dict[str, int]] | None = None  # the error of each gate on each usable pair
    supported: frozenset[str] | None = None  # the names of a real device's gates
    bounded: frozenset[str] = frozenset()  # rotations that take only angles from 0 to pi/2
    foreign: frozenset[str] = frozenset()  # gates that Qiskit is going to translate back to
    target: Target | None = None  # which has to support a result if it supports the input

    def takes_new_angles(self, freedom: Freedom) -> bool:
        """Whether any one-qubit gate can be written, and is not going to be made of T gates."""
        names = {*self.target.operation_names} if self.target else set()
        is_discrete = names & {"t", "tdg"} and names.isdisjoint(
            itertools.chain(*ROTATIONS.values())
        )
        return freedom == Freedom.FULL and any(self.gate_set.rotations.values()) and not is_discrete

    def within(self, qubits: Sequence[int]) -> Device:
        """The same device as seen from a block on these qubits."""
        if self.links is None:
            return self
        index = {qubit: position for position, qubit in enumerate(qubits)}
        pairs: Iterable[Pair] = self.links
        if len(qubits) ** 2 < len(self.links):
            pairs = ((a, b) for a in qubits for b in qubits if (a, b) in (self.links or ()))
        links = {(index[a], index[b]): self.links[a, b] for a, b in pairs if {a, b} <= index.keys()}
        return self._replace(links=links)

    def offers(self, name: str, pair: Pair, instead_of: int = 0) -> bool:
        """Whether a gate may go on a directed pair, and errs no more than so many CNOTs there."""
        if self.links is None:
            return True
        rivals = filter(None, map(self.entangler, (pair, pair[::-1]))) if instead_of else ()
        limit = min((instead_of * link.weight for link in rivals), default=math.inf)
        return name in self.links.get(pair, ()) and self.links[pair][name] <= limit

    def entangler(self, pair: Pair) -> Link | None:
        """The best gate for a CNOT on a directed pair. A rotation serves where no other does."""
        if self.links is None:
            return Link(self.entanglers[0], 0)
        errors = self.links.get(pair, {})
        found = (Link(name, errors[name]) for name in self.entanglers if name in errors)
        return min(found, key=lambda link: (link.name in self.rotations, link.weight), default=None)

    def weights(self, reversible: bool) -> dict[Pair, int] | None:
        """The error on each pair that may get a CNOT. Hadamards can make a gate ``reversible``."""
        if self.links is None:
            return None
        forward = {pair: link.weight for pair in self.links if (link := self.entangler(pair))}
        if not reversible:
            return forward
        both = {pair: min(w, forward.get(pair[::-1], w)) for pair, w in forward.items()}
        return both | {(b, a): weight for (a, b), weight in both.items()}

    def error(self, gates: Iterable[tuple[str, Pair]]) -> int:
        """The summed error of those of the gates that the device offers."""
        links = self.links or {}
        return sum(links.get(pair, {}).get(name, 0) for name, pair in gates)
