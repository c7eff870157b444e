"""Run the high-level plugins on one operation, and count what they make."""

from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig

KINDS = ("linear_function", "permutation", "diagonal", "clifford", "PauliEvolution")
BASIS = ["cx", "rz", "sx", "x"]


def config(*methods, **options):
    return HLSConfig(**{kind: [("stp", dict(options)), *methods] for kind in KINDS})


def holding(operation, width=None, qubits=None):
    circuit = QuantumCircuit(width or operation.num_qubits)
    circuit.append(operation, qubits or range(operation.num_qubits))
    return circuit


def synthesize(circuit, edges=None, **options):
    coupling_map = None if edges is None else CouplingMap(list(edges))
    synthesis = HighLevelSynthesis(
        config(**options), coupling_map, use_qubit_indices=edges is not None
    )
    return synthesis(circuit)


def pairs_used(circuit):
    gates = [gate for gate in circuit.data if len(gate.qubits) > 1]
    return {tuple(circuit.find_bit(qubit).index for qubit in gate.qubits) for gate in gates}


def cnots(circuit):
    counts = circuit.count_ops()
    return counts.get("cx", 0) + 3 * counts.get("swap", 0)
