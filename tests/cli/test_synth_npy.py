import numpy as np
import pytest

from qiskit_stp.cli.synth.targets import Amplitudes, read_target


@pytest.mark.parametrize("dtype", [bool, int, float, complex])
def test_zeros_and_ones_are_a_parity_matrix_whatever_their_type(tmp_path, dtype):
    matrix = np.array([[1, 1, 0], [0, 1, 1], [0, 0, 1]], dtype=dtype)
    path = tmp_path / "matrix.npy"
    np.save(path, matrix)
    target = read_target(str(path))
    assert not isinstance(target, Amplitudes)
    assert np.array_equal(target, matrix)
    assert isinstance(read_target(str(path), has_amplitudes=True), Amplitudes)
