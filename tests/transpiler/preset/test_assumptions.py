"""For a long run: ``python -m tests.transpiler.preset.test_assumptions FIRST COUNT``."""

import warnings

import numpy as np
from qiskit.transpiler import TranspilerError

from qiskit_stp import generate_stp_pass_manager
from tests import oracles
from tests.long_runs import run_seeds
from tests.lowering.programs import random_program
from tests.promised import assert_promise_kept, random_job, random_promise
from tests.transpiler.preset.properties import dead_gates, random_target


def check(seed):
    """Returns the number of two-qubit gates saved, beyond the default."""
    random = np.random.default_rng(seed)
    width = int(random.integers(3, 6))
    circuit = random_job(random, width, random.random() < 0.3)
    if random.random() < 0.3:
        circuit.compose(random_program(random, width), inplace=True, front=random.random() < 0.5)
    preserve, target = random_promise(random, circuit), random_target(random, width + seed % 3)
    options = {"optimization_level": int(random.integers(4)), "seed_transpiler": seed, "workers": 1}
    options["up_to_permutation"] = [None, None, False, True][random.integers(4)]
    if (kind := random.integers(6)) == 0:
        options["basis_gates"] = ["cx", "rz", "sx", "x"]
    else:
        options |= {"target": target, "routing_method": "sabre" if kind == 1 else None}
        options["initial_layout"] = random.permutation(width).tolist() if kind == 2 else None
    manager = generate_stp_pass_manager(preserve=preserve, **options)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.filterwarnings("ignore", "qiskit-stp (has left no|found no way|takes)")
        try:
            usual = generate_stp_pass_manager(**options).run(circuit)
        except TranspilerError:  # Qiskit cannot turn every gate round
            return 0
        result = manager.run(circuit)

    assert_promise_kept(circuit, result, preserve, 1e-4)  # Qiskit drops tiny rotations
    (report,) = manager.reports
    assert report["two_qubit_after"] == oracles.two_qubit_count(result)
    if kind:
        oracles.assert_fits(result, target)
    has_detour = kind and (dead_gates(usual, target) and not dead_gates(result, target))
    assert report["two_qubit_after"] <= report["two_qubit_unitary"] or has_detour
    assert report["two_qubit_unitary"] == oracles.two_qubit_count(usual)
    return sum(report["saved"].values())


def test_random_jobs_on_random_devices_keep_each_promise():
    assert sum(map(check, range(30))) > 100


if __name__ == "__main__":
    run_seeds(check)
