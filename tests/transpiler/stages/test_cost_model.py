import pytest
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import PassManagerConfig

from qiskit_stp.transpiler.stages.branches import Branch
from qiskit_stp.transpiler.stages.cost_model import Candidate, CostModel
from tests.oracles import build
from tests.random_circuits import make_target

GOOD, POOR, DEAD = (0, 1), (1, 2), (2, 3)
TARGET = make_target(4, ["cx", "rz"], {GOOD: 0.001, POOR: 0.01, DEAD: 0.5})
MODEL = CostModel(PassManagerConfig(basis_gates=["cx", "rz"], target=TARGET))


def result(count, edge):
    dag = circuit_to_dag(build(4, *[("cx", *edge)] * count))
    return Candidate("", Branch(dag, None, None, None), MODEL)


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
    assert MODEL.best(results[0], results[1:]) is results[winner]
