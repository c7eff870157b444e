"""The fitting kernel's circuits as products of whole matrices."""

import functools

import numpy as np
from scipy.linalg import expm

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])


def on_wire(matrix, wire, width):
    return functools.reduce(
        np.kron, [matrix if q == wire else np.eye(2) for q in range(width)][::-1]
    )


def cz(a, b, width):
    first, second = (on_wire(np.diag([0, 1]), wire, width) for wire in (a, b))
    return np.eye(2**width) - 2 * first @ second


def unitary_of_fit(found, width):
    left = iter(found.matrices)
    factors = [on_wire(next(left), wire, width) for wire in range(width)]
    for pair in found.pairs:
        factors += [cz(*pair, width), *(on_wire(next(left), wire, width) for wire in pair)]
    return functools.reduce(np.matmul, factors[::-1])


def unitary_of(steps, angles, width):
    product, left = np.eye(2**width), iter(angles)
    for a, b in steps:
        if b < 0:
            for pauli in (Z, Y):
                product = on_wire(expm(-0.5j * next(left) * pauli), a, width) @ product
        else:
            product = cz(a, b, width) @ product
    return np.exp(1j * next(left)) * product
