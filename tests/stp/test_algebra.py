import itertools

import numpy as np
import pytest

from qiskit_stp import stp
from qiskit_stp.stp import logical_vector as vector
from qiskit_stp.stp import semi_tensor_product as product


def test_product_extends_the_matrix_product_and_is_associative():
    rng = np.random.default_rng(0)
    a, b = rng.integers(5, size=(2, 3)), rng.integers(5, size=(3, 4))
    assert np.array_equal(product(a, b), a @ b)
    assert product([[1, 2, 3, 4]], [[5], [6]]).tolist() == [[23, 34]]
    for _ in range(30):
        a, b, c = (rng.integers(5, size=rng.integers(1, 5, size=2)) for _ in range(3))
        assert np.array_equal(product(product(a, b), c), product(a, product(b, c)))


@pytest.mark.parametrize(("a", "b"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_rewriting_rules(a, b):
    x, y = vector(a), vector(b)
    assert np.array_equal(product(stp.XOR, x, y), vector(a ^ b))
    assert np.array_equal(product(stp.SWAP, x, y), product(y, x))
    assert np.array_equal(product(stp.POWER_REDUCING, x), product(x, x))
    assert np.array_equal(product(stp.DROP, x, y), y)
    assert np.array_equal(product(x, stp.XOR), product(np.kron(np.eye(2), stp.XOR), x))


def test_structural_matrix_evaluates_its_function():
    def formula(a, b, c):
        return c == (a and not b)

    matrix = stp.structural_matrix(formula, 3)
    for values in itertools.product((0, 1), repeat=3):
        assert np.array_equal(product(matrix, *map(vector, values)), vector(formula(*values)))
    assert stp.parity_matrix([1, 0, 0])[1].tolist() == [0, 0, 0, 0, 1, 1, 1, 1]


@pytest.mark.parametrize("offset", [0, 1])
@pytest.mark.parametrize("factor", [stp.XOR, stp.SWAP, stp.DROP, stp.parity_matrix([0, 1])])
def test_theorem_1_finds_a_residual_just_when_one_exists(factor, offset):
    def matrices(width):
        return [np.array([1 - np.array(r), r]) for r in itertools.product((0, 1), repeat=width)]

    padded = np.kron(np.eye(2**offset, dtype=int), factor)
    candidates = matrices(8 * factor.shape[0] // factor.shape[1])
    products = {product(residual, padded).tobytes(): residual for residual in candidates}
    for matrix in matrices(8):
        assert np.array_equal(stp.factorize(matrix, factor, offset), products.get(matrix.tobytes()))


def test_power_reduction_leaves_unknown_columns_that_agree_with_anything():
    residual = stp.factorize(stp.parity_matrix([1]), stp.POWER_REDUCING)
    assert residual.tolist() == [[1, 0, 0, 0], [0, 0, 0, 1]]
    assert stp.factorize(residual, stp.parity_matrix([0, 1])).tolist() == [[1, 0], [0, 1]]
    assert stp.factorize(residual, stp.XOR) is None


def test_theorem_2_agrees_with_theorem_1_on_every_parity():
    for bits in itertools.product((0, 1), repeat=5):
        matrix = stp.parity_matrix(bits)
        for offset in range(4):
            residual = stp.factorize_parity(matrix, offset)
            assert (residual is not None) == (bits[offset] == bits[offset + 1])
            assert np.array_equal(residual, stp.factorize(matrix, stp.XOR, offset))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: product([1, 0], stp.XOR), "non-empty matrix"),
        (lambda: stp.parity_matrix([1, 2]), "0 or 1"),
        (lambda: stp.factorize(stp.XOR, stp.XOR, 1), "multiple of 8 columns"),
        (lambda: stp.factorize_parity(stp.XOR, -1), "negative"),
        (lambda: stp.Factor("first", 0, 3).matrix(), "gate 3 needs the direction"),
        (lambda: stp.canonical_form([], 2, 2), "output 2"),
        (lambda: stp.solve([(0, 0)], np.eye(2)), "two different qubits"),
        (lambda: stp.solve([(0, 2)], np.eye(2)), "below 2"),
        (lambda: stp.solve([], np.ones((2, 3))), "square"),
        (lambda: stp.solve([], [[1, 0], [0, 0]]), "singular"),
        (lambda: stp.solve([], [[1, 1, 0], [0, 1, 1], [1, 0, 1]]), "singular"),
        (lambda: stp.solve([], [[1, 2], [0, 1]]), "binary"),
        (lambda: stp.solve([(0, 1)] * 21, np.eye(2)), "up to 20 gates"),
        (lambda: stp.solve([], np.eye(17)), "up to 16 qubits"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
