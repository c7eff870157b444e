"""Supported in, supported out: at every entry point, on targets whose qubits differ.

For a long run: ``python -m tests.transpiler.test_supported FIRST COUNT``.
"""

import itertools
import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from qiskit_stp import STPPeephole, generate_stp_pass_manager
from tests import oracles
from tests.long_runs import run_seeds
from tests.random_circuits import STANDARD

SINGLES = [["rz", "sx", "x"], ["rz", "sx", "rx"], ["h", "t", "rz"], ["u"], ["r"], ["ry", "rx"]]
DOUBLES = [["cx"], ["cz"], ["ecr"], ["cz", "rzz"], ["cx", "cz"], ["cx", "swap"], ["cx", "rxx"]]


def uneven_target(random, size):
    """Any instruction may be missing on any qubit or edge, and rotations may have bounds."""
    target, edges = Target(num_qubits=size), list(CouplingMap.from_ring(size))
    share, bare = random.choice([0.7, 0.9, 1]), random.integers(2 * size)
    names = [*SINGLES[random.integers(len(SINGLES))], *DOUBLES[random.integers(len(DOUBLES))]]
    for name in [*names, "measure", "reset"]:
        places = (
            edges if STANDARD[name].num_qubits == 2 else sorted({*zip(range(size))} - {(bare,)})
        )
        places = [on for on in places if random.random() < share] or places[:1]
        is_bounded = name in ("rzz", "rx") and random.random() < 0.5
        bounds = {"angle_bounds": [(0, math.pi / 2)]} if is_bounded else {}
        target.add_instruction(STANDARD[name], dict.fromkeys(places), **bounds)
    return target


def supported_circuit(random, target):
    circuit, options = QuantumCircuit(target.num_qubits, 1), sorted(target.instructions, key=str)
    weights = np.array(
        [len(on) ** 2 if op.name in ("measure", "reset") else 9 * len(on) for op, on in options]
    )
    unbound = map(Parameter, "abcdefghijklmnopqrstuvwxyz") if random.random() < 0.3 else iter(())
    for index in random.choice(len(options), random.integers(5, 40), p=weights / weights.sum()):
        operation, on = options[index]
        angles = [next(unbound, random.uniform(0.2, 1.5)) for _ in operation.params]
        circuit.append(operation.base_class(*angles), on, [0][: operation.num_clbits])
    return circuit


def fits(circuit, target):
    """With each unbound angle at a value that is within any bounds by itself."""
    return all(
        target.instruction_supported(item.name, on, parameters=item.params)
        for item, on in oracles.instructions(
            circuit.assign_parameters([1.5] * circuit.num_parameters)
        )
    )


def qiskit_manages(circuit, options):
    try:
        alone = transpile(circuit, **options)
        oracles.assert_same_instrument(circuit, oracles.unpermuted(alone), 1e-6)
        return fits(alone, options["target"])
    except BaseException as error:  # on some such targets Qiskit alone fails, or even panics
        if isinstance(error, KeyboardInterrupt):
            raise
        return False


def check(seed):
    """Returns how many entry points saved gates."""
    random = np.random.default_rng(seed)
    target = uneven_target(random, size := int(random.integers(3, 5)))
    circuit = supported_circuit(random, target)
    assert fits(circuit, target)
    results = [
        STPPeephole(target=target, up_to_permutation=p, workers=1)(circuit) for p in (False, True)
    ]
    options = {"target": target, "initial_layout": range(size), "seed_transpiler": seed}
    options["optimization_level"] = int(random.integers(4))
    if qiskit_manages(circuit, options):
        try:
            results.append(transpile(circuit, init_method="stp", **options))
        except BaseException as error:  # as Qiskit's later stages may on any other circuit
            is_panic = type(error).__name__ == "PanicException"
            if not (is_panic or isinstance(error, TranspilerError | KeyError)):
                raise
        try:
            results.append(transpile(circuit, optimization_method="stp", **options))
            results.append(generate_stp_pass_manager(workers=1, **options).run(circuit))
        except TranspilerError:  # on a few targets Qiskit alone fails only in some runs
            if all(qiskit_manages(circuit, options) for _ in range(20)):
                raise
    for index, result in enumerate(results):
        assert fits(result, target), index
        oracles.assert_same_instrument(circuit, oracles.unpermuted(result), 1e-6)
    return sum(oracles.two_qubit_count(r) < oracles.two_qubit_count(circuit) for r in results)


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_random_circuits_on_uneven_targets(first):
    assert sum(map(check, range(first, first + 20))) > 10


def test_a_measurement_stays_where_it_is_possible_and_the_rest_still_gains():
    target = Target.from_configuration(["cx", "rz", "sx"], 2, CouplingMap.from_line(2))
    target.add_instruction(STANDARD["measure"], {(0,): None})
    circuit = QuantumCircuit(2, 1)
    circuit.cx([0, 0, 0, 1], [1, 1, 1, 0])
    circuit.measure(0, 0)
    result = STPPeephole(target=target, up_to_permutation=True)(circuit)
    assert (fits(result, target), oracles.two_qubit_count(result)) == (True, 2)


@pytest.mark.parametrize("name", ["rzz", "rx"])
def test_the_init_stage_adds_up_no_unbound_angles_that_have_bounds(name):
    target = Target.from_configuration(["cz", "rz", "sx"], 2, CouplingMap.from_line(2))
    on = (0, 1)[: STANDARD[name].num_qubits]
    places = dict.fromkeys(itertools.permutations(range(2), len(on)))
    target.add_instruction(STANDARD[name], places, angle_bounds=[(0, math.pi / 2)])
    circuit = oracles.build(
        2, *[(name, Parameter(each), *on) for each in "ab"], ("sx", 1), ("rz", 1, 1)
    )
    assert fits(transpile(circuit, target=target, init_method="stp", optimization_level=1), target)


if __name__ == "__main__":
    run_seeds(check)
