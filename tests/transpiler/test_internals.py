"""If one of these fails, Qiskit may have changed what ``internals.py`` relies on."""

import re
from pathlib import Path

from qiskit import QuantumCircuit
from qiskit.passmanager import ConditionalController
from qiskit.quantum_info import random_unitary
from qiskit.transpiler import AnalysisPass, PassManager
from qiskit.transpiler.passes import RemoveBarriers, UnitarySynthesis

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
    """Qiskit documents ``QuantumCircuit._append`` as public, as Python does the others."""
    public = r"(append|replace|asdict|fields|make|exit)\b"
    private = re.compile(rf"_getframe|currentframe|(?<!self)(?<!result)\._(?!_|{public})[a-z]")
    package = Path(internals.__file__).parents[1]
    found = {path for path in package.rglob("*.py") if private.search(path.read_text())}
    assert found == {package / layer / "internals.py" for layer in ("transpiler", "compiled")}


def test_a_pass_finds_the_tasks_around_it():
    found = []

    class Look(AnalysisPass):
        def run(self, dag):
            found.extend(internals.running_tasks())

    first, last = Look(), UnitarySynthesis()
    PassManager([first, ConditionalController([last], lambda _: False)]).run(QuantumCircuit(1))
    assert [task for task in found if not hasattr(task, "tasks")] == [first, last]


def test_a_manager_runs_as_one_task_and_sees_its_results():
    class Manager(internals.OneTaskManager):
        def as_task(self):
            return RemoveBarriers()

        def finish(self, circuit):
            circuit.name = "seen"

    circuit = QuantumCircuit(1)
    circuit.barrier()
    assert not (PassManager() + Manager()).run(circuit).data
    assert Manager().run(circuit).name == "seen"
