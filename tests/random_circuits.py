"""Seeded random circuits that mix every kind of input on which optimizers are known to slip."""

import bisect
import itertools
import math

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Measure, Parameter
from qiskit.circuit.library import CXGate, get_standard_gate_name_mapping
from qiskit.transpiler import InstructionProperties, Target

STANDARD = get_standard_gate_name_mapping()
ANY_GATE = [name for name, gate in STANDARD.items() if isinstance(gate, Gate)]
SELF_INVERSE = {"cx", "cz", "ecr", "swap", "h", "x", "y", "z"}

# The first gate of each set is drawn most often.
GATE_SETS = [
    names.split()
    for names in (
        "cx",
        "cx rz",
        "cx p x",
        "cx t",
        "cx h",
        "cx x",
        "cx h ry",
        "cx x rx",
        "cx h t tdg",
        "cx h t tdg s sdg x y z",
        "cx h x ry",
        "cx rz rx",
        "cx rz h x",
        "cx y s",
        "cx u",
        "cx u1 u2 u3",
        "cx u2 r",
        "cx sx sxdg",
        "cz h",
        "cz rz",
        "cz cx t",
        "cz rz sx x",
        "ecr rz sx x",
        "ecr h cx",
        "cx swap rz",
        "cx swap cz cp crz rzz p s t",
        "cp swap h",
        "rzz rx cx",
        "rzz rxx ryy rzx cp crz",
        "rzz rz sx x cz",
        "rxx rx ry",
        "rzx crz h s",
        "cp h x",
        "cz r",
    )
]
GATE_SETS += [["cx", *ANY_GATE]] * 2
DEVICE_SETS = [
    names.split()
    for names in ("cx rz sx x", "cz rz sx x", "ecr rz sx x", "cx u", "cx rz", "cz rx rz", "cx h t")
]
DEVICE_SETS += [names.split() for names in ("cz r", "rxx rx ry", "rzx rz sx", "rzz u", "cp h p")]


def random_angle(random, parameters=()):
    eighths = int(random.integers(-16, 17)) * math.pi / 4
    if parameters and random.random() < 0.4:
        first, second = (parameters[index] for index in random.integers(len(parameters), size=2))
        product = first * second
        forms = [first, -first, first + eighths, 2 * first - second, product, -product]
        return forms[random.integers(len(forms))]
    choices = [random.normal(), 0.3, -0.3, eighths, 2 * eighths, eighths + 1e-6, 1e-7, 1e3 + 0.1]
    return choices[bisect.bisect([0.3, 0.38, 0.46, 0.71, 0.91, 0.94, 0.97], random.random())]


def add_gates(circuit, random, names, count, pairs=None, parameters=()):
    """Append standard gates. Two-qubit ones go on ``pairs``, if those are given."""
    for _ in range(count):
        gate = STANDARD[names[0] if random.random() < 0.4 else names[random.integers(len(names))]]
        qubits = random.permutation(circuit.num_qubits)[: gate.num_qubits].tolist()
        if gate.num_qubits == 2 and pairs:
            qubits = pairs[random.integers(len(pairs))]
        if len(qubits) == gate.num_qubits:
            angles = [random_angle(random, parameters) for _ in gate.params]
            circuit.append(gate.base_class(*angles), qubits)


def add_ladders(circuit, random, names, count, parameters=()):
    """Append runs of gates that undo themselves around one gate, as Pauli rotations do."""
    for _ in range(count):
        ladder = QuantumCircuit(circuit.num_qubits)
        add_gates(ladder, random, [name for name in names if name in SELF_INVERSE], 6)
        circuit.compose(ladder, inplace=True)
        add_gates(circuit, random, names[-1:], 1, parameters=parameters)
        circuit.compose(ladder.reverse_ops(), inplace=True)


def _add_oddity(circuit, random):
    """Something that looks like a gate we know, or that must stay in its place."""
    a, b = random.permutation(circuit.num_qubits)[:2].tolist()
    kind = random.integers(5)
    if kind == 0:
        circuit.append(CXGate(ctrl_state=0), [a, b])
    elif kind == 1:
        circuit.append(CXGate(label="mine"), [a, b])
    elif kind == 2:
        impostor = QuantumCircuit(2, name="cx")
        impostor.iswap(0, 1)
        circuit.append(impostor.to_gate(), [a, b])
    elif kind == 3:
        circuit.barrier(random.permutation(circuit.num_qubits)[: random.integers(1, 5)].tolist())
    else:
        circuit.delay(16, a)


def _add_dynamic(circuit, random, names):
    qubit, clbit = int(random.integers(circuit.num_qubits)), int(random.integers(2))
    kind = random.integers(5)
    if kind < 2:
        circuit.measure(qubit, clbit)
    elif kind == 2:
        circuit.reset(qubit)
    else:
        body = QuantumCircuit(2)
        add_gates(body, random, names, 6)
        qubits = random.permutation(circuit.num_qubits)[:2].tolist()
        if kind == 3:
            circuit.if_test((circuit.clbits[clbit], 1), body, qubits, [])
        else:
            circuit.for_loop(range(2), None, body, qubits, [])


def random_circuit(random, dynamic=False):
    names = GATE_SETS[random.integers(len(GATE_SETS))]
    num_qubits = int(random.integers(2, 4 if dynamic else 7))
    circuit = QuantumCircuit(num_qubits, 2 * dynamic, global_phase=random.normal())
    parameters = [Parameter(name) for name in "abc"] if random.random() < 0.2 else ()
    odd = random.random() < 0.3
    has_ladders = names[0] in SELF_INVERSE and random.random() < 0.25
    for _ in range(random.integers(1, 5)):
        add_gates(circuit, random, names, random.integers(1, 16), parameters=parameters)
        if has_ladders:
            add_ladders(circuit, random, names, random.integers(1, 5), parameters)
        if odd:
            _add_oddity(circuit, random)
        if dynamic:
            _add_dynamic(circuit, random, names)
    return circuit


def mirrored(random, size):
    """Toffolis and other gates that are undone again, some of them wrongly, among rotations."""
    circuit, names = QuantumCircuit(size), ["ccx", "ccx", "ccx", "cx", "x", "h", "s", "t"]
    for _ in range(3):
        half = QuantumCircuit(size)
        for name in random.choice(names, random.integers(1, 4)):
            getattr(half, name)(*random.permutation(size)[: name.count("c") + 1].tolist())
        for piece in (half, half.inverse() if random.random() < 0.8 else half):
            for qubit in random.permutation(size)[:2].tolist():
                circuit.rz(random.choice([0.3, *np.arange(-9, 10) * np.pi / 4]), qubit)
            circuit.compose(piece, inplace=True)
    return circuit


def random_mirrored_circuit(random):
    """The same in some gate set, with anything at all in its middle."""
    circuit = mirrored(random, int(random.integers(3, 6)))
    bases = ["cx h t tdg s rz", "cx rz h", "cz rz sx x", "ecr rz sx x", "cx rx rz", "cx p h"]
    circuit = transpile(circuit, basis_gates=random.choice(bases).split(), optimization_level=0)
    result, cut = circuit.copy_empty_like(), random.integers(len(circuit))
    for index, item in enumerate(circuit.data):
        result.append(item)
        if index == cut and random.random() < 0.3:
            _add_oddity(result, random)
        elif index == cut:
            add_gates(result, random, ANY_GATE[::-1], 1, parameters=[Parameter("a")])
    return result


def make_target(num_qubits, names, errors):
    """A device whose first gate runs on the keys of ``errors``, and the rest on every qubit."""
    target = Target(num_qubits=num_qubits)
    pairs = {pair: InstructionProperties(error=error) for pair, error in errors.items()}
    target.add_instruction(STANDARD[names[0]], pairs)
    for gate in [*(STANDARD[name] for name in names[1:]), Measure()]:
        target.add_instruction(gate, {(qubit,): None for qubit in range(num_qubits)})
    return target


def random_routed_circuit(random):
    """A circuit on a random directed device with uneven error rates, and that device."""
    names = DEVICE_SETS[random.integers(len(DEVICE_SETS))]
    num_qubits = int(random.integers(2, 7))
    pairs = list(itertools.permutations(range(num_qubits), 2))
    pairs = [pairs[index] for index in random.permutation(len(pairs))[: 2 * num_qubits - 2]]
    target = make_target(num_qubits, names, {pair: 10 ** random.uniform(-3, -1) for pair in pairs})
    circuit = QuantumCircuit(num_qubits)
    add_gates(circuit, random, names, random.integers(2, 60), pairs[: max(1, len(pairs) - 2)])
    return circuit, target


def random_rotations(random, num_qubits, count):
    """Rotations about products of Paulis, as (label, qubits, angle)."""
    supports = [random.permutation(num_qubits)[: random.integers(1, 7)] for _ in range(count)]
    return [
        ("".join(random.choice(list("XYZZI"), len(on))), on.tolist(), random.uniform(0.1, 1))
        for on in supports
    ]


def long_circuit(seed, num_qubits, count, names=("cx", "h", "t", "tdg", "rz")):
    """Many gates between near neighbours, so that most of them can be improved."""
    circuit = QuantumCircuit(num_qubits)
    pairs = [p for p in itertools.permutations(range(num_qubits), 2) if abs(p[0] - p[1]) < 3]
    add_gates(circuit, np.random.default_rng(seed), names, count, pairs)
    return circuit


def random_repeated_circuit(random):
    """Steps of one shape, whose angles stay, scale, or are drawn anew, between other gates."""
    width, names = int(random.integers(3, 6)), GATE_SETS[random.integers(len(GATE_SETS))]
    parameters = [Parameter(name) for name in "abc"] * (random.random() < 0.4)
    circuit, step = QuantumCircuit(width), QuantumCircuit(width)
    add_gates(step, random, names, random.integers(4, 14), parameters=parameters)
    add_ladders(step, random, ["cx", *names, "rz"], random.integers(2), parameters)
    if random.random() < 0.2:
        step.barrier(random.permutation(width)[: random.integers(1, width + 1)].tolist())
    add_gates(circuit, random, names, random.integers(6), parameters=parameters)
    change = random.choice(["none", "scale", "shift", "unbound"])
    for index in range(random.integers(3, 24)):
        factor, own = 1 + (change == "scale") * index / 8, Parameter(f"t{index}")
        for item in step.data:
            shift = {"shift": random.normal(), "unbound": own * (-1) ** len(item.qubits)}.get(
                change
            )
            angles = [a * factor if shift is None else a + shift for a in item.params]
            circuit.append(
                item.operation.base_class(*angles) if angles else item.operation, item.qubits
            )
    add_gates(circuit, random, names, random.integers(6), parameters=parameters)
    return circuit


def ansatz(seed, num_qubits, layers):
    """A brick wall of CNOTs between random one-qubit gates."""
    circuit, random = QuantumCircuit(num_qubits), np.random.default_rng(seed)
    for layer in range(layers):
        for qubit in range(num_qubits):
            circuit.u(*random.uniform(0, 3, 3), qubit)
        for qubit in range(layer % 2 * (num_qubits > 2), num_qubits - 1, 2):
            circuit.cx(qubit, qubit + 1)
    return circuit
