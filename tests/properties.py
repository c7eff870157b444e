"""All that the pass promises, checked on one random circuit for each seed.

For a long run: ``python -m tests.properties FIRST COUNT``.
"""

import functools
import math
import warnings

import numpy as np
from qiskit.transpiler import PassManager

from qiskit_stp import STPPeephole
from tests import oracles
from tests.long_runs import run_seeds
from tests.random_circuits import (
    random_circuit,
    random_mirrored_circuit,
    random_repeated_circuit,
    random_routed_circuit,
)

# A gate allows the others of its family, and those that its CNOT+Rz form is written in.
ALLOWS = {
    "t": "t tdg s sdg z",
    "tdg": "t tdg s sdg z",
    "s": "s sdg z",
    "sdg": "s sdg z",
    "swap": "cx",
    "cz": "cx s sdg z",
    "cp": "cx p",
    "crz": "cx rz",
    "rzz": "cx rz",
    **dict.fromkeys(["rxx", "ryy", "rzx"], "cx"),
}


def check(seed, assert_same=oracles.assert_same_unitary):
    """Returns the number of two-qubit gates saved."""
    random = np.random.default_rng(seed)
    kinds = {"plain": 0.57, "repeated": 0.05, "mirrored": 0.08, "routed": 0.22, "dynamic": 0.08}
    kind = random.choice(list(kinds), p=list(kinds.values()))
    if kind == "routed":
        circuit, target = random_routed_circuit(random)
    elif kind == "repeated":
        circuit, target = random_repeated_circuit(random), None
    elif kind == "mirrored":
        circuit, target = random_mirrored_circuit(random), None
    else:
        circuit, target = random_circuit(random, kind == "dynamic"), None
    effort = int(random.choice(3, p=[0.29, 0.7, 0.01]))
    permutes = bool(random.random() < 0.3)
    options = {"effort": effort, "target": target, "seed": seed, "up_to_permutation": permutes}
    manager = PassManager([STPPeephole(workers=1, **options)])
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)  # a rewrite that failed the pass's own check
        result = manager.run(circuit)

    assert permutes or result.layout is None
    if kind == "dynamic":
        oracles.assert_same_instrument(circuit, oracles.unpermuted(result))
    else:
        assert_same(circuit, oracles.unpermuted(result))
        assert oracles.two_qubit_depth(result) <= 1.25 * oracles.two_qubit_depth(circuit)
    before, after = oracles.two_qubit_gates(circuit), oracles.two_qubit_gates(result)
    assert len(after) < len(before) or sorted(after) == sorted(before)
    statistics = manager.property_set["stp"]
    assert statistics["two_qubit_before"] == len(before)
    assert statistics["two_qubit_after"] == len(after)
    assert oracles.t_count(result) <= oracles.t_count(circuit)
    assert _labels(result, permutes) == _labels(circuit, permutes)
    if target is None:
        own = oracles.names(circuit)
        assert oracles.names(result) <= own.union(*(ALLOWS.get(name, "").split() for name in own))
    else:
        oracles.assert_fits(result, target)
        assert _error(after, target) <= _error(before, target) + 1e-5
    return len(before) - len(after)


def _labels(circuit, anywhere):
    labelled = ((item.label, on) for item, on in oracles.instructions(circuit) if item.label)
    return sorted(label if anywhere else (label, on) for label, on in labelled)


def _error(gates, target):
    return -sum(math.log1p(-target[name][pair].error) for name, pair in gates)


if __name__ == "__main__":
    run_seeds(functools.partial(check, assert_same=oracles.assert_same_matrix))
