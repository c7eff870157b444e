"""Powers of gates, against the eigenvalues of their matrices."""

from math import pi

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import library as g
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag, schur

from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.lowering import lower
from tests.formats.programs import HEAD3, operator, read

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_stp.formats.errors.FormatWarning")

HEAD = HEAD3 + "gate own a, b { cx a, b; h a; t b; }"
OWN = QuantumCircuit(2)
OWN.cx(0, 1)
OWN.h(0)
OWN.t(1)


def assert_is_the_power(call, gate, exponent, control):
    diagonal, basis = schur(Operator(gate).data, output="complex")
    phases = np.angle(diagonal.diagonal())
    phases[phases < 1e-13 - pi] = pi
    wanted = basis * np.exp(1j * exponent * phases) @ basis.conj().T
    wires = [gate.num_qubits] * control + list(range(gate.num_qubits))
    if control:
        wanted = block_diag(np.eye(len(wanted)), wanted)
    operands = ", ".join(f"q[{wire}]" for wire in wires)
    text = f"qubit[{len(wires)}] q; {'ctrl @' * control} pow({exponent!r}) @ {call} {operands};"
    assert np.abs(operator(HEAD + text).data - wanted).max() < 2e-10 + 1e-14 * abs(exponent)


@pytest.mark.parametrize("control", [False, True])
@pytest.mark.parametrize("exponent", [2**-15, 2**-22, 1 + 2**-20, 1024, -2048, 2**20])
@pytest.mark.parametrize(
    ("call", "gate"),
    [("cz", g.CZGate()), ("swap", g.SwapGate()), ("cswap", g.CSwapGate()), ("own", OWN)],
)
def test_small_and_large_powers_are_exact(call, gate, exponent, control):
    assert_is_the_power(call, gate, exponent, control)


@pytest.mark.parametrize("control", [False, True])
@pytest.mark.parametrize(
    ("call", "gate"),
    [
        ("p(-pi)", g.ZGate()),
        ("p(3*pi)", g.ZGate()),
        ("p(-3.14159)", g.PhaseGate(-3.14159)),
        ("inv @ cp(pi)", g.CZGate()),
        ("pow(2) @ sdg", g.ZGate()),
        ("rz(2*pi)", g.RZGate(2 * pi)),
        ("crx(-2*pi)", g.CRXGate(2 * pi)),
        ("rzz(6*pi)", g.RZZGate(2 * pi)),
        ("rzx(7)", g.RZXGate(7)),
        ("pow(2) @ iswap", g.XXPlusYYGate(2 * pi)),
    ],
)
def test_a_root_depends_only_on_the_matrix(call, gate, control):
    assert_is_the_power(call, gate, 0.5, control)


def test_a_small_power_takes_no_more_cnots_than_a_large_one():
    assert lower(read(f"{HEAD}qubit[2] q; pow(2**-15) @ cz q[0], q[1];")).count_ops()["cx"] == 2


def test_a_power_that_rounding_would_spoil_is_refused():
    with pytest.raises(UserError, match=r"^line 3: over the limit .* exponent"):
        read(f"{HEAD}qubit[2] q; pow(2**40) @ own q[0], q[1];")
