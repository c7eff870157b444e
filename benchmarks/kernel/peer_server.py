"""Runs in a peer's own environment: a matrix for each line in, a count and seconds for each out.

The seconds are processor time, so imports and a busy machine do not count against the peer.
"""

import json
import os
import sys
from itertools import permutations

import numpy as np


def qiskit_sat(matrix):
    from qiskit_sat_synthesis.synthesize_linear import synthesize_linear_count

    pairs = list(permutations(range(len(matrix)), 2))
    return lambda: synthesize_linear_count(matrix, coupling_map=pairs, verbosity=0).circuit


def q_synth(matrix):
    from qiskit.synthesis import synth_cnot_count_full_pmh
    from qsynth import cnot_synthesis

    circuit = synth_cnot_count_full_pmh(matrix)
    return lambda: cnot_synthesis(circuit, metric="cx-count", verbose=-1).circuit


def processor_seconds():
    import resource

    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def main():
    from qiskit.circuit.library import LinearFunction

    prepare = {"Qiskit-SAT": qiskit_sat, "Q-Synth": q_synth}[sys.argv[1]]
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # The peers print.
    for line in sys.stdin:
        matrix = np.array(json.loads(line), bool)
        call = prepare(matrix)
        start = processor_seconds()
        circuit = call()
        seconds = processor_seconds() - start
        assert np.array_equal(LinearFunction(circuit).linear, matrix)
        print(json.dumps([seconds, circuit.count_ops().get("cx", 0)]), file=answers, flush=True)


if __name__ == "__main__":
    main()
