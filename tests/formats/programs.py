"""Read a program from its text, and build the circuit that it should give."""

from pathlib import Path

from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qiskit_stp.formats.lowering import lower
from qiskit_stp.formats.reading import parse
from qiskit_stp.formats.source import make_source

HEAD2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
HEAD3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def read(content):
    data = content.encode() if isinstance(content, str) else content
    return parse(make_source(data, Path()), "circuit")[0]


def operator(text, **values):
    return Operator(lower(read(text)).assign_parameters(values))


def built(width, *gates, phase=0):
    circuit = QuantumCircuit(width, global_phase=phase)
    for name, *arguments in gates:
        getattr(circuit, name)(*arguments)
    return Operator(circuit)
