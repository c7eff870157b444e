import pickle
import threading

import pytest
from qiskit.quantum_info import random_clifford

from qiskit_stp import generate_stp_pass_manager, synthesize_clifford
from qiskit_stp.optimize.network.search import running
from qiskit_stp.optimize.pool import Deadline, Pool
from tests.transpiler.devices import TOFFOLIS, backend


def test_an_interrupt_ends_the_searches_on_workers(monkeypatch):
    """Here no search ever finishes by itself."""
    started = threading.Event()

    def interrupted(self, function, calls, count):
        if count:
            self.executor.submit(function, *calls[0])
            started.wait()
            raise KeyboardInterrupt
        return []

    monkeypatch.setattr(running, "advance", lambda *_: started.set() or running.RUNNING)
    monkeypatch.setattr(Pool, "map", interrupted)
    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        synthesize_clifford(random_clifford(20, seed=1), workers=2)
    assert threading.active_count() == before


def test_a_deadline_travels_as_the_time_that_is_left():
    late, early, never = (pickle.loads(pickle.dumps(Deadline(s))) for s in (-1, 1e6, None))
    assert (late.has_passed(), early.has_passed(), never.seconds_left()) == (True, False, None)


def test_inside_qiskits_processes_no_thread_starts(monkeypatch):
    monkeypatch.setenv("QISKIT_IN_PARALLEL", "TRUE")
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread was started"))
    manager = generate_stp_pass_manager(2, backend(), seed_transpiler=1)
    manager.run(TOFFOLIS)
    assert "before mapper" in [each["name"] for each in manager.reports[0]["candidates"]]
