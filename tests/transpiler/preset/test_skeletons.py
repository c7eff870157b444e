"""Measured circuits that differ only in their last one-qubit gates.

For a long run: ``python -m tests.transpiler.preset.test_skeletons FIRST COUNT``.
"""

import math
import warnings

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import MCXGate, PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp, random_clifford, random_unitary
from qiskit.transpiler import InstructionProperties, PassManager, TranspilerError
from qiskit.transpiler.passes import CountOps
from qiskit.utils import should_run_in_parallel

from qiskit_stp import generate_stp_pass_manager
from qiskit_stp.transpiler.preset import running
from qiskit_stp.transpiler.preset.endings import find_ending
from tests import oracles
from tests.long_runs import run_seeds
from tests.transpiler.devices import TOFFOLIS, backend
from tests.transpiler.preset import properties

pytestmark = pytest.mark.filterwarnings("ignore:qiskit-stp (found no way|takes)")


def in_bases(body, *bases):
    circuits = [body.copy(name) for name in bases]
    for circuit in circuits:
        for qubit, basis in enumerate(circuit.name):
            circuit.sdg(qubit) if basis == "Y" else None
            circuit.h(qubit) if basis != "Z" else None
        circuit.metadata = {"basis": circuit.name}
        circuit.measure_all()
    return circuits


def unmeasured(circuit):
    new = circuit.copy()
    new.data = [item for item in circuit.data if item.name not in ("measure", "barrier")]
    return new


def assert_same_measured_unitary(circuit, result):
    """And each bit is read from where its qubit ends."""
    gates = QuantumCircuit(circuit.num_qubits, global_phase=circuit.global_phase)
    for item in unmeasured(circuit).data:
        gates.append(item.operation, [circuit.find_bit(qubit).index for qubit in item.qubits])
    properties.assert_same_through_layout(gates, unmeasured(result))
    ends = result.layout.final_index_layout() if result.layout else range(circuit.num_qubits)
    wanted, found = (
        {x.clbits: each.find_bit(x.qubits[0]).index for x in each.data if x.name == "measure"}
        for each in (circuit, result)
    )
    assert found == {bits: ends[qubit] for bits, qubit in wanted.items()}


@pytest.fixture
def runs(monkeypatch):
    """An entry for each time that the strategies are gone through."""
    calls, original = [], running.Run.by_default
    monkeypatch.setattr(running.Run, "by_default", lambda run: calls.append(1) or original(run))
    return calls


def manager(**options):
    return generate_stp_pass_manager(3, backend(size=6), seed_transpiler=1, **options)


@pytest.mark.parametrize("progress", [False, True])
def test_all_bases_share_one_compilation_and_get_what_each_would_alone(runs, progress):
    circuits = in_bases(TOFFOLIS, "XYZZX", "ZZZZZ", "YYXZY")
    circuits.insert(1, *in_bases(TOFFOLIS.inverse(), "XXXXX"))
    circuits[2].global_phase = 1
    results = (shared := manager(progress=progress)).run(circuits, num_processes=1)
    assert len(runs) == 2
    assert len({str(oracles.two_qubit_gates(results[place])) for place in (0, 2, 3)}) == 1
    for circuit, result, report in zip(circuits, results, shared.reports, strict=True):
        assert_same_measured_unitary(circuit, result)
        assert (result.name, result.metadata) == (circuit.name, circuit.metadata)
        assert result == (alone := manager()).run(circuit)
        assert report | {"candidates": 0} == alone.reports[0] | {"candidates": 0}
        assert report["two_qubit_after"] < report["two_qubit_qiskit"]
    del runs[:]
    shared.run(circuits[0])
    assert len(runs) == 1


def test_gates_of_any_kind_may_be_shared_and_may_end_a_circuit(runs):
    body, circuits = QuantumCircuit(3), []
    body.append(PauliEvolutionGate(SparsePauliOp(["XYZ", "ZZX", "YIY"]), Parameter("t")), range(3))
    for seed in range(3):
        circuits.append(circuit := body.copy())
        circuit.barrier()
        circuit.unitary(random_unitary(2, seed), 0)
        circuit.append(random_clifford(1, seed), [1])
        circuit.ry(Parameter(f"basis{seed}"), 2)
        circuit.measure_all()
    results = manager().run(circuits, num_processes=1)
    assert len(runs) == 1
    for circuit, result in zip(circuits, results, strict=True):
        assert_same_measured_unitary(
            transpile(circuit, basis_gates=["u", "cx"], optimization_level=0), result
        )
        assert result.count_ops()["barrier"] == 2


def test_t_gates_end_a_circuit_unless_they_complete_a_toffoli():
    def ending(body):
        circuit = body.copy()
        circuit.h(0)
        circuit.t(0)
        circuit.measure_all()
        return sorted(item.name for item in find_ending(circuit).items if len(item.qubits) == 1)

    toffoli = oracles.build(3, ("ccx", 0, 1, 2)).decompose()
    assert ending(toffoli) == ["h", "h", "measure", "measure", "measure", "t"]
    assert ending(oracles.build(2, ("cx", 0, 1), ("t", 1))) == ["h", "measure", "measure", "t", "t"]


def test_skeletons_that_differ_in_anything_are_not_shared(runs):
    def measured(angle=0.3, letter="z", label=None, bits=(0, 1)):
        inner, circuit = QuantumCircuit(2, name="own"), QuantumCircuit(2, 2)
        getattr(inner, f"r{letter}{letter}")(0.7, 0, 1)
        circuit.rx(angle, 0)
        circuit.append(inner.to_gate(), [0, 1])
        circuit.cx(1, 0, label=label)
        circuit.measure([0, 1], bits)
        return circuit

    changes = [{}, {"angle": math.nextafter(0.3, 1)}, {"letter": "x"}, {"label": "a"}]
    manager().run([measured(**each) for each in (*changes, {"bits": (1, 0)})], num_processes=1)
    assert len(runs) == 5


def test_a_gate_that_cannot_be_pickled_is_compiled_each_time(runs):
    class Own(Gate):
        def _define(self):
            self.definition = TOFFOLIS

    body = oracles.build(5, ("append", Own("own", 5, []), range(5)))
    circuits = in_bases(body, "XXXXX", "YYYYY")
    for circuit, result in zip(circuits, manager().run(circuits, num_processes=1), strict=True):
        assert_same_measured_unitary(circuit, result)
    assert len(runs) == 2


def test_qiskit_may_drop_phases_before_a_measurement_and_is_still_not_shorter():
    circuit = oracles.build(3, ("h", range(3)), ("rzz", 0.4, 0, 1), ("rzz", 0.5, 1, 2), ("h", 0))
    circuit.add_register(ClassicalRegister(3))
    circuit.measure(range(3), range(3))
    alone = transpile(circuit, backend(size=6), optimization_level=3, seed_transpiler=1)
    assert oracles.two_qubit_count(manager().run(circuit)) == oracles.two_qubit_count(alone) == 2


def test_a_qubit_with_only_last_gates_is_not_taken_to_be_in_zero():
    body = oracles.build(5, ("h", range(5)), ("append", MCXGate(3), range(1, 5)))
    (circuit,) = in_bases(body, "YXZXZ")
    assert_same_measured_unitary(circuit, manager(effort=0).run(circuit))


@pytest.mark.parametrize("stage", ["pre_init", "post_init", "pre_optimization"])
def test_a_pass_of_the_users_sees_the_last_gates(stage):
    setattr(custom := manager(), stage, PassManager(CountOps()))
    circuits = in_bases(oracles.build(2, ("cx", 0, 1)), "ZZ", "XX")
    custom.run(circuits, num_processes=1)
    assert sum(custom.property_set["count_ops"].values()) >= 1 + 2 + 3


def test_a_placed_circuit_shares_nothing_with_an_equal_one_that_is_not():
    (circuit,) = in_bases(TOFFOLIS, "XYZZX")
    placed = transpile(circuit, backend(), seed_transpiler=1)
    loose = QuantumCircuit(*placed.qregs, *placed.cregs).compose(placed)
    plain = generate_stp_pass_manager(3, basis_gates=["cx", "rz", "sx", "x"], seed_transpiler=1)
    results = plain.run([loose, placed], num_processes=1)
    assert results == [plain.run(loose), plain.run(placed)]
    assert results[0] != results[1]


def test_a_skeleton_goes_to_qiskits_processes():
    """Two compilations would differ at least in their seconds."""
    circuits = in_bases(TOFFOLIS, "XYZZX", "ZZZZZ", "YYXZY")
    unseeded = generate_stp_pass_manager(3, backend(size=6))
    with should_run_in_parallel.override(True):
        results = unseeded.run(circuits, num_processes=2)
    for circuit, result in zip(circuits, results, strict=True):
        assert_same_measured_unitary(circuit, result)
    assert len({str(each["candidates"]) for each in unseeded.reports}) == 1


def random_ending(random, body, measured):
    circuit = QuantumCircuit(body.num_qubits, 2).compose(body)
    for _ in range(random.integers(6)):
        qubit = int(random.integers(body.num_qubits))
        kind = random.choice(["h", "sdg", "u", "barrier"])
        getattr(circuit, kind)(*random.uniform(0.2, 3, 3 * (kind == "u")), qubit)
    for qubit, bit in measured:
        circuit.barrier() if random.random() < 0.5 else None
        circuit.measure(qubit, bit)
        circuit.h(qubit) if random.random() < 0.2 else None
    return circuit


def check(seed):
    """Returns whether all results have the same two-qubit gates."""
    random = np.random.default_rng(seed)
    body = QuantumCircuit(width := int(random.integers(2, 4)), 2)
    for _ in range(random.integers(1, 3)):
        body.measure(int(random.integers(width)), 0) if len(body) else None
        body.compose(oracles.bind(properties.random_input(random, width)), inplace=True)
    measured = random.integers([width, 2], size=(random.integers(1, 4), 2)).tolist()
    circuits = [random_ending(random, body, measured) for _ in range(3)]
    target = properties.random_target(random, int(random.integers(width, 5)))
    # Between layouts of equal error, Qiskit's choice varies from run to run whatever the seed.
    for name, places in target.items():
        for on in [on for on in places if on and not on[1:]]:
            error = InstructionProperties(error=1e-4 * math.sqrt(2 + on[0]))
            target.update_instruction_properties(name, on, error)
    options = {"optimization_level": int(random.integers(4)), "seed_transpiler": seed}
    if len(set(properties.GATES_OF_PAIRS) & set(target.operation_names)) > 1 or seed % 5:
        options["target"] = target
    else:
        options["basis_gates"] = list(target.operation_names)
    try:
        rivals = transpile(circuits, num_processes=1, **options)
    except TranspilerError:  # Qiskit cannot turn every gate round
        return False
    shared = generate_stp_pass_manager(up_to_permutation=[None, True, False][seed % 3], **options)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "qiskit-stp (found no way|takes)")
        results = shared.run(circuits, num_processes=1)
        reports = shared.reports
        assert shared.run(circuits[-1]) == results[-1]
    for circuit, result, rival, report in zip(circuits, results, rivals, reports, strict=True):
        properties.assert_same_through_layout(circuit, result)
        counts = [oracles.two_qubit_count(each) for each in (result, rival)]
        assert counts == [report["two_qubit_after"], report["two_qubit_qiskit"]]
        if "target" in options:
            oracles.assert_fits(result, target)
        assert counts[0] <= counts[1] or properties.dead_gates(rival, target)
    return len({str(oracles.two_qubit_gates(each)) for each in results}) == 1


def test_random_endings_on_random_devices():
    assert sum(map(check, range(16))) >= 12


if __name__ == "__main__":
    run_seeds(check)
