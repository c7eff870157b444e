"""The benchmarks' own checks must be able to fail."""

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

from benchmarks import checks
from tests.random_circuits import long_circuit


@pytest.mark.parametrize(("width", "method"), [(5, checks.SIMULATION), (20, checks.ROTATIONS)])
def test_a_result_is_checked_through_its_layout(width, method):
    circuit, line = long_circuit(1, width, 60), CouplingMap.from_line(width)
    start = [*range(1, width), 0]
    routed = transpile(
        circuit, coupling_map=line, initial_layout=start, optimization_level=0, seed_transpiler=1
    )
    assert routed.layout.final_index_layout() != start
    assert checks.check(circuit, routed, 0) == method


def test_other_methods_are_asked_where_the_rotations_differ():
    # Rotations by pi/4 about all 15 parities of four bits make the identity.
    nest = QuantumCircuit(20)
    for parity in range(1, 16):
        *others, wire = [bit for bit in range(4) if parity >> bit & 1]
        for other in others:
            nest.cx(other, wire)
        nest.t(wire)
        for other in others:
            nest.cx(other, wire)
    assert checks.check(nest, QuantumCircuit(20), 0) == checks.WIDE_SIMULATION
    wide = QuantumCircuit(30)
    wide.h(range(30))
    nest = wide.compose(nest)
    assert checks.check(nest, wide, 0) == checks.UNDECIDED
    assert checks.check(nest, wide, 60) == checks.QCEC


def test_a_wrong_result_is_never_passed():
    small, wide = long_circuit(1, 4, 30), long_circuit(1, 30, 60)
    assert checks.check(small, small) == checks.SIMULATION
    assert checks.check(wide, wide, 0) == checks.ROTATIONS
    other = small.copy()
    other.global_phase += 1e-6
    with pytest.raises(SystemExit, match="WRONG"):
        checks.check(small, other)
    other = wide.copy()
    other.t(3)
    assert checks.check(wide, other) == checks.UNDECIDED
