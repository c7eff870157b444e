"""If one of the first two tests fails, Qiskit has changed what ``internals.py`` reads."""

import re
from pathlib import Path

from qiskit import QuantumCircuit
from qiskit.quantum_info import random_unitary
from qiskit.transpiler import AnalysisPass, PassManager
from qiskit.transpiler.passes import UnitarySynthesis

from qiskit_stp.transpiler import internals


def test_a_pass_finds_the_circuit_that_it_runs_on():
    found = []

    class Look(AnalysisPass):
        def run(self, dag):
            found.append(internals.input_circuit())

    circuits = [QuantumCircuit(width) for width in (1, 2, 3)]
    PassManager([Look()]).run(circuits[:2], num_processes=1)
    Look()(circuits[2])
    Look().run(None)
    assert found == [*circuits, None]


def test_the_unitary_plugin_approximates_as_qiskit_was_asked_to():
    circuit = QuantumCircuit(2)
    circuit.unitary(random_unitary(4, seed=1), [0, 1])

    def count(method, degree):
        synthesis = UnitarySynthesis(["cx", "u"], approximation_degree=degree, method=method)
        return synthesis(circuit).num_nonlocal_gates()

    assert count("stp", 0.5) == count("default", 0.5) < count("stp", 1.0) == 3


def test_no_other_file_reads_frames_or_private_attributes():
    """Qiskit documents ``QuantumCircuit._append`` as public, as Python does the other two."""
    public = r"(append|replace|asdict)\b"
    private = re.compile(rf"_getframe|currentframe|(?<!self)\._(?!_|{public})[a-z]")
    here = Path(internals.__file__)
    assert [path for path in here.parent.rglob("*.py") if private.search(path.read_text())] == [
        here
    ]
