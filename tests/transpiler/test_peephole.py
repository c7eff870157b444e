import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import Clifford
from qiskit.transpiler import PassManager, TranspilerError

from qiskit_stp import STPPeephole
from qiskit_stp.optimize import pool
from tests import properties
from tests.oracles import (
    assert_same_unitary,
    build,
    names,
    t_count,
    two_qubit_count,
    two_qubit_depth,
)
from tests.random_circuits import long_circuit

CX = ("cx", 0, 1)


def run(circuit, **options):
    manager = PassManager([STPPeephole(**options)])
    return manager.run(circuit), manager.property_set["stp"]


@pytest.mark.parametrize("first", range(0, 600, 100))
def test_random_circuits_keep_every_promise(first):
    assert sum(map(properties.check, range(first, first + 100))) > 100


@pytest.mark.parametrize(
    ("gates", "counts"),
    [
        ([CX, ("cx", 1, 2), CX, ("cx", 1, 2)], (1, 1)),
        ([("swap", 0, 1), CX, ("swap", 0, 1)], (1, 1)),
        ([("cz", 0, 1), ("t", 0), ("cz", 0, 1)], (0, 0)),
        ([("cp", 0.3, 0, 1), ("cp", 0.4, 1, 0), ("crz", 0.5, 0, 1), ("rzz", 0.7, 0, 1)], (2, 1)),
        ([CX, ("rx", 0.3, 1), CX], (2, 0)),
        ([CX, ("x", 0), ("rz", 0.3, 0), CX], (2, 0)),
        ([CX, ("h", 1), ("h", 1), CX], (2, 0)),
        ([CX, ("x", 0), CX], (2, 0)),
        ([CX, ("h", 0), ("h", 1), ("cx", 1, 0)], (2, 0)),
        ([CX, ("rz", 0.3, 1), CX, ("ry", 0.2, 2), CX, ("rz", -0.3, 1), CX], (2, 0)),
    ],
)
@pytest.mark.parametrize("effort", [0, 1])
def test_what_each_effort_finds(gates, counts, effort):
    circuit = build(3, *gates)
    result, _ = run(circuit, effort=effort)
    assert two_qubit_count(result) == counts[effort]
    assert_same_unitary(circuit, result)


def test_hadamard_pairs_cancel_where_the_gate_set_lacks_the_paulis_to_move_them():
    # (CZ CX)^2 is a Z on the control, which cx and h cannot write on one qubit.
    cz = [("h", 1), CX, ("h", 1)]
    circuit = build(4, *[*cz, CX] * 2, ("cx", 2, 3), ("h", 3), ("h", 3), ("cx", 2, 3))
    result, _ = run(circuit)
    assert names(result) == {"cx", "h"}
    assert two_qubit_count(result) == 4
    assert_same_unitary(circuit, result)


def test_rotations_on_one_parity_fold_across_the_circuit():
    a, b = Parameter("a"), Parameter("b")
    apart = [gate for qubit in range(2, 9) for gate in (("cx", 1, qubit), ("ry", 0.3, qubit))]
    circuit = build(9, CX, ("rz", a, 1), CX, *apart, ("cx", 1, 0), ("rz", b, 0), ("cx", 1, 0))
    result, _ = run(circuit)
    assert dict(result.count_ops()) == {"cx": 9, "ry": 7, "rz": 1}
    assert_same_unitary(circuit, result)


def test_more_effort_leaves_fewer_gates_and_clifford_t_stays_clifford_t():
    toffolis = build(6, *[("ccx", q, q + 1, q + 2) for q in (0, 1, 2, 3, 2, 1, 0)])
    circuit = transpile(toffolis, basis_gates=["cx", "h", "t", "tdg"], optimization_level=0)
    results = [run(circuit, effort=effort)[0] for effort in (0, 1, 2)]
    counts = [two_qubit_count(each) for each in results]
    assert two_qubit_count(circuit) >= counts[0] > counts[1] >= counts[2]
    for result in results:
        assert names(result) <= {"cx", "h", "t", "tdg", "s", "sdg", "z"}
        assert t_count(result) <= t_count(circuit)
        assert_same_unitary(circuit, result)


def test_a_circuit_wider_than_a_machine_word():
    circuit = long_circuit(3, 150, 3000, ("cx", "h", "s"))
    result, _ = run(circuit)
    assert two_qubit_count(result) < two_qubit_count(circuit)
    assert Clifford(result) == Clifford(circuit)


@pytest.mark.parametrize("circuit", [QuantumCircuit(), QuantumCircuit(0, 2), build(1, ("h", 0))])
def test_circuits_with_nothing_to_do(circuit):
    assert run(circuit)[0] == circuit


def test_name_registers_and_metadata_are_kept():
    circuit = build(2, CX, CX, name="mine", metadata={"shots": 3})
    circuit.measure_all()
    result, _ = run(circuit)
    assert two_qubit_count(result) == 0
    for attribute in ("name", "metadata", "qregs", "cregs"):
        assert getattr(result, attribute) == getattr(circuit, attribute)


def test_statistics():
    circuit = long_circuit(4, 6, 200)
    result, statistics = run(circuit)
    assert statistics["gates_before"] == circuit.size()
    assert statistics["gates_after"] == result.size()
    assert statistics["two_qubit_before"] == two_qubit_count(circuit)
    assert statistics["two_qubit_after"] == two_qubit_count(result)
    assert statistics["windows_proven"] > 0
    decided = statistics["windows_proven"] + statistics["windows_given_up"]
    assert statistics["windows_solved"] == decided
    assert statistics["timed_out"] is False


def test_one_seed_gives_one_circuit_on_any_workers():
    circuit = long_circuit(5, 30, 2000)
    expected = run(circuit, seed=7, workers=1)
    assert run(circuit, seed=7, workers=5) == expected
    assert run(circuit, seed=8, workers=1)[0] != expected[0]

    submitted = []

    class Counting(ThreadPoolExecutor):
        def submit(self, *task):
            submitted.append(task)
            return super().submit(*pickle.loads(pickle.dumps(task)))

    with Counting(3) as executor:
        assert run(circuit, seed=7, executor=executor) == expected
    assert submitted


@pytest.mark.parametrize("workers", [1, 3])
def test_a_timeout_returns_the_best_so_far(monkeypatch, workers):
    circuit = long_circuit(6, 6, 600)
    counts = []
    for checks in (1, 30):
        readings = iter([0.0] * checks)

        class Clock:
            monotonic = staticmethod(lambda readings=readings: next(readings, math.inf))

        monkeypatch.setattr(pool, "time", Clock)
        result, statistics = run(circuit, effort=2, timeout=1e6, workers=workers)
        assert statistics["timed_out"]
        assert_same_unitary(circuit, result)
        counts.append(two_qubit_count(result))
    assert two_qubit_count(circuit) == counts[0] > counts[1]


def test_the_limit_on_depth_can_be_tightened_or_lifted():
    random = np.random.default_rng(2)
    rises = {0: [], None: []}
    for _ in range(20):
        circuit = QuantumCircuit(6)
        for pair in np.reshape([random.permutation(6) for _ in range(3)], (-1, 2)).tolist():
            circuit.compose(build(2, CX, ("rz", random.normal(), 1), CX), pair, inplace=True)
        for limit, found in rises.items():
            result, _ = run(circuit, max_depth_increase=limit)
            found.append(two_qubit_depth(result) / two_qubit_depth(circuit))
    assert max(rises[0]) <= 1
    assert max(rises[None]) > 1.25


@pytest.mark.parametrize("method", ["two-stage", "sat", "portfolio"])
def test_every_kernel_solves_shards(method):
    circuit = long_circuit(8, 4, 40, ("cx", "rz", "h"))
    result, _ = run(circuit, effort=0, method=method)
    assert two_qubit_count(result) < two_qubit_count(circuit)
    assert_same_unitary(circuit, result)


@pytest.mark.parametrize(
    ("option", "values"),
    [
        ("effort", [-1, 3, 99, 1.0, "1", True, None]),
        ("workers", [0, -1, 1.5, "2"]),
        ("timeout", [0, -1, math.nan, "1"]),
        ("seed", [-1, 0.5]),
        ("method", ["STP", None]),
        ("target", ["ibm_torino"]),
        ("executor", [4]),
        ("max_depth_increase", [-0.1, math.nan]),
    ],
)
def test_a_bad_option_is_named(option, values):
    for value in values:
        with pytest.raises(ValueError, match=f"^{option} must be .*, not {value!r}$") as caught:
            STPPeephole(**{option: value})
        assert isinstance(caught.value, TranspilerError)
