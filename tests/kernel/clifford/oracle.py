"""Breadth-first search over Cliffords, and random ones. No code of the package is used.

A state leaves out one-qubit gates at the end: for each wire it has the three nonzero sums of that
wire's two columns of the symplectic matrix.
"""

import functools
import itertools

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford

CHOICES = tuple(itertools.product(range(3), repeat=2))


def line(size):
    return tuple((qubit, qubit + 1) for qubit in range(size - 1))


def complete(size):
    return tuple(itertools.combinations(range(size), 2))


def plane(first, second):
    return tuple(sorted((first, second, first ^ second)))


def state_of(clifford):
    columns = [int("".join("01"[bit] for bit in column), 2) for column in clifford.tableau.T * 1]
    size = clifford.num_qubits
    return tuple(plane(columns[wire], columns[size + wire]) for wire in range(size))


def identity(size):
    return state_of(Clifford(QuantumCircuit(size)))


def clifford_of(state, rng):
    """One of the state's Cliffords, with random signs."""
    x, z = zip(*(rng.sample(wire, 2) for wire in state), strict=True)
    columns = [*x, *z, rng.getrandbits(2 * len(state))]
    return Clifford(np.array([[*map(int, f"{c:0{2 * len(state)}b}")] for c in columns]).T)


def after(state, edges):
    """The states after a CZ on each of these edges, with any one-qubit gates before."""
    if not edges:
        return [state]
    (a, b), found = edges[0], []
    for i, j in CHOICES:
        changed = list(state)
        changed[a] = plane(state[a][i], state[a][i - 1] ^ state[b][j])
        changed[b] = plane(state[b][j], state[b][j - 1] ^ state[a][i])
        found += after(tuple(changed), edges[1:])
    return found


def spread(starts, steps, layers):
    """The fewest gates to each state that so many of these layers reach."""
    gates = frontier = dict.fromkeys(starts, 0)
    for _ in range(steps):
        better = {}
        for (state, count), layer in itertools.product(frontier.items(), layers):
            for child in after(state, layer):
                if count + len(layer) < better.get(child, gates.get(child, np.inf)):
                    better[child] = count + len(layer)
        gates, frontier = gates | better, better
    return gates


@functools.cache
def from_identity(size, steps, layers):
    return spread([identity(size)], steps, layers)


def fewest(clifford, edges, steps, *, by_layers=False, permute=False):
    """The fewest gates within so many gates or layers, or infinity. It meets in the middle."""
    layers = tuple((edge,) for edge in edges)
    if by_layers:
        layers += tuple((e, f) for e, f in itertools.combinations(edges, 2) if not {*e} & {*f})
    state = state_of(clifford)
    back = spread(itertools.permutations(state) if permute else [state], steps // 2, layers)
    forth = from_identity(len(state), steps - steps // 2, layers)
    return min((back[each] + forth[each] for each in back.keys() & forth.keys()), default=np.inf)


@functools.cache
def classes(size):
    """The states, in sets that differ only by one-qubit gates at the start."""
    left, found = set(from_identity(size, 6, tuple((edge,) for edge in complete(size)))), []
    additions = [(bit, (bit + size) % (2 * size)) for bit in range(2 * size)]
    while left:
        members = [left.pop()]
        for state, (source, sink) in ((each, pair) for each in members for pair in additions):
            other = tuple(plane(*(c ^ (c >> source & 1) << sink for c in w[:2])) for w in state)
            if other in left:
                left.remove(other)
                members.append(other)
        found.append(sorted(members))
    return sorted(found)


def random_circuit(rng, size, gates, edges=None):
    circuit = QuantumCircuit(size)
    for pair in rng.choices(edges or complete(size), k=gates):
        for qubit, name in itertools.product(pair, ("h", "s", "sx", "y")):
            if rng.random() < 0.5:
                getattr(circuit, name)(qubit)
        circuit.cx(*pair)
    return circuit
