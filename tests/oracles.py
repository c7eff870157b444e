"""What circuits do and hold, computed with Qiskit and NumPy alone."""

import functools
from collections import defaultdict

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Clbit, Gate
from qiskit.quantum_info import Operator

TOLERANCE = 1e-11


def bind(circuit, seed=0):
    values = np.random.default_rng(seed).uniform(-7, 7, circuit.num_parameters)
    return circuit.assign_parameters(values) if len(values) else circuit


def unpermuted(circuit):
    """With SWAPs that bring each output back from where the layout says it is."""
    circuit, ends = circuit.copy(), circuit.layout.routing_permutation() if circuit.layout else []
    for output, wire in enumerate(ends):
        if wire != output:
            circuit.swap(wire, output)
            ends[ends.index(output, output)] = wire
    return circuit


def assert_same_unitary(first, second, tolerance=TOLERANCE):
    """Global phase included, and for the same parameters."""
    assert list(first.parameters) == list(second.parameters)
    difference = Operator(bind(first)).data - Operator(bind(second)).data
    assert np.abs(difference).max() < tolerance


def assert_same_matrix(first, second):
    """The same check in a third of the time, with ``Operator`` for single gates only."""
    assert list(first.parameters) == list(second.parameters)
    ((_, one),), ((_, other),) = (_branches(bind(circuit)) for circuit in (first, second))
    one, other = (
        matrix * np.exp(1j * float(bind(circuit).global_phase))
        for matrix, circuit in ((one, first), (other, second))
    )
    assert np.abs(one - other).max() < TOLERANCE


def assert_same_instrument(first, second, tolerance=TOLERANCE):
    """For each classical outcome, both apply the same channel."""
    assert list(first.parameters) == list(second.parameters)
    one, other = _instrument(bind(first)), _instrument(bind(second))
    for outcome in one.keys() | other.keys():
        assert np.abs(one[outcome] - other[outcome]).max() < tolerance


def outcomes(circuit):
    """From all zeros: for each value of the classical bits, the density matrix times its chance."""
    circuit, found = bind(circuit), defaultdict(float)
    start = [((0,) * circuit.num_clbits, np.eye(2**circuit.num_qubits, 1, dtype=complex))]
    for bits, state in _run(circuit, range(circuit.num_qubits), range(circuit.num_clbits), start):
        found[bits] += np.outer(state, state.conj())
    return found


def _branches(circuit):
    start = [((0,) * circuit.num_clbits, np.eye(2**circuit.num_qubits, dtype=complex))]
    return _run(circuit, range(circuit.num_qubits), range(circuit.num_clbits), start)


def _instrument(circuit):
    channels = defaultdict(float)
    for bits, kraus in _branches(circuit):
        channels[bits] += np.outer(kraus, kraus.conj())
    return channels


def _run(block, qubits, clbits, branches):
    """Follow every outcome of every measurement. A branch is (classical bits, Kraus operator)."""
    for item in block.data:
        on = [qubits[block.find_bit(qubit).index] for qubit in item.qubits]
        into = [clbits[block.find_bit(clbit).index] for clbit in item.clbits]
        if item.name == "if_else":
            subject, wanted = item.operation.condition
            subject = [subject] if isinstance(subject, Clbit) else subject
            read = [clbits[block.find_bit(bit).index] for bit in subject]
            sides = [[], []]
            for branch in branches:
                value = sum(branch[0][bit] << place for place, bit in enumerate(read))
                sides[value != wanted].append(branch)
            for side, body in enumerate(item.operation.blocks):
                sides[side] = _run(body, on, into, sides[side])
            branches = sides[0] + sides[1]
        elif item.name == "for_loop":
            for _ in item.operation.params[0]:
                branches = _run(item.operation.blocks[0], on, into, branches)
        elif item.name in ("measure", "reset"):
            branches = [_collapse(*branch, on, into, v) for branch in branches for v in (0, 1)]
            branches = [branch for branch in branches if branch[1].any()]
        elif item.name != "barrier":
            matrix = item.matrix if item.is_standard_gate() else Operator(item.operation).data
            branches = [(bits, _apply(matrix, on, kraus)) for bits, kraus in branches]
    return branches


def _collapse(bits, kraus, on, into, value):
    projector = np.zeros((2, 2))
    projector[value if into else 0, value] = 1
    bits = tuple(value if index in into else bit for index, bit in enumerate(bits))
    return bits, _apply(projector, on, kraus)


def _apply(matrix, on, kraus):
    rows = _rows(len(kraus), tuple(on))
    result = np.empty_like(kraus)
    result[rows] = (matrix @ kraus[rows].reshape(len(matrix), -1)).reshape(kraus.shape)
    return result


@functools.cache
def _rows(size, on):
    """The basis states, ordered by the value of these qubits."""
    return np.array(sorted(range(size), key=lambda row: [row >> q & 1 for q in reversed(on)]))


def instructions(circuit, qubits=None):
    """Each instruction with the indices of its qubits, those in bodies of control flow too."""
    qubits = range(circuit.num_qubits) if qubits is None else qubits
    for item in circuit.data:
        on = tuple(qubits[circuit.find_bit(qubit).index] for qubit in item.qubits)
        yield item, on
        if item.is_control_flow():
            for body in item.operation.blocks:
                yield from instructions(body, on)


def _is_two_qubit_gate(item):
    return len(item.qubits) == 2 and isinstance(item.operation, Gate)


def two_qubit_gates(circuit):
    return [(item.name, on) for item, on in instructions(circuit) if _is_two_qubit_gate(item)]


def two_qubit_count(circuit):
    return len(two_qubit_gates(circuit))


def two_qubit_depth(circuit):
    return circuit.depth(_is_two_qubit_gate)


def names(circuit):
    return {item.name for item, _ in instructions(circuit)}


def t_count(circuit):
    return sum(item.name in ("t", "tdg") for item, _ in instructions(circuit))


def assert_fits(circuit, target):
    for item, on in instructions(circuit):
        if item.name != "barrier":
            assert target.instruction_supported(item.name, on), (item.name, on)


def build(num_qubits, *gates, **options):
    """A circuit from tuples such as ``("rz", 0.5, 0)``."""
    circuit = QuantumCircuit(num_qubits, **options)
    for name, *arguments in gates:
        getattr(circuit, name)(*arguments)
    return circuit
