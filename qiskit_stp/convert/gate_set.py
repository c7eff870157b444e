"""The gates in which a result may be written, and the shortest words in them."""

from __future__ import annotations

import functools
import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping

from qiskit_stp.circuit import clifford as c
from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import X, Y, Z
from qiskit_stp.circuit.frames import MOVABLE
from qiskit_stp.circuit.spelling.planning import UNSPELLABLE, Prices

STANDARD = get_standard_gate_name_mapping()

# The gates that rotate by any angle about each axis, the preferred one first.
UNIVERSAL = ("u", "u3")
ROTATIONS = {
    Z: ("rz", "p", "u1", *UNIVERSAL),
    X: ("rx", *UNIVERSAL, "r"),
    Y: ("ry", *UNIVERSAL, "r"),
}
EIGHTHS = {"t": 1, "s": 2, "z": 4, "sdg": -2, "tdg": -1}
FIXED_CLIFFORDS = ("x", "y", "z", "h", "s", "sdg", "sx", "sxdg")
_MOVES_ALONE = {"x": g.Freedom.PAULI, "h": g.Freedom.REAL}
_ONE_QUBIT = {*FIXED_CLIFFORDS, *EIGHTHS, *itertools.chain(*ROTATIONS.values()), "u2"}

# A Z rotation is done in software on most devices, so it is a little cheaper than other gates.
_DIAGONAL_PRICE, _PRICE, _T_PRICE, _BORROWED_PRICE = 12, 16, 100, 40


class Word(NamedTuple):
    """Gates whose product is a wanted matrix times ``exp(i phase)``."""

    gates: tuple[Gate, ...]
    phase: float
    price: int


class PairRotation(NamedTuple):
    """A two-qubit gate with one angle, as the shares of it that commuting rotations take."""

    axes: tuple[int, int]
    share: float = 1.0  # about the product of the two axes
    singles: tuple[float, float] = (0.0, 0.0)  # about each alone
    phase: float = 0.0


PAIR_ROTATIONS = {
    "rzz": PairRotation((Z, Z)),
    "rxx": PairRotation((X, X)),
    "ryy": PairRotation((Y, Y)),
    "rzx": PairRotation((Z, X)),
    "cp": PairRotation((Z, Z), -0.5, (0.5, 0.5), 0.25),
    "crz": PairRotation((Z, Z), -0.5, (0.0, 0.5)),
}


class Entangler(NamedTuple):
    """A native gate: an entangler on signed axes, then a Clifford on each wire, and a phase."""

    gate: Gate
    axes: tuple[int, int]
    cliffords: tuple[int, int]
    eighths: int


def _as_entangler(gate: Gate, axes: tuple[int, int]) -> Entangler:
    locals_ = np.einsum("bij,akl->abikjl", c.MATRICES, c.MATRICES).reshape(24, 24, 4, 4)
    first, second = np.kron(c.PAULIS[0], c.PAULIS[axes[0]]), np.kron(c.PAULIS[axes[1]], c.PAULIS[0])
    rest = gate.to_matrix() @ (np.eye(4) + first + second - first @ second) / 2
    overlaps = np.einsum("abij,ij->ab", locals_.conj(), rest)
    a, b = divmod(int(np.abs(overlaps).argmax()), 24)
    return Entangler(gate, axes, (a, b), round(np.angle(overlaps[a, b]) / g.EIGHTH))


ENTANGLERS = {
    name: _as_entangler(STANDARD[name], axes)
    for name, axes in (("cx", (Z, X)), ("cz", (Z, Z)), ("ecr", (Z, X)))
} | {
    name: _as_entangler(STANDARD[name].base_class(math.pi / 2), form.axes)
    for name, form in PAIR_ROTATIONS.items()
    if form.share == 1
}


def rotation_gate(name: str, axis: int, angle: object) -> tuple[Gate, float]:
    """The gate of this name for a rotation, and the share of the angle that it adds as a phase."""
    parameters: tuple[object, ...] = (angle,)
    quarter = math.pi / 2
    if name == "r":
        parameters = (angle, 0 if axis == X else quarter)
    elif name in UNIVERSAL:
        parameters = {Z: (0, 0, angle), X: (angle, -quarter, quarter), Y: (angle, 0, 0)}[axis]
    return STANDARD[name].base_class(*parameters), 0.5 if axis == Z and name != "rz" else 0.0


class GateSet:
    """One-qubit gates: ``own`` may be used freely, and ``borrowed`` where nothing else will do."""

    def __init__(self, own: frozenset[str], borrowed: frozenset[str]) -> None:
        self.names = own | borrowed
        self.rotations = {
            axis: next((n for known in (own, borrowed) for n in names if n in known), None)
            for axis, names in ROTATIONS.items()
        }
        self.cliffords = _clifford_words(own, borrowed)
        self.eighths = _eighth_words(self.names)
        self.prices = Prices(_prices(self.cliffords, c.NUM_CLIFFORDS), _prices(self.eighths, 8))
        spellable = _prices(_clifford_words(own, frozenset()), c.NUM_CLIFFORDS) < UNSPELLABLE
        levels = [level for level in g.Freedom if spellable[MOVABLE[level]].all()]
        # X and H may move even without the rest of their group: most results need none of it.
        self.freedom = max(levels + [level for name, level in _MOVES_ALONE.items() if name in own])

    def written_axis(self, axis: int) -> int | None:
        """The axis on which to write a rotation: its own, or one that Cliffords turn it to."""
        others = self.rotations if self.freedom == g.Freedom.FULL else ()
        return next((each for each in (axis, *others) if self.rotations[each]), None)


def gate_set_of_circuit(names: set[str]) -> GateSet:
    """A circuit's own gates. With one of the Clifford+T phase gates come its powers."""
    own = names & _ONE_QUBIT
    if own & {"t", "tdg"}:
        own |= EIGHTHS.keys()
    if own & {"s", "sdg"}:
        own |= {"s", "sdg", "z"}
    # These are the gates in the CNOT+Rz forms of the native two-qubit gates.
    borrowed = {"s", "sdg", "z"} if "cz" in names else set()
    if own.isdisjoint(ROTATIONS[Z]):
        borrowed |= {"p"} if "cp" in names else {"rz"} if names & {"rzz", "crz"} else set()
    return _gate_set(frozenset(own), frozenset(borrowed - own))


def gate_set_of_device(names: set[str]) -> GateSet:
    """A device's gates, and no others."""
    return _gate_set(frozenset(names & _ONE_QUBIT), frozenset())


_gate_set = functools.lru_cache(maxsize=256)(GateSet)


def _prices(words: dict[int, Word], count: int) -> np.ndarray:
    return np.array([words[k].price if k in words else UNSPELLABLE for k in range(count)], np.int64)


@functools.cache
def _clifford_gates(name: str) -> list[tuple[Gate, int, float]]:
    """The Cliffords that one gate of this name can be, each with its index and phase."""
    angles = [quarters * math.pi / 2 for quarters in (0, 1, -1, 2)]
    found: dict[int, tuple[Gate, int, float]] = {}
    for parameters in itertools.product(angles, repeat=len(STANDARD[name].params)):
        gate = STANDARD[name].base_class(*parameters)
        if (match := c.identify(gate.to_matrix(), g.ANGLE_TOLERANCE)) and match[0]:
            found.setdefault(match[0], (gate, *match))
    return list(found.values())


def _clifford_words(own: frozenset[str], borrowed: frozenset[str]) -> dict[int, Word]:
    letters = []
    for name in sorted(own | borrowed):
        price = _DIAGONAL_PRICE if name in (*EIGHTHS, "rz", "p", "u1") else _PRICE
        # A gate without parameters is plainer, and a universal one makes its neighbours merge.
        price += len(STANDARD[name].params) + _BORROWED_PRICE * (name in borrowed)
        letters += [(*letter, price) for letter in _clifford_gates(name)]
    return _shortest_words(letters, c.PRODUCT, c.PRODUCT_PHASE)


def _eighth_words(names: frozenset[str]) -> dict[int, Word]:
    """Words for ``diag(1, exp(i k pi/4))``."""
    letters = [
        (STANDARD[name], eighths % 8, 0.0, _T_PRICE if eighths % 2 else _DIAGONAL_PRICE)
        for name, eighths in EIGHTHS.items()
        if name in names
    ]
    return _shortest_words(letters, np.add.outer(range(8), range(8)) % 8, np.zeros((8, 8)))


def _shortest_words(
    letters: list[tuple[Gate, int, float, int]], product: np.ndarray, eighths: np.ndarray
) -> dict[int, Word]:
    """Dijkstra's search on a group, with letters (gate, element, phase, price)."""
    words = {0: Word((), 0.0, 0)}
    queue = [(0, 0)]
    while queue:
        word = words[element := heapq.heappop(queue)[1]]
        for gate, letter, phase, price in letters:
            reached = int(product[letter, element])
            if reached not in words or word.price + price < words[reached].price:
                phase += word.phase + float(eighths[letter, element]) * g.EIGHTH
                words[reached] = Word((*word.gates, gate), phase, word.price + price)
                heapq.heappush(queue, (word.price + price, reached))
    return words
