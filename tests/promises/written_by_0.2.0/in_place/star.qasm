OPENQASM 2.0;
include "qelib1.inc";
// the input's qubits start on wires: 4 5 3 2
// the input's qubits end on wires: 2 3 5 4
// global phase, which OpenQASM 2 cannot hold: 3.5342917352885177
gate sx a0 { h a0; s a0; h a0; }
qreg q[6];
sx q[3];
rz(pi/2) q[4];
sx q[4];
cx q[4],q[5];
rz(pi) q[4];
cx q[3],q[4];
rz(5.11238898038469) q[4];
cx q[4],q[3];
cx q[2],q[3];
cx q[3],q[2];
rz(-pi/2) q[2];
sx q[3];
rz(pi/2) q[3];
sx q[4];
rz(pi) q[4];
rz(3*pi/4) q[5];
sx q[5];
cx q[5],q[4];
rz(-2.470796326794897) q[4];
cx q[4],q[3];
rz(-pi/2) q[3];
sx q[3];
sx q[4];
rz(pi) q[4];
rz(pi) q[5];
sx q[5];
cx q[5],q[4];
cx q[4],q[3];
rz(pi) q[3];
sx q[4];
rz(-pi/2) q[4];
