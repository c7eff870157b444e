"""Gather gates on a few wires through all that commutes with them, and put a fit in their place."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import AXIS, Z
from qiskit_stp.circuit.coupling import Pair
from qiskit_stp.kernel.fitting.fits import Fit, Pairs
from qiskit_stp.optimize.fitting import matrices as m

_ANY = 15  # as a set of axes, with a bit for each


class Window(NamedTuple):
    """A circuit in three parts. The middle is on a few wires, which it numbers from zero."""

    before: g.GateArray
    gates: g.GateArray
    after: g.GateArray
    wires: list[int]

    @classmethod
    def of(cls, before: g.GateArray, gates: g.GateArray, after: g.GateArray) -> Window:
        """From gates on their own wires."""
        wires, ends = np.unique([gates["a"], gates["b"]], return_inverse=True)
        gates = g.clone(gates)
        gates["a"], gates["b"] = ends.reshape(2, -1)
        return cls(before, gates, after, wires.tolist())

    def pairs(self) -> Pairs:
        """Its topology."""
        own = self.gates[self.gates["cost"] > 0]
        return [(min(pair), max(pair)) for pair in own[["a", "b"]].tolist()]

    def unitary(self, opaque: m.Opaque) -> np.ndarray:
        """Of the middle."""
        return m.unitaries(self.gates, np.array([len(self.gates)]), len(self.wires), opaque)[0]

    def errors(self, edges: g.Edges) -> dict[Pair, int]:
        """That of each pair that may get an entangler."""
        return {(a, b): error for (a, b), error in edges.among(self.wires).items() if a < b}

    def replaced(self, circuit: Circuit, found: Fit, target: np.ndarray) -> Circuit | None:
        """The circuit with a fit in the middle, if the gates that it comes to make the target."""
        turns, width = m.as_rotations(found.matrices, np.array(found.wires())), len(self.wires)
        links = g.on_pairs(found.pairs)
        links["kind"], links["p"], links["q"], links["source"] = g.ENTANGLER, Z, Z, g.NEW
        rest = np.hstack([links[:, None], turns[width:].reshape(-1, 6)])
        new = self._replace(gates=g.join([turns[:width].ravel(), rest.ravel()]))
        (phase,), (gap,) = m.differences(target[None], new.unitary({})[None])
        gates = g.join([self.before, g.on_wires(new.gates, np.array(self.wires)), self.after])
        return circuit.with_gates(gates, 0, float(phase)) if gap <= m.TOLERANCE else None


def gather(gates: g.GateArray, first: int, width: int, most: int, backwards: bool) -> Window:
    """From one entangler on, with at most so many. It takes the first wires that it can reach."""
    way = -1 if backwards else 1
    order = np.arange(len(gates))[first::way]
    own = gates[order]
    is_plain = own["kind"] <= g.ROTATION
    second = np.where(own["cost"], own["q"], own["p"])
    axes = (np.where(is_plain, 1 << (each & AXIS), _ANY).tolist() for each in (own["p"], second))
    size = int(max(gates["a"].max(), gates["b"].max())) + 1
    # The axes on each wire: of the window's gates, and of those that must come after it.
    inside, beyond, wires = [0] * size, [0] * size, {int(own["a"][0]), int(own["b"][0])}
    parts: tuple[list[int], ...] = [], [], []  # before, in and after it, in the order of the scan
    columns = order.tolist(), own["a"].tolist(), own["b"].tolist(), *axes
    for index, a, b, p, q in zip(*columns, strict=True):
        if _clash(beyond[a], p) or _clash(beyond[b], q):
            part = 2
        else:
            follows, new = _clash(inside[a], p) or _clash(inside[b], q), {a, b} - wires
            if a == b:
                part = int(follows)
            elif most and len(new) <= min(width - len(wires), 1):
                part, most = 1, most - 1
                wires |= new
            else:
                part = 2 * follows
        parts[part].append(index)
        if part:
            seen = inside if part == 1 else beyond
            seen[a] |= p
            seen[b] |= q
    earlier = np.delete(np.arange(len(gates)), order)[::way].tolist()
    pieces = [gates[each[::way]] for each in (earlier + parts[0], *parts[1:])]
    return Window.of(*pieces[::way])


def _clash(axes: int, axis: int) -> bool:
    return axes != 0 and (axes != axis or axis == _ANY)
