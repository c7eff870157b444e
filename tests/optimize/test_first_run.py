from qiskit_stp import STPPeephole
from qiskit_stp.circuit import frames, orientation, spelling
from qiskit_stp.optimize import first_run, folding, regions, splicing
from qiskit_stp.optimize.walk import sweep
from tests.random_circuits import long_circuit


def test_what_is_compiled_ahead_is_what_a_run_needs():
    first_run.compile_walk()
    first_run.compile_rest()
    STPPeephole()(long_circuit(1, 5, 100, ("cx", "h", "rz", "cp")))
    entries = [folding._fold, frames._absorb, orientation._orient, regions._partition]
    entries += [spelling._plan, splicing._measure, splicing._splice, sweep._improve]
    assert [len(entry.signatures) for entry in entries] == [1] * len(entries)


def test_the_child_process_runs():
    with first_run._start_child() as child:
        assert child.wait() == 0
