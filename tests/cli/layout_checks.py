"""Check a result and its layout against the input, with Qiskit's own readers and operators."""

import hashlib
import io
import json
from pathlib import Path

from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.circuit.library import PermutationGate
from qiskit.quantum_info import Operator


def load(path):
    data = Path(path).read_bytes()
    if data.startswith(b"QISKIT"):
        return qpy.load(io.BytesIO(data))[0]
    text = data.decode()
    return qasm3.loads(text) if "OPENQASM 3" in text else QuantumCircuit.from_qasm_str(text)


def dump(circuits, path):
    with open(path, "wb") as stream:
        qpy.dump(circuits, stream)


def assert_layout_file_holds(original, path):
    """The spare qubits count too. Returns the file's entry."""
    document = json.loads(Path(f"{path}.layout.json").read_text())
    assert document["sha256"] == hashlib.sha256(Path(path).read_bytes()).hexdigest()
    (layout,) = document["circuits"]
    assert len(layout["initial"]) == original.num_qubits
    initial, final = (layout[end] + layout[f"spare_{end}"] for end in ("initial", "final"))
    result, wires = load(path), range(len(initial))
    undone = QuantumCircuit(len(wires))
    undone.append(PermutationGate(initial).inverse(), wires)
    undone.compose(result, range(result.num_qubits), inplace=True)
    undone.append(PermutationGate(final), wires)
    assert Operator(undone).equiv(widened(original, len(wires)))
    return layout


def widened(circuit, width):
    return QuantumCircuit(width).compose(circuit, range(circuit.num_qubits))
