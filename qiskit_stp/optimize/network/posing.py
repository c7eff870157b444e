"""From a circuit without fences to the problem of its network, and from a network back."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import AXIS, X
from qiskit_stp.circuit.expansion import expand, is_swap
from qiskit_stp.circuit.replay import UNEQUAL, replay
from qiskit_stp.compiled.types import BoolArray, IntArray
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.network.reading import Rows, follow, read_rows
from qiskit_stp.optimize.network.search.running import Problem
from qiskit_stp.optimize.walk.resynthesis import REJECTED


def fits_a_stretch(gates: g.GateArray) -> BoolArray:
    """Which gates a network can stand for."""
    return (gates["kind"] <= g.CLIFFORD) | is_swap(gates)


def pose(gates: g.GateArray, width: int, context: Context) -> tuple[Circuit, Problem]:
    """The gates in the form that their problem refers to, and that problem on all pairs."""
    circuit, rows = rows_of(gates, width, context.freedom, context.keeps_order)
    return circuit, Problem(rows, None, context.permutes, context.freedom)


def rows_of(
    gates: g.GateArray, width: int, freedom: g.Freedom, keeps_order: bool = True
) -> tuple[Circuit, Rows]:
    """The same, with only the rows of the problem."""
    gates = expand(gates)[0] if is_swap(gates).any() else gates
    circuit = Circuit(gates, np.arange(width)).absorbed(freedom)
    body = circuit.gates.compress(circuit.gates["kind"] != g.CLIFFORD)
    return circuit, read_rows(body, width, keeps_order)


def adopt(circuit: Circuit, problem: Problem, moves: IntArray, context: Context) -> Circuit | None:
    """A posed circuit with the gates of its network, if they pass the replay."""
    rows, sketch = follow(problem.rows, moves)
    if context.freedom < g.Freedom.REAL:
        g.exchange_ends(sketch, (sketch["kind"] == g.ENTANGLER) & (sketch["p"] & AXIS == X))
    ends, is_closing = rows.ends(), circuit.gates["kind"] == g.CLIFFORD
    body = circuit.gates.compress(~is_closing)
    spans = (np.array([[0, len(each)]]) for each in (body, sketch))
    new = replay(body, next(spans), sketch, next(spans), ends, context.keeps_order)
    if new.spans[0, 1] == UNEQUAL:
        context.tally[REJECTED] += 1
        return None
    gates = g.join([new.gates, g.on_wires(circuit.gates.compress(is_closing), ends)])
    return (
        replace(circuit, ends=ends).with_gates(gates, int(new.phases[0])).absorbed(context.freedom)
    )
