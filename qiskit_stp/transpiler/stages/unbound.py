"""Translate the gates whose unbound angles would stall Qiskit's translator.

It adds each gate's global phase to the circuit's. Where both are sums, as for ``cp``, that takes
seconds from a few dozen gates on. So it gets one gate of each name, and the rest follow that one.
"""

from __future__ import annotations

from qiskit.circuit import ParameterExpression, QuantumCircuit, Qubit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler.passes import BasisTranslator

from qiskit_stp.circuit.angles import Symbols
from qiskit_stp.convert.angles import split_angle, write_phase
from qiskit_stp.convert.gate_set import STANDARD

_WIDE = {name for name, gate in STANDARD.items() if gate.params and gate.num_qubits > 1}


def translate_unbound(
    dag: DAGCircuit, translator: BasisTranslator, whole: DAGCircuit, qubits: list[Qubit]
) -> None:
    """In place, in a circuit or a body that lies on these qubits of the whole."""
    if not (names := sorted(_WIDE.intersection(dag.count_ops(recurse=True)))):
        return
    place, symbols = dict(zip(dag.qubits, qubits, strict=True)), Symbols()
    for node in dag.control_flow_op_nodes():
        bodies = list(map(circuit_to_dag, node.op.blocks))
        for body in bodies:
            translate_unbound(body, translator, whole, [place[qubit] for qubit in node.qargs])
        dag.substitute_node(node, node.op.replace_blocks(list(map(dag_to_circuit, bodies))))
    for name in names:
        nodes = [n for n in dag.named_nodes(name) if n.is_standard_gate() and n.is_parameterized()]
        if not nodes:
            continue
        one, on = DAGCircuit(), [place[qubit] for qubit in nodes[0].qargs]
        one.add_qubits(whole.qubits)
        one.apply_operation_back(gate := STANDARD[name], on)
        if not isinstance(phase := (one := translator.run(one)).global_phase, ParameterExpression):
            continue
        rule = QuantumCircuit.from_instructions(dag_to_circuit(one).data, qubits=on)
        shares = [float(phase.gradient(p)) if p in phase.parameters else 0 for p in gate.params]
        constant = float(phase.bind(dict.fromkeys(phase.parameters, 0)))
        for node in nodes:
            angles = dict(zip(gate.params, node.params, strict=True))
            dag.substitute_node_with_dag(node, circuit_to_dag(rule.assign_parameters(angles)))
            symbols.phase[None] += constant
            for angle, share in zip(node.params, shares, strict=True):
                symbol, _ = split_angle(symbols, angle)
                symbols.add_phase(symbol, share)
                symbols.phase[None] += 0 if symbol else share * angle
    dag.global_phase = write_phase(symbols, (), dag.global_phase)
