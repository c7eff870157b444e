"""What Qiskit's exporter gets wrong, as Qiskit's importer reads it."""

import math

import pytest
from qiskit import qasm3
from qiskit.quantum_info import Operator

from qiskit_stp.formats.lowering import lower
from qiskit_stp.formats.writing import serialize
from tests.formats.programs import HEAD3, built, read

pytestmark = pytest.mark.filterwarnings("error::qiskit_stp.formats.errors.FormatWarning")


def written(body):
    return serialize([lower(read(HEAD3 + body), keep=["ecr"])], "qasm3").decode()


@pytest.mark.parametrize(
    ("alias", "tested", "places"),
    [
        ("", "c[0:1]", [0, 1]),
        ("", "c[{2, 0}]", [2, 0]),
        ("let a = c;", "a", [0, 1, 2]),
        ("let a = d ++ c[1:2]; let b = a[0:2:2];", "b", [3, 2]),
    ],
)
def test_a_condition_on_aliased_bits_reads_the_same_bits(alias, tested, places):
    body = f"qubit[3] q; bit[3] c; bit[1] d; {alias} c = measure q; if ({tested} == 2) x q[0];"
    text = written(body)
    assert "bit[3] c;\nbit[1] d;\n" in text
    circuit = qasm3.loads(text)
    *measurements, branch = circuit.data
    register, value = branch.operation.condition
    assert ([circuit.find_bit(bit).index for bit in register], value) == (places, 2)
    assert [circuit.find_bit(each.clbits[0]).index for each in measurements] == [0, 1, 2]


@pytest.mark.parametrize(
    ("angle", "spelled"),
    [
        ("float(i)/4", "(1.0*_loop_0)/4"),
        ("1.0/i", "1/(1.0*_loop_0)"),
        ("2.0**-i", "2**(-(1.0*_loop_0))"),
        ("0.5*i", "0.5*_loop_0"),
    ],
)
def test_a_loops_variable_is_real_in_a_quotient_or_a_power(angle, spelled):
    assert f"rx({spelled}) q[0];" in written(f"qubit q; for int i in [1:3] {{ rx({angle}) q; }}")


@pytest.mark.parametrize("opening", ["box", "for int i in [0:2]", "if (c)", "while (c)"])
def test_a_body_keeps_its_phase_and_that_of_the_gates_defined_for_it(opening):
    text = written(f"qubit[2] q; bit c; {opening} {{ gphase(0.3); sxdg q[0]; ecr q[0], q[1]; }}")
    (flow,) = qasm3.loads(text).data
    assert Operator(flow.operation.blocks[0]) == built(2, ("sxdg", 0), ("ecr", 0, 1), phase=0.3)


def test_a_phase_may_depend_on_a_loops_variable():
    (loop,) = qasm3.loads(written("qubit q; for int i in [0:2] { gphase(pi*i/8); rx(i) q; }")).data
    body = loop.operation.blocks[0].assign_parameters([2])
    assert Operator(body) == built(1, ("rx", 2, 0), phase=math.pi / 4)
