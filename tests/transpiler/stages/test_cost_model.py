import math

import pytest
from qiskit.converters import circuit_to_dag
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, PassManagerConfig

from qiskit_stp.transpiler.stages.branches import Branch
from qiskit_stp.transpiler.stages.cost_model import Candidate, CostModel
from tests.optimize.contexts import plain_context
from tests.oracles import build
from tests.random_circuits import make_target

GOOD, POOR, DEAD = (0, 1), (1, 2), (2, 3)
TARGET = make_target(4, ["cx", "rz"], {GOOD: 0.001, POOR: 0.01, DEAD: 0.5})
MODEL = CostModel(PassManagerConfig(basis_gates=["cx", "rz"], target=TARGET))


def result(count, edge):
    dag = circuit_to_dag(build(4, *[("cx", *edge)] * count))
    return Candidate("", Branch(dag, None, None, plain_context(max_depth_increase=None)), MODEL)


@pytest.mark.parametrize(
    ("field", "winner"),
    [
        ([(100, GOOD), (90, POOR)], 1),
        ([(200, POOR), (100, POOR), (101, GOOD)], 2),  # about as few gates, and fewer errors
        ([(100, POOR), (101, GOOD)], 0),  # but never more gates than the rival
        ([(100, DEAD), (150, POOR)], 1),
        ([(100, POOR), (50, DEAD)], 0),
        ([(100, DEAD), (50, DEAD)], 1),
    ],
)
def test_the_best_has_no_dead_edge_then_few_gates_then_few_errors(field, winner):
    results = [result(*each) for each in field]
    assert MODEL.best(results[0], results[1:], 0) is results[winner]


ANY = CostModel(PassManagerConfig())


def candidate(gates, model=ANY, **fields):
    dag = circuit_to_dag(build(8, *gates))
    return Candidate("", Branch(dag, None, None, plain_context(**fields)), model)


def test_among_about_as_many_gates_few_distinct_layers_win():
    bonds = [("cx", a, a + 1) for start in (0, 1) for a in range(start, 7, 2)]
    regular = candidate(bonds * 15)
    ragged = candidate([*bonds * 7, *sorted(bonds), *(bonds * 7)[1:]])
    assert (regular.count - ragged.count, regular.layers, ragged.layers > 3) == (1, 2, True)
    assert ANY.best(candidate(bonds * 16), [ragged, regular], 100) is regular


def test_a_result_that_is_too_deep_loses_and_depth_may_be_the_objective():
    wide, long = [("cx", 0, 1), ("cx", 4, 5), ("cx", 6, 7)] * 2, [("cx", 0, 1)] * 3
    for fields, wins in (({}, False), ({"max_depth_increase": 0.5}, True)):
        rival, other = candidate(wide, **fields), candidate(long, **fields)
        assert (ANY.best(rival, [other], rival.depth) is other) == wins
    rival, other = (candidate(each, objective="depth") for each in (long, wide))
    assert ANY.best(rival, [other], rival.depth) is other


def test_success_counts_the_time_that_a_qubit_waits_after_its_first_gate():
    target = make_target(8, ["cx", "rz"], {(0, 1): 0, (1, 2): 0})
    for edge in list(target["cx"]):
        target.update_instruction_properties("cx", edge, InstructionProperties(duration=1e-6))
    target.qubit_properties = [QubitProperties(t1=1e-4, t2=1e-4)] * 8
    model = CostModel(PassManagerConfig(basis_gates=["cx", "rz"], target=target))
    waits = candidate([("cx", 0, 1), *[("cx", 1, 2)] * 4, ("cx", 0, 1)], model)
    assert waits.summary()["success"] == pytest.approx(math.exp(-4e-6 * (1 / 6e-4 + 1 / 3e-4)))
