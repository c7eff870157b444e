"""Show that a circuit which also went through Qiskit's passes equals its input.

Those move qubits, drop tiny rotations and approximate two-qubit blocks. So a random product state
goes in at the initial layout and through the result. The input is then undone at the final layout,
as is the state, and every qubit must be back at zero, but for a chance of ``INFIDELITY``.

Where that cannot be simulated, each rewriting of ours is checked exactly, and Qiskit's passes are
taken on trust.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from benchmarks.checks import UNDECIDED, check, is_unitary
from qiskit_stp.optimize.context import observer

STATE_VECTOR, PRODUCT_STATE = "state vector", "matrix product state"
REWRITINGS, QISKITS_OWN = "each rewriting", "Qiskit's own"
INFIDELITY = 1e-6
_MAX_DENSE = 16
_MAX_BOND = 6
_MAX_SPAN = 20_000  # of all gates together: a matrix product state has to swap across it

Rewritings = list[tuple[QuantumCircuit, QuantumCircuit, list[int] | None]]  # as for ``check``
Retrace = Callable[[], tuple[QuantumCircuit, Rewritings]]  # a result, and what we did on the way


def check_compiled(
    circuit: QuantumCircuit,
    result: QuantumCircuit,
    retrace: Retrace | None,
    qcec_seconds: float = 10,
) -> str:
    """How it was shown, or ``"undecided"``. Rewritings count only if they lead to this result."""
    if is_unitary(circuit) and (method := simulate(circuit, result)):
        return method
    if retrace is None:
        return UNDECIDED
    again, rewritings = retrace()
    verdicts = [check(before, after, qcec_seconds, ends) for before, after, ends in rewritings]
    if UNDECIDED in verdicts or again != result or _places(again) != _places(result):
        return UNDECIDED
    return REWRITINGS if rewritings else QISKITS_OWN


def check_repeatable(
    run: Callable[[QuantumCircuit], QuantumCircuit],
    circuit: QuantumCircuit,
    result: QuantumCircuit,
    qcec_seconds: float = 10,
) -> str:
    """For a result of ``run``, which may use the pass, the stages or the preset, but no plugin."""

    def retrace() -> tuple[QuantumCircuit, Rewritings]:
        rewritings = []

        def record(before: DAGCircuit, after: DAGCircuit, ends: list[int]) -> None:
            old, new = dag_to_circuit(before), dag_to_circuit(after)
            old.add_bits(new.qubits[old.num_qubits :])  # the spare qubits of a lowering
            rewritings.append((old, new, ends))

        token = observer.set(record)
        try:
            return run(circuit), rewritings
        finally:
            observer.reset(token)

    return check_compiled(circuit, result, retrace, qcec_seconds)


def _places(result: QuantumCircuit, only_own: bool = True) -> tuple[list[int], list[int]] | None:
    """Where the input's qubits start and end, if they have a layout."""
    layout = result.layout
    return layout and (layout.initial_index_layout(only_own), layout.final_index_layout(only_own))


def simulate(
    circuit: QuantumCircuit, result: QuantumCircuit, start: str = "own", most: int = _MAX_DENSE
) -> str | None:
    """The random state is on the circuit's ``"own"`` qubits, on ``"all"``, or is ``"zero"``."""
    trip = _round_trip(circuit, result, start)
    if trip.num_qubits > most:
        places = ([trip.find_bit(qubit).index for qubit in item.qubits] for item in trip.data)
        is_quick = sum(max(each) - min(each) for each in places) <= _MAX_SPAN
        return PRODUCT_STATE if is_quick and _returns(trip, "matrix_product_state") else None
    if not _returns(trip, "statevector"):
        raise SystemExit(f"WRONG: {circuit.name} and its result differ")
    return STATE_VECTOR


def _round_trip(circuit: QuantumCircuit, result: QuantumCircuit, start: str) -> QuantumCircuit:
    """On the qubits that are used, in the order in which gates first reach them."""
    initial, final = _places(result, start != "all") or [range(circuit.num_qubits)] * 2
    used = {result.find_bit(qubit).index for item in result.data for qubit in item.qubits}
    random, state = np.random.default_rng(1), QuantumCircuit(len(initial))
    for qubit, wire in enumerate(initial if start != "zero" else ()):
        if qubit < circuit.num_qubits or wire in used or final[qubit] != wire:
            state.u(*random.uniform(0.5, 2.5, 3), qubit)
    whole = QuantumCircuit(result.num_qubits).compose(state, initial).compose(result)
    whole.compose(state.compose(circuit).inverse(), final, inplace=True)
    gates = [item for item in whole.data if item.name != "barrier"]
    widest_first = sorted(gates, key=lambda item: -len(item.qubits))
    trip = QuantumCircuit(list(dict.fromkeys(q for item in widest_first for q in item.qubits)))
    for item in gates:
        trip._append(item)
    return trip


def _returns(trip: QuantumCircuit, method: str) -> bool:
    from qiskit_aer import AerSimulator

    simulator = AerSimulator(method=method, matrix_product_state_max_bond_dimension=_MAX_BOND)
    simulator.set_options(max_memory_mb=-1)  # Aer's estimate ignores the limit on the bond
    trip.save_amplitudes([0])
    (amplitude,) = simulator.run(trip, shots=1).result().data()["amplitudes"]
    return abs(1 - abs(amplitude) ** 2) < INFIDELITY
