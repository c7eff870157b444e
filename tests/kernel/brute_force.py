"""Breadth-first search on up to 4 qubits, and random targets. No code of the package is used."""

import functools
import itertools

import numpy as np

UNREACHED = 99


def all_pairs(size):
    return tuple(itertools.permutations(range(size), 2))


def both_ways(edges):
    return tuple(sorted({*edges, *(edge[::-1] for edge in edges)}))


def line(size):
    return both_ways([(qubit, qubit + 1) for qubit in range(size - 1)])


def identity(size):
    return tuple(1 << qubit for qubit in range(size))


def run(size, cnots):
    """The parities on the wires at the end, and all that were ever on one."""
    wires = list(identity(size))
    shown = set(wires)
    for control, target in cnots:
        wires[target] ^= wires[control]
        shown.add(wires[target])
    return tuple(wires), shown


def random_cnots(rng, pairs, count):
    return [rng.choice(pairs) for _ in range(count)]


def random_rows(rng, size, count, pairs=None):
    return run(size, random_cnots(rng, pairs or all_pairs(size), count))[0]


def as_matrix(rows):
    return np.array([[row >> j & 1 for j in range(len(rows))] for row in rows], bool)


def as_qubits(parity):
    return tuple(j for j in range(parity.bit_length()) if parity >> j & 1)


def depth_of(cnots):
    levels = [0] * 16
    for control, target in cnots:
        levels[control] = levels[target] = max(levels[control], levels[target]) + 1
    return max(levels)


def wire_histories(cnots):
    """Equal for two gate lists exactly if they differ in the order of disjoint gates only."""
    return tuple(tuple(gate for gate in cnots if wire in gate) for wire in range(16))


class Table:
    """The fewest CNOTs to each state: the wires' parities, then a flag for each checkpoint."""

    def __init__(self, size, pairs=None, parities=()):
        self.size = size
        self.pairs = all_pairs(size) if pairs is None else pairs
        self.parities = [parity for parity in parities if parity not in identity(size)]

    @functools.cached_property
    def counts(self):
        return self._by_depth([(pair,) for pair in self.pairs])[-1]

    @functools.cached_property
    def counts_by_depth(self):
        twos = itertools.combinations(self.pairs, 2)
        layers = [(pair,) for pair in self.pairs] + [(a, b) for a, b in twos if not {*a} & {*b}]
        return self._by_depth(layers)

    def count(self, rows, permute=False):
        return int(self.counts[self._goals(rows, permute)].min())

    def best(self, rows, objective, permute=False):
        """The count and the depth of a best circuit."""
        goals = self._goals(rows, permute)
        options = [(int(c[goals].min()), depth) for depth, c in enumerate(self.counts_by_depth)]
        options = [option for option in options if option[0] < UNREACHED]
        return options[0] if objective == "depth" else min(options)

    def targets(self):
        """Every matrix that can be made."""
        states = np.flatnonzero(self.counts < UNREACHED) % (1 << self.size**2)
        wires = [self._wire(np.unique(states), wire).tolist() for wire in range(self.size)]
        return list(zip(*wires, strict=True))

    def _wire(self, states, wire):
        return states >> wire * self.size & (1 << self.size) - 1

    def _pack(self, rows):
        return sum(row << wire * self.size for wire, row in enumerate(rows))

    def _goals(self, rows, permute):
        flags = (1 << len(self.parities)) - 1 << self.size**2
        orders = itertools.permutations(rows) if permute else [rows]
        return [self._pack(order) | flags for order in orders]

    def _by_depth(self, layers):
        counts = np.full(1 << self.size**2 + len(self.parities), UNREACHED, np.int8)
        frontier = np.array([self._pack(identity(self.size))])
        counts[frontier] = 0
        tables = []
        while len(frontier):
            tables.append(counts.copy())
            for layer in layers:
                states = frontier
                for control, target in layer:
                    states = states ^ self._wire(states, control) << target * self.size
                    made = self._wire(states, target)
                    for flag, parity in enumerate(self.parities, self.size**2):
                        states = states | (made == parity).astype(int) << flag
                np.minimum.at(counts, states, tables[-1][frontier] + len(layer))
            frontier = np.flatnonzero(counts < tables[-1])
        return tables


def circuits(size, count, rows, parities=(), pairs=None, permute=False):
    """Every list of so many CNOTs that makes the target."""
    for cnots in itertools.product(pairs or all_pairs(size), repeat=count):
        wires, shown = run(size, cnots)
        if (set(wires) == set(rows) if permute else wires == rows) and shown >= set(parities):
            yield cnots


def assert_solves(cnots, rows, parities=(), pairs=None, permute=False):
    wires, shown = run(len(rows), cnots)
    assert (sorted(wires) == sorted(rows)) if permute else (wires == tuple(rows))
    assert shown >= set(parities)
    assert set(cnots) <= set(all_pairs(len(rows)) if pairs is None else pairs)


MAPS = {
    "line": line(4),
    "star": both_ways([(1, 0), (1, 2), (1, 3)]),
    "ring": both_ways([(0, 1), (1, 2), (2, 3), (3, 0)]),
    "paw": both_ways([(0, 1), (1, 2), (2, 0), (2, 3)]),
    "diamond": both_ways([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)]),
    "one-way line": ((0, 1), (1, 2), (2, 3)),
    "one-way ring": ((0, 1), (1, 2), (2, 3), (3, 0)),
    "mixed": ((0, 2), (2, 0), (2, 1), (3, 1), (1, 3)),
    "two parts": both_ways([(0, 2), (1, 3)]),
}
