OPENQASM 2.0;
include "qelib1.inc";
// the input's qubits start on wires: 1 0 3
// the input's qubits end on wires: 1 3 0
// global phase, which OpenQASM 2 cannot hold: 3*pi/8
gate sx a0 { h a0; s a0; h a0; }
qreg q[4];
rz(pi/2) q[1];
sx q[1];
rz(pi/2) q[1];
cx q[1],q[0];
rz(pi/4) q[0];
