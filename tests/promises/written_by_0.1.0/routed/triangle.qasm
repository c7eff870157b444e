OPENQASM 2.0;
include "qelib1.inc";
// the input's qubits start on wires: 2 1 0
// the input's qubits end on wires: 1 2 0
// global phase, which OpenQASM 2 cannot hold: 1.9634954084936211
gate sx a0 { h a0; s a0; h a0; }
qreg q[4];
cx q[1],q[0];
rz(pi/4) q[0];
rz(pi/2) q[2];
sx q[2];
cx q[2],q[1];
rz(pi/4) q[1];
rz(pi/2) q[2];
cx q[1],q[2];
cx q[1],q[0];
rz(pi/4) q[0];
cx q[2],q[1];
