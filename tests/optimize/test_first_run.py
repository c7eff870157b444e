import sys

from qiskit_stp import STPPeephole
from qiskit_stp.optimize.first_run import compile_ahead
from tests.random_circuits import long_circuit


def signatures():
    """How often each compiled function of the optimizer has been compiled or loaded."""
    return {
        (name, key): len(value.signatures)
        for name, module in list(sys.modules.items())
        if name.startswith(("qiskit_stp.circuit.", "qiskit_stp.optimize."))
        for key, value in vars(module).items()
        if hasattr(value, "py_func") and not value.targetoptions.get("no_cpython_wrapper")
    }


def test_what_is_compiled_ahead_is_what_a_run_needs():
    compile_ahead()
    ahead = signatures()
    STPPeephole()(long_circuit(1, 5, 100, ("cx", "h", "rz", "cp")))
    assert signatures() == ahead
    assert max(ahead.values()) == 1
