"""Random jobs, and the check of what each value of ``preserve`` promises."""

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp, Statevector, random_clifford

from tests import oracles
from tests.random_circuits import add_gates, ansatz

FAMILIES = [
    "cx h s x",
    "cx x ccx cswap",
    "cx x t h",
    "cp x h swap",
    "cx rz x",
    "rzz rx cz",
    "cx ry rz h",
    "rxx ryy rzz x",
    "cx ccx h x rz",
]


def random_job(random, width, dynamic):
    """Pieces on a few qubits each, so that much stays known or unseen."""
    circuit = QuantumCircuit(width, 2 * dynamic, global_phase=random.normal())
    parameters = [Parameter(name) for name in "ab"] if random.random() < 0.2 else ()
    for qubit in np.flatnonzero(random.random(width) < 0.3).tolist():
        circuit.x(qubit)
    for _ in range(random.integers(1, 5)):
        on = random.permutation(width)[: random.integers(2, width + 1)].tolist()
        circuit.compose(_piece(random, len(on), parameters), on, inplace=True)
        kind, (a, b) = random.integers(8 if dynamic else 2), random.permutation(width)[:2].tolist()
        if kind == 0 and random.random() < 0.4:
            circuit.barrier(on[: random.integers(1, len(on) + 1)])
        elif kind in (2, 3, 4):
            circuit.measure(a, int(random.integers(2)))
        elif kind in (5, 6):
            circuit.reset(a)
        if kind in (4, 7):
            body = oracles.bind(_piece(random, 2, ()))
            if kind == 4:
                circuit.if_test((circuit.clbits[0], 1), body, [a, b], [])
            else:
                circuit.for_loop(range(2), None, body, [a, b], [])
    return circuit


def _piece(random, width, parameters):
    kind, piece = random.integers(8), QuantumCircuit(width)
    if kind == 0:
        return random_clifford(width, seed=random).to_circuit()
    if kind == 1:  # each term keeps the parity of the number of ones
        labels = ["".join(random.choice(list("IXYZ"), width)) for _ in range(16)]
        labels = [x for x in labels if sum(map(x.count, "XY")) % 2 == 0 and x.strip("I")]
        terms = SparsePauliOp(labels or "Z" * width, random.uniform(0.2, 1, len(labels) or 1))
        return PauliEvolutionGate(terms, parameters[0] if parameters else 1).definition
    if kind == 2:
        return piece.compose(ansatz(random, 2, 3), [0, 1])
    names = FAMILIES[random.integers(len(FAMILIES))].split()
    add_gates(piece, random, names, random.integers(2, 20), parameters=parameters)
    return piece


def random_promise(random, circuit):
    """A value of ``preserve``. For counts, the circuit gets last measurements."""
    kind, width = random.choice(["state", "counts", "observables"]), circuit.num_qubits
    if kind == "observables":
        letters = random.choice(["IIIZ", "IIIXYZ", "IZ", "IX", "XYZ"])
        labels = [
            "".join(random.choice(list(letters), width)) for _ in range(random.integers(1, 4))
        ]
        return [SparsePauliOp(label) for label in labels]
    if kind == "counts" and random.random() < 0.4:
        circuit.measure_all()
    elif kind == "counts":
        qubits = random.permutation(width)[: random.integers(1, width + 1)].tolist()
        circuit.add_register(register := ClassicalRegister(len(qubits), "last"))
        circuit.measure(qubits, register)
    return str(kind)


def assert_promise_kept(circuit, result, preserve, tolerance=1e-9):
    """The classical bits count for each. Without any, the state has its global phase."""
    assert list(result.parameters) == list(circuit.parameters)
    assert (result.clbits, result.cregs) == (circuit.clbits, circuit.cregs)
    ends = result.layout.final_index_layout() if result.layout else range(circuit.num_qubits)
    placed = QuantumCircuit(result.qubits, result.clbits, *result.cregs).compose(circuit, ends)
    if preserve == "state" and not {"measure", "reset", "if_else", "for_loop"} & {
        *placed.count_ops()
    }:
        wanted, found = (Statevector(oracles.bind(each)).data for each in (placed, result))
        assert np.abs(wanted - found).max() < tolerance
        return
    views = [np.eye(2**result.num_qubits)]
    if isinstance(preserve, list):
        views += [each.apply_layout(result.layout).to_matrix() for each in preserve]
    wanted, found = oracles.outcomes(placed), oracles.outcomes(result)
    for bits in wanted.keys() | found.keys():
        gap = wanted[bits] - found[bits]
        assert preserve != "state" or np.abs(gap).max() < tolerance
        assert all(abs(np.vdot(view, gap)) < tolerance for view in views)
