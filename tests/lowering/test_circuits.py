"""For a long run: ``python -m tests.lowering.test_circuits FIRST COUNT``."""

import numpy as np
from qiskit.circuit import Parameter

from tests.long_runs import run_seeds
from tests.lowering.programs import assert_same_with_spare, lowerings, random_program


def check(seed):
    random = np.random.default_rng(seed)
    parameters = [Parameter("a"), Parameter("b")] * (random.random() < 0.2)
    circuit = random_program(random, int(random.integers(3, 8)), parameters)
    if circuit.parameters and "annotated" not in circuit.count_ops():
        a, b = parameters[:2]
        values = [{a: 2 * Parameter("c")}, {a: 0.4, b: -1.3}, {}][random.integers(3)]
        circuit = circuit.assign_parameters(values, strict=False)
    is_clean = bool(random.random() < 0.6)
    for lowered in lowerings(circuit, int(random.integers(5)), is_clean):
        assert not [
            x for x in lowered.decompose("circuit*", 3) if x.qubits[3:] and "rc" not in x.name
        ]
        assert_same_with_spare(circuit, lowered, is_clean)


def test_random_nested_programs():
    for seed in range(60):
        check(seed)


if __name__ == "__main__":
    run_seeds(check)
