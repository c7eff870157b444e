import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_clifford

from qiskit_stp import STPPeephole
from qiskit_stp.verification import simulation
from qiskit_stp.verification.equality import compare
from tests import oracles
from tests.promised import random_job
from tests.random_circuits import add_gates

pytestmark = pytest.mark.filterwarnings("ignore:qiskit-stp has left no")


def have_equal_counts(first, second):
    one, other = oracles.outcomes(first), oracles.outcomes(second)
    gaps = (np.atleast_2d(one[bits] - other[bits]).trace() for bits in one.keys() | other.keys())
    return max(map(abs, gaps)) < 1e-9


def without_a_gate(circuit, random):
    places = [place for place, item in enumerate(circuit.data) if item.is_standard_gate()]
    other = circuit.copy()
    del other.data[random.choice(places)]
    return other


def test_every_verdict_agrees_with_the_distributions():
    random, seen = np.random.default_rng(1), []
    for trial in range(60):
        circuit = oracles.bind(random_job(random, 4, True))
        circuit.measure(trial % 4, 1)
        other = without_a_gate(circuit, random)
        seen.append(compare(circuit, other, preserve="counts").result)
        wanted = "equivalent" if have_equal_counts(circuit, other) else "different"
        assert seen[-1] in (wanted, "undecided"), trial
    assert seen.count("equivalent") > 20
    assert "different" in seen


def test_stabilizers_agree_with_the_distributions(monkeypatch):
    monkeypatch.setattr(simulation, "is_quick", lambda *size: False)
    random, seen = np.random.default_rng(2), set()
    for trial in range(60):
        circuit = QuantumCircuit(5, 4)
        add_gates(circuit, random, ["cx", "cx", "h", "x", "s", "y"], 25)
        circuit.measure(random.permutation(5)[:4].tolist(), range(4))
        other = without_a_gate(circuit, random)
        seen.add(verdict := compare(circuit, other, preserve="counts"))
        assert (verdict.result == "equivalent") == have_equal_counts(circuit, other), trial
    assert len(seen) == 2
    assert ("equivalent", "by stabilizers") in seen


def test_a_wide_stabilizer_state_is_decided():
    circuit = random_clifford(40, seed=1).to_circuit()
    result = STPPeephole(preserve="state")(circuit)
    assert compare(circuit, result).result == "different"
    assert compare(circuit, result, preserve="state").result == "equivalent"
    result.z(3)
    assert compare(circuit, result, preserve="state").result == "different"


def test_a_light_cone_is_simulated_and_all_of_a_wide_circuit_is_not():
    circuit = QuantumCircuit(60, 1)
    for _ in range(2):
        circuit.rx(0.6, range(60))
        for first in (0, 1):
            circuit.rzz(0.4, range(first, 59, 2), range(first + 1, 60, 2))
    whole = circuit.measure_all(inplace=False)
    circuit.measure(30, 0)
    verdicts = [
        compare(c, STPPeephole(preserve="counts")(c), preserve="counts") for c in (circuit, whole)
    ]
    assert [each.result for each in verdicts] == ["equivalent", "undecided"]
