"""Random programs of wide gates, and the check of a lowered circuit against their own matrices."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    InverseModifier,
    PowerModifier,
    library,
)
from qiskit.quantum_info import Statevector, random_statevector, random_unitary

from qiskit_stp.lowering.circuits import Lowering
from tests import oracles
from tests.optimize.contexts import plain_context
from tests.random_circuits import ANY_GATE, STANDARD, add_gates


def alone(gate, idle=0):
    circuit = QuantumCircuit(gate.num_qubits + idle)
    circuit.append(gate, range(gate.num_qubits))
    return circuit


def lowerings(circuit, spare=0, is_clean=False):
    """A barrier goes first, so that only the spare qubits are known to be in zero."""
    blind = circuit.copy_empty_like()
    blind.barrier()
    blind.data = [*blind.data, *circuit.data]
    found = [way.circuit for way in Lowering(blind, plain_context(), (), is_clean).ways(spare)]
    for each in found:
        del each.data[0]
    return found


def assert_same_with_spare(circuit, lowered, is_clean, tolerance=1e-9):
    """On a random state, global phase included. Spare qubits are in that state too, or in zero."""
    assert set(lowered.parameters) == set(circuit.parameters)
    state = random_statevector(2 ** (circuit if is_clean else lowered).num_qubits, seed=1).data
    state = Statevector(np.pad(state, (0, 2**lowered.num_qubits - len(state))))
    expected = state.evolve(oracles.bind(circuit), range(circuit.num_qubits))
    assert np.abs(state.evolve(oracles.bind(lowered)).data - expected.data).max() < tolerance


def random_matrix(random, width):
    """Dense, a permutation with phases or signs, or one of those under a control."""
    kind = random.integers(4)
    if kind == 0 and width > 1:
        block, size = random_matrix(random, width - 1), 2 ** (width - 1)
        blocks = [np.eye(size), block][:: random.choice([1, -1])]
        whole = np.kron(np.diag([1, 0]), blocks[0]) + np.kron(np.diag([0, 1]), blocks[1])
        return np.exp(1j * random.normal()) * whole
    if kind == 1 and width < 3:
        return random_unitary(2**width, seed=random).data
    phases = [0, random.normal(size=2**width), np.pi * random.integers(2, size=2**width)]
    return np.eye(2**width)[random.permutation(2**width)] * np.exp(1j * phases[random.integers(3)])


def random_gate(random, width, depth, parameters):
    """Controls, powers and inverses in every spelling, nested up to a depth."""
    kind = random.choice(["body", "control", "annotated", "matrix"], p=[0.3, 0.35, 0.25, 0.1])
    if kind == "matrix" and width < 5:
        return library.UnitaryGate(random_matrix(random, width))
    if depth == 0 or kind == "body" or width == 1:
        return random_body(random, width, depth - 1, parameters).to_gate()
    controls = int(random.integers(1, width))
    base, state = (
        random_gate(random, width - controls, depth - 1, parameters),
        int(random.integers(2**controls)),
    )
    standard = [g for g in map(STANDARD.get, ANY_GATE) if g.num_qubits == base.num_qubits]
    if standard and random.random() < 0.3:
        gate = standard[random.integers(len(standard))]
        base = gate.base_class(*random.normal(size=len(gate.params)))
    if kind == "control" and "annotated" not in _names(base):
        return base.control(controls, ctrl_state=state, annotated=False)
    if base.name == "annotated" and parameters:  # Qiskit cannot bind one inside another
        return base.control(controls, ctrl_state=state)
    modifiers = [
        ControlModifier(controls, state),
        InverseModifier(),
        PowerModifier(int(random.integers(-3, 6))),
    ]
    return AnnotatedOperation(
        base, [modifiers[k] for k in random.permutation(3) if k == 0 or random.random() < 0.4]
    )


def _names(gate):
    """Qiskit would take long to write a control on a matrix out, and cannot for an annotation."""
    if gate.name in ("annotated", "unitary", "c-unitary"):
        return {"annotated"}
    inner = getattr(gate, "base_gate", gate)
    body = inner.definition.data if inner.name.startswith("circuit") else ()
    return {inner.name.replace("unitary", "annotated")}.union(
        *(_names(item.operation) for item in body)
    )


def random_body(random, width, depth, parameters=()):
    """Plain gates and nested ones, some of them undone later."""
    body, outer = QuantumCircuit(width, global_phase=random.normal()), QuantumCircuit(width)
    names = [["cx", *ANY_GATE], ["cx", "h", "s", "rz"], ["x", "y", "z", "h"]][random.integers(3)]
    add_gates(outer, random, names, random.integers(4), parameters=parameters)
    add_gates(body, random, names, random.integers(1, 6), parameters=parameters)
    for _ in range(random.integers(3) if depth >= 0 else 0):
        gate = random_gate(random, int(random.integers(1, width + 1)), depth, parameters)
        if gate.name != "annotated":
            body.append(gate, random.permutation(width)[: gate.num_qubits].tolist())
    return outer.compose(body).compose(outer.inverse())


def random_logic(random, width, parameters=()):
    """Gates with many controls, which often share some, or undo an earlier one."""
    circuit, order, earlier = QuantumCircuit(width), random.permutation(width).tolist(), []
    state = int(random.integers(2**width))
    for _ in range(random.integers(1, 12)):
        if random.random() < 0.15:
            order = random.permutation(width).tolist()
        size, angle = int(random.integers(1, width)), random.normal()
        angle = parameters[0] if parameters and random.random() < 0.3 else angle
        state ^= int(random.random() < 0.5) << (size - 1)
        bases = [library.XGate()] * 4 + [
            library.ZGate(),
            library.RYGate(angle),
            library.PhaseGate(angle),
        ]
        gate = AnnotatedOperation(bases[random.integers(7)], ControlModifier(size, state % 2**size))
        earlier.append((gate, [*order[:size], order[-1 if random.random() < 0.6 else size]]))
        circuit.append(*earlier[-1])
        add_gates(circuit, random, ["x", "cx", "h", "t", "ccx"], int(random.random() < 0.3))
        if random.random() < 0.3:
            gate, qubits = earlier[random.integers(max(len(earlier) - 2, 0), len(earlier))]
            circuit.append(gate.copy(), qubits)
    return circuit


def random_program(random, width, parameters=()):
    if random.random() < 0.4:
        return random_logic(random, width, parameters)
    return alone(random_gate(random, min(width, 5), 2, parameters), max(width - 5, 0))
