"""Compare what we read from other tools' OpenQASM with what those tools mean by it.

    pip install . cirq-core pennylane amazon-braket-sdk pytket qiskit-aer
    python scripts/check_dialects.py [--tools cirq braket] [--save FOLDER]

Each tool exports each of its gates, and some circuits with modifiers, unbound angles, measurements
and conditions. The oracle is the tool's own matrix, or for a dynamic circuit the outcome that its
gates make certain. Each circuit is also written in its format and read again. Only local circuit
objects are used. The exit status is 1 if any file is misread or refused, or a tool exports none.
"""

from __future__ import annotations

import argparse
import contextlib
import inspect
import itertools
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector, random_unitary

from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.lowering import lower
from qiskit_stp.formats.reading import parse
from qiskit_stp.formats.source import make_source
from qiskit_stp.formats.writing import serialize

ANGLES = (0.37, -1.21, 2.53, 0.81, 1.7)
WIRES = (2, 0, 1, 4, 3)
TOLERANCE = 1e-8
# Exporters raise these for what they cannot write, and constructors for other arguments.
NOT_EXPORTED = (ValueError, TypeError, RuntimeError, KeyError, AttributeError, IndexError)


class Case(NamedTuple):
    """A file, and its matrix with qubit 0 highest, or the qubits' final bits as a string."""

    name: str
    text: str
    expected: np.ndarray | str
    has_phase: bool = False
    values: tuple[tuple[str, float], ...] = ()


def cirq_cases() -> Iterator[Case]:
    import cirq
    import sympy

    q = cirq.LineQubit.range(5)
    gates = [gate for gate in vars(cirq).values() if isinstance(gate, cirq.Gate)]
    gates += [cirq.rx(0.3), cirq.ry(-4.0), cirq.rz(7.0), cirq.ms(0.3), cirq.givens(0.4)]
    gates += [cirq.FSimGate(*ANGLES[:2]), cirq.PhasedFSimGate(*ANGLES), cirq.cphase(0.3)]
    gates += [cirq.PhasedXPowGate(phase_exponent=0.3), cirq.QuantumFourierTransformGate(3)]
    gates += [cirq.PhasedXZGate(x_exponent=0.1, z_exponent=0.2, axis_phase_exponent=0.3)]
    gates += [cirq.MatrixGate(random_unitary(2**n, seed=n).data) for n in (1, 2)]
    gates += [g.controlled(n, [0] * n) for g in (cirq.X, cirq.H, cirq.SWAP) for n in (1, 2)]
    for gate, exponent, version in itertools.product(
        dict.fromkeys(gates), (1, -1, 0.5, -0.5, 0.37), ("2.0", "3.0")
    ):
        with contextlib.suppress(*NOT_EXPORTED):
            circuit = cirq.Circuit((gate**exponent).on(*(q[w] for w in WIRES[: gate.num_qubits()])))
            circuit += cirq.I.on_each(q[:3])
            text = circuit.to_qasm(precision=15, version=version)
            yield Case(f"{gate!s:.30}**{exponent} {version}", text, circuit.unitary())
    start = [cirq.X(q[0]), cirq.measure(q[0], key="a"), cirq.measure(q[1], key="b")]
    start += [cirq.measure(q[0], q[1], key="ab"), cirq.reset(q[0])]
    conditions = [["a"], ["b"], ["ab"], ["a", "b"], ["a", "ab"], [sympy.Eq(sympy.Symbol("b"), 0)]]
    for keys, version in itertools.product(conditions, ("2.0", "3.0")):
        circuit = cirq.Circuit(*start, cirq.X(q[2]).with_classical_controls(*keys))
        state = cirq.Simulator().simulate(circuit).final_state_vector
        with contextlib.suppress(*NOT_EXPORTED):
            yield Case(f"if {keys} {version}", circuit.to_qasm(version=version), certain(state))


def pennylane_cases() -> Iterator[Case]:
    import pennylane as qml

    def export(operations: list) -> str:
        tape = qml.tape.QuantumScript([qml.Identity(0), *operations])
        return qml.to_openqasm(tape, wires=qml.wires.Wires(range(5)))

    operations = []
    for name in sorted(qml.ops.qubit.__ops__ | set(qml.ops.op_math.controlled_qubit_ops)):
        kind = getattr(qml, name, None)
        with contextlib.suppress(*NOT_EXPORTED):
            count = kind.num_params if isinstance(kind.num_params, int) else 0
            operations.append(kind(*ANGLES[:count], wires=WIRES[: kind.num_wires or 3]))
    operations += [qml.GlobalPhase(0.3), qml.PauliRot(0.3, "XYZ", WIRES[:3]), qml.QFT(WIRES[:3])]
    operations += [qml.QubitUnitary(random_unitary(2**n, seed=n).data, WIRES[:n]) for n in (1, 2)]
    changes: dict[str, Callable] = {"": lambda gate: gate, "adjoint ": qml.adjoint}
    changes |= {"ctrl ": lambda gate: qml.ctrl(gate, 3, 0), "pow ": lambda gate: qml.pow(gate, 2)}
    for operation, (prefix, change) in itertools.product(operations, changes.items()):
        with contextlib.suppress(*NOT_EXPORTED, qml.exceptions.OperatorPropertyUndefined):
            gate = change(operation)
            text, matrix = export([gate]), qml.matrix(gate, wire_order=range(5))
            matrix = matrix if gate.wires else matrix[0, 0] * np.eye(2**5)
            yield Case(f"{prefix}{operation.name} {len(gate.wires)}", text, matrix, has_phase=True)
    for flipped in (0, 1):
        with qml.queuing.AnnotatedQueue() as queue:
            qml.X(flipped)
            for wire in (0, 1):
                qml.cond(qml.measure(wire), qml.X)(wire + 2)
        text = export(qml.tape.QuantumScript.from_queue(queue).operations)
        yield Case(f"cond {flipped}", text, ("10100", "01010")[flipped])


def braket_cases() -> Iterator[Case]:
    from braket.circuits import Circuit, FreeParameter, Gate, Instruction, Observable
    from braket.circuits.serialization import OpenQASMSerializationProperties, QubitReferenceType

    def case(name: str, circuit: Circuit, physical: bool = False, **values: float) -> Case:
        kind = QubitReferenceType.PHYSICAL if physical else QubitReferenceType.VIRTUAL
        program = circuit.to_ir("OPENQASM", OpenQASMSerializationProperties(kind))
        matrix = circuit.make_bound_circuit(values).to_unitary()
        return Case(name, program.source, matrix, True, tuple(values.items()))

    def idle() -> Circuit:
        return Circuit().i(range(5))

    changes = [{}, {"power": -1}, {"power": 0.5}, {"power": -2.5}, {"power": 3}, {"control": [3]}]
    changes += [{"control": [3, 4], "control_state": "00"}, {"control": [4], "power": 0.3}]
    for name, kind in inspect.getmembers(Gate, inspect.isclass):
        if not issubclass(kind, Gate) or name in ("Unitary", "PulseGate"):
            continue
        count = len(inspect.signature(kind).parameters)
        wires = WIRES[: kind.fixed_qubit_count()]
        gate = kind(*ANGLES[:count])
        for change in changes if wires else changes[:1]:
            # For GPi's eigenvalue -1, rounding decides which root Braket takes.
            if name != "GPi" or change.get("power", 1) % 1 == 0:
                yield case(f"{name} {change}", idle().add(Instruction(gate, wires, **change)))
        if wires:
            # Braket's `to_unitary` reads the controls' states backwards, unlike its simulator.
            mixed = idle().add(Instruction(gate, wires, control=[3, 4], control_state="01"))
            flipped = idle().x(3).add(Instruction(gate, wires, control=[3, 4])).x(3)
            yield case(f"{name} negctrl", mixed)._replace(expected=flipped.to_unitary())
        if count:
            unbound = Instruction(
                kind(*(2 * FreeParameter("w") + a for a in ANGLES[:count])), wires
            )
            yield case(f"{name} unbound", idle().add(unbound), w=0.4)
    for width in (1, 2, 3):
        matrix = random_unitary(2**width, seed=width).data
        yield case(f"unitary {width}", idle().unitary(matrix=matrix, targets=WIRES[:width]))
    a, b = FreeParameter("alpha"), FreeParameter("b2")
    for index, angle in enumerate([a / 2, a**2 - b, -(a**b) / 3, 1 / a, (a + b) * (a - 1.5)]):
        yield case(f"angle {index}", idle().rx(0, angle).ry(1, b), alpha=0.7, b2=1.3)
    yield case("wide angle", idle().phaseshift(0, 5.0, power=0.5).rx(1, 7.0, power=0.5))
    yield case("ctrl gphase", idle().gphase(0.3, control=[1, 2], control_state="10"))
    yield case("physical", idle().h(3).cnot(3, 1), physical=True)
    yield case("verbatim", Circuit().add_verbatim_box(idle().prx(1, 0.1, 0.2).cz(1, 0)), True)
    yield case("results", idle().h(0).probability().expectation(Observable.Z(), 1))
    yield case("measure", idle().h(0).barrier([0, 1]).cnot(0, 1).measure([1, 0]))


def pytket_cases() -> Iterator[Case]:
    from pytket import Circuit, OpType
    from pytket.circuit import CircBox, CustomGateDef, reg_eq, reg_geq, reg_lt, reg_neq
    from pytket.qasm import circuit_to_qasm_str
    from pytket.qasm.qasm import QASMUnsupportedError
    from sympy import Symbol

    circuits = {}
    for (name, kind), count, width in itertools.product(
        OpType.__members__.items(), range(4), range(1, 6)
    ):
        with contextlib.suppress(*NOT_EXPORTED):
            circuit = Circuit(5).add_gate(kind, list(ANGLES[:count]), list(WIRES[:width]))
            circuits[f"{name} {width}"] = circuit, circuit.get_unitary()
    a = Symbol("a")
    own = CustomGateDef.define("own", Circuit(2).Rx(a**2 / 3, 0).CX(0, 1), [a])
    boxed = Circuit(5).add_circbox(CircBox(Circuit(2).H(0).CZ(0, 1)), [3, 1])
    for name, circuit in {
        "own": Circuit(5).add_custom_gate(own, [0.3], [2, 0]),
        "box": boxed,
    }.items():
        circuits[name] = circuit, circuit.get_unitary()
    relations = {reg_eq: int.__eq__, reg_neq: int.__ne__, reg_lt: int.__lt__, reg_geq: int.__ge__}
    for (relation, holds), value in itertools.product(relations.items(), (1, 2)):
        circuit = Circuit(4, 2).X(0).Measure(0, 0).Measure(1, 1)
        circuit.X(2, condition=relation(circuit.get_c_register("c"), value))
        circuits[f"{relation.__name__} {value}"] = circuit, f"10{holds(1, value):d}0"
    for bit in (0, 1):
        circuit = Circuit(3, 2).X(0).Measure(0, 0).Measure(1, 1)
        circuit.X(2, condition_bits=[bit], condition_value=1)
        circuits[f"bit {bit}"] = circuit, f"10{1 - bit}"
    for header in ("qelib1", "hqslib1", "hqslib1_dev"):
        for name, (circuit, expected) in circuits.items():
            with contextlib.suppress(*NOT_EXPORTED, QASMUnsupportedError):
                yield Case(f"{name} {header}", circuit_to_qasm_str(circuit, header), expected)


def certain(state: np.ndarray) -> str:
    """The bits of a basis state."""
    return f"{np.argmax(abs(state)):0{len(state).bit_length() - 1}b}"


def final_bits(circuit: QuantumCircuit) -> str:
    """The qubits' bits at the end of a circuit whose measurements all have a certain outcome."""
    from qiskit_aer import AerSimulator

    circuit = circuit.copy()
    circuit.save_statevector()
    state = AerSimulator().run(circuit, shots=1).result().get_statevector()
    return certain(Statevector(state).reverse_qargs().data)


def flattened(circuit: QuantumCircuit) -> QuantumCircuit:
    """The gates of a circuit, out of their boxes and without its measurements."""
    flat = QuantumCircuit(circuit.qubits, global_phase=circuit.global_phase)
    for instruction in circuit.data:
        if instruction.name == "box":
            body = flattened(instruction.operation.blocks[0])
            flat.compose(body, instruction.qubits, inplace=True)
        elif instruction.name != "measure":
            flat.append(instruction)
    return flat


def agrees(case: Case, circuit: QuantumCircuit, with_phase: bool) -> bool:
    if isinstance(case.expected, str):
        return final_bits(circuit) == case.expected
    bound = flattened(circuit).assign_parameters(dict(case.values), strict=False)
    found = Operator(bound).reverse_qargs().data
    phase = 1 if with_phase else np.exp(1j * np.angle(np.vdot(found, case.expected)))
    return np.allclose(phase * found, case.expected, rtol=0, atol=TOLERANCE)


def judge(case: Case) -> str:
    """What became of a file."""
    source = make_source(case.text.encode(), Path())
    try:
        circuit = lower(parse(source, "case")[0])
    except UserError as error:
        return f"REFUSED: {error}"
    if not agrees(case, circuit, case.has_phase):
        return "MISREAD, in its global phase only" if agrees(case, circuit, False) else "MISREAD"
    try:
        format, data = source.format, serialize([circuit], source.format)
    except UserError:
        format, data = "qasm3", serialize([circuit], "qasm3")
    again = lower(parse(make_source(data, Path()), "case")[0])
    if not agrees(case, again, case.has_phase and format == "qasm3"):
        return "MISWRITTEN"
    return "right" if format == source.format else "right, with --format qasm3"


TOOLS = {
    "cirq": cirq_cases,
    "pennylane": pennylane_cases,
    "braket": braket_cases,
    "pytket": pytket_cases,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tools", nargs="+", choices=TOOLS, default=list(TOOLS))
    parser.add_argument("--save", type=Path, help="keep the files, to try the command on them")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    failed = False
    for tool in options.tools:
        tally: Counter[str] = Counter()
        for number, case in enumerate(TOOLS[tool]()):
            if options.save:
                (options.save / tool).mkdir(parents=True, exist_ok=True)
                (options.save / tool / f"{number}.qasm").write_text(
                    f"// {case.name!r}\n{case.text}"
                )
            verdict = judge(case)
            tally[verdict.partition(":")[0]] += 1
            if not verdict.startswith("right"):
                failed = True
                print(f"{tool} {number}, {case.name!r}: {verdict}")
        print(f"{tool}: {dict(tally)}", flush=True)
        failed |= not tally
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
