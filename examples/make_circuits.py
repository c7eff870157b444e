"""Write the example circuits: ``python examples/make_circuits.py [FOLDER]``.

Each is a textbook construction, written the way a person or a library would write it.
"""

from __future__ import annotations

import itertools
import math
import sys
from pathlib import Path

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp


def adder(bits: int = 4) -> QuantumCircuit:
    """``b += a`` by rippling a carry: majority gates on the way up, and sums on the way down."""
    a, b = QuantumRegister(bits, "a"), QuantumRegister(bits, "b")
    carry, total = QuantumRegister(2, "carry"), ClassicalRegister(bits + 1, "total")
    circuit = QuantumCircuit(a, b, carry, total)
    stages = list(zip([carry[0], *a], b, a, strict=False))
    for incoming, addend, outgoing in stages:
        circuit.cx(outgoing, [addend, incoming])
        circuit.ccx(incoming, addend, outgoing)
    circuit.cx(a[-1], carry[1])
    for incoming, addend, outgoing in reversed(stages):
        circuit.ccx(incoming, addend, outgoing)
        circuit.cx(outgoing, incoming)
        circuit.cx(incoming, addend)
    circuit.measure([*b, carry[1]], total)
    return circuit


def field_multiplier(bits: int = 3) -> QuantumCircuit:
    """``c += a b`` for polynomials over GF(2), modulo ``x^bits + 1``."""
    a, b, c = (QuantumRegister(bits, name) for name in "abc")
    circuit = QuantumCircuit(a, b, c)
    for i, j in itertools.product(range(bits), repeat=2):
        circuit.ccx(a[i], b[j], c[(i + j) % bits])
    return circuit


def qaoa(nodes: int = 5) -> QuantumCircuit:
    """Two rounds of QAOA for MaxCut on a complete graph."""
    circuit = QuantumCircuit(nodes)
    circuit.h(range(nodes))
    for gamma, beta in ((0.4, 1.1), (0.8, 0.6)):
        for first, second in itertools.combinations(range(nodes), 2):
            circuit.rzz(gamma, first, second)
        circuit.rx(beta, range(nodes))
    circuit.measure_all()
    return circuit


def double_excitation(angle: float = 0.25) -> QuantumCircuit:
    """A double excitation from quantum chemistry: eight Pauli rotations, each a CNOT ladder."""
    circuit = QuantumCircuit(4)
    for paulis in itertools.product("XY", repeat=4):
        if paulis.count("Y") % 2 == 0:
            continue
        into_parity = QuantumCircuit(4)
        for qubit, pauli in enumerate(paulis):
            if pauli == "X":
                into_parity.h(qubit)
            else:
                into_parity.rx(math.pi / 2, qubit)
        into_parity.cx(range(3), range(1, 4))
        sign = (-1) ** ((paulis[:2].count("Y") - paulis[2:].count("Y")) // 2)
        circuit.compose(into_parity, inplace=True)
        circuit.rz(sign * angle, 3)
        circuit.compose(into_parity.inverse(), inplace=True)
    return circuit


def coupled_cluster(orbitals: int = 3) -> QuantumCircuit:
    """The UCCSD ansatz for two electrons, under the Jordan-Wigner map, with made-up amplitudes."""
    size = 2 * orbitals
    circuit = QuantumCircuit(size)
    circuit.x([0, orbitals])

    def create(mode: int) -> SparsePauliOp:
        terms = [("Z" * mode + end, range(mode + 1), k) for end, k in (("X", 0.5), ("Y", -0.5j))]
        return SparsePauliOp.from_sparse_list(terms, size)

    up, down = (
        [create(home + k).dot(create(home).adjoint()) for k in range(1, orbitals)]
        for home in (0, orbitals)
    )
    doubles = [one.dot(other) for one, other in itertools.product(up, down)]
    for index, excitation in enumerate([*up, *down, *doubles]):
        generator = (1j * (excitation - excitation.adjoint())).simplify()
        circuit.append(PauliEvolutionGate(generator, (index + 1) / 50), range(size))
    return transpile(
        circuit, basis_gates=["cx", "rz", "h", "sx", "sxdg", "x"], optimization_level=0
    )


def fourier(qubits: int = 5) -> QuantumCircuit:
    """The quantum Fourier transform, with its final SWAPs."""
    circuit = QuantumCircuit(qubits)
    for high in reversed(range(qubits)):
        circuit.h(high)
        for low in reversed(range(high)):
            circuit.cp(math.pi / 2 ** (high - low), high, low)
    for low in range(qubits // 2):
        circuit.swap(low, qubits - 1 - low)
    return circuit


def main(folder: Path) -> None:
    """Write five circuits as OpenQASM 2 and one as OpenQASM 3."""
    folder.mkdir(parents=True, exist_ok=True)
    for make in (adder, field_multiplier, qaoa, double_excitation, coupled_cluster, fourier):
        text = (qasm3 if make is fourier else qasm2).dumps(make())
        (folder / f"{make.__name__}.qasm").write_text(f"{text.rstrip()}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "circuits")
