"""Runs in Qiskit-SAT's environment: a tableau and edges in, processor seconds and CNOTs out."""

import contextlib
import json
import sys
import time

import numpy as np
from qiskit.quantum_info import Clifford
from qiskit_sat_synthesis.synthesize_clifford import synthesize_clifford_count

if __name__ == "__main__":
    tableau, edges = json.load(sys.stdin)
    clifford = Clifford(np.array(tableau, bool))
    pairs = [pair for a, b in edges for pair in ((a, b), (b, a))]
    with contextlib.redirect_stdout(sys.stderr):
        start = time.process_time()
        circuit = synthesize_clifford_count(clifford, coupling_map=pairs, verbosity=0).circuit
        seconds = time.process_time() - start
    assert Clifford(circuit) == clifford
    print(json.dumps([seconds, circuit.count_ops().get("cx", 0)]))
