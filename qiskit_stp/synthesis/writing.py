"""From gate records to a circuit of ``cx``, ``rz`` and few one-qubit Cliffords."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Collection, Sequence

import numpy as np
from qiskit.circuit import CircuitInstruction, Gate, QuantumCircuit
from qiskit.circuit.library import CXGate, RZGate, get_standard_gate_name_mapping

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.angles import Symbols
from qiskit_stp.circuit.clifford import NUM_CLIFFORDS, X, Z, identify
from qiskit_stp.circuit.spelling.orientation import orient
from qiskit_stp.circuit.spelling.planning import CONTINUOUS, Prices, plan
from qiskit_stp.compiled.types import integers
from qiskit_stp.kernel.problem import Cnot
from qiskit_stp.synthesis.angles import write_angle

_CLIFFORDS = ("h", "s", "sx", "sdg", "sxdg", "x", "z", "y")
_ROUNDING = 1e-9


def write_gates(
    gates: g.GateArray,
    num_qubits: int,
    edges: Collection[Cnot] | None,
    symbols: Symbols | None = None,
) -> QuantumCircuit:
    """The same unitary, for entanglers, rotations written on Z and Cliffords.

    Where ``edges`` has one direction of a pair, the CNOT takes that.
    """
    gates, entangles = g.clone(gates), gates["kind"] == g.ENTANGLER
    is_free = entangles
    if edges is not None:
        pairs, allowed = gates[["a", "b"]].tolist(), set(edges)
        ahead = np.array([pair in allowed for pair in pairs], bool)
        is_free = ahead & np.array([pair[::-1] in allowed for pair in pairs], bool)
        g.exchange_ends(gates, entangles & ~ahead)
    g.exchange_ends(gates, orient(gates, is_free, np.zeros(len(gates), bool), num_qubits))
    words = _words()
    lengths = np.array([len(word) for word, _ in words], np.int64)
    forms = np.where(entangles[:, None], np.array([Z, X], np.int64), CONTINUOUS)
    spelled = plan(gates, forms, Prices(lengths, integers(8)), num_qubits)
    assert spelled is not None  # every Clifford has a word

    circuit, eighths = QuantumCircuit(num_qubits), spelled.phase
    qubits = circuit.qubits

    def put(written: Sequence[Gate], *wires: int) -> None:
        for gate in written:
            circuit._append(CircuitInstruction(gate, [qubits[wire] for wire in wires]))

    rows = gates[["kind", "a", "b", "symbol", "angle"]].tolist()
    for (kind, a, b, symbol, angle), steps in zip(rows, spelled.steps.tolist(), strict=True):
        for wire, (clifford, _, _) in zip((a, b), steps, strict=True):
            put(words[clifford][0], wire)
            eighths -= words[clifford][1]
        if kind == g.ENTANGLER:
            put([CXGate()], a, b)
        elif kind == g.ROTATION:
            _, is_negated, quarters = steps[0]
            sign = -1 if is_negated else 1
            number = sign * angle + 2 * quarters * g.EIGHTH
            if symbols and symbol:
                put([RZGate(each) for each in write_angle(symbols, symbol, sign, number)], a)
            elif number:
                put([RZGate(number)], a)
    for wire, clifford in enumerate(spelled.closing.tolist()):
        put(words[clifford][0], wire)
        eighths -= words[clifford][1]
    circuit.global_phase = eighths % 8 * g.EIGHTH
    return circuit


@functools.cache
def _words() -> list[tuple[tuple[Gate, ...], int]]:
    """For each one-qubit Clifford the fewest gates, and their excess of phase in eighths."""
    standard = get_standard_gate_name_mapping()
    gates = [standard[name] for name in _CLIFFORDS]
    words: dict[int, tuple[tuple[Gate, ...], int]] = {}
    for length in range(3):
        for word in itertools.product(gates, repeat=length):
            matrix = functools.reduce(lambda total, gate: gate.to_matrix() @ total, word, np.eye(2))
            found = identify(matrix, _ROUNDING)
            assert found is not None
            words.setdefault(found[0], (word, round(found[1] / g.EIGHTH)))
    return [words[clifford] for clifford in range(NUM_CLIFFORDS)]
