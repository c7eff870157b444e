"""Optimize a circuit of ours, and bring it onto the edges of a map."""

from __future__ import annotations

from dataclasses import replace

import rustworkx

from qiskit_stp.circuit.coupling import Coupling
from qiskit_stp.lowering.dense.gates import (
    Gate,
    Gates,
    Wiring,
    count,
    inverse,
    of_circuit,
    to_circuit,
)
from qiskit_stp.lowering.passes import run_passes
from qiskit_stp.mapping.first_run import compile_mapper
from qiskit_stp.mapping.mapper import Mapper
from qiskit_stp.mapping.networks import NetworkMapping
from qiskit_stp.mapping.schedule import budget_for
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.first_run import compile_ahead
from qiskit_stp.optimize.pool import Deadline, Pool
from qiskit_stp.optimize.schedule import FOLDED, SCHEDULES, absorb
from qiskit_stp.synthesis.arguments import both_ways


def placed(gates: Gates, wiring: Wiring, is_state: bool, context: Context) -> Gates:
    """Every qubit ends on its own wire."""
    width = wiring.graph.num_nodes()
    pairs, passes = both_ways(wiring.edges, width), SCHEDULES[context.effort].passes
    compile_ahead()

    def optimized(gates: Gates) -> Gates:
        return of_circuit(
            run_passes(to_circuit(gates, width), passes, context, pairs)[0], range(width)
        )

    if pairs is None or wiring.price(gates) == count(gates):
        return optimized(gates)
    best = optimized(_routed(gates, wiring, Coupling(width, pairs), is_state, context))
    network = NetworkMapping(dict.fromkeys(pairs, 0.0), range(width), count(best), 1, 0)
    circuit, _ = run_passes(to_circuit(gates, width), (*FOLDED, network), context)
    gates = of_circuit(circuit, range(width))
    return min(best, optimized(gates), key=count) if wiring.price(gates) == count(gates) else best


def _routed(
    gates: Gates, wiring: Wiring, coupling: Coupling, is_state: bool, context: Context
) -> Gates:
    """A state is routed backwards, since its zeros may start on any wires."""
    compile_mapper()
    mapper = Mapper(coupling, coupling.size, True, budget_for(context.effort, "gates"))
    deadline = Deadline()  # a circuit that is not routed is no result
    context, way = (
        replace(context, deadline=deadline, pool=Pool(1, None, deadline)),
        inverse if is_state else list,
    )
    routed, ends = run_passes(to_circuit(way(gates), coupling.size), [absorb, mapper], context)
    gates = way(of_circuit(routed, range(coupling.size)))
    homes = {end: wire for wire, end in enumerate(ends)}
    for a, b in () if is_state else rustworkx.graph_token_swapper(wiring.graph, homes, seed=0):
        gates += [Gate((a, b)), Gate((b, a)), Gate((a, b))]
    return gates
