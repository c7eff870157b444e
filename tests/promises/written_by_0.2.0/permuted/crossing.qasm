OPENQASM 2.0;
include "qelib1.inc";
// the input's qubits start on wires: 0 1 2
// the input's qubits end on wires: 0 2 1
qreg q[3];
h q[0];
cx q[0],q[1];
t q[1];
