"""Runs with some checkout of the package on its path: a request for each line in, an answer out."""

import json
import sys
import time

import numpy as np

from qiskit_stp import synthesize_linear, synthesize_phase_polynomial


def synthesize(matrix, parities=(), **options):
    start, wall_start = time.process_time(), time.perf_counter()
    if parities:
        terms = {tuple(parity): 1.0 for parity in parities}
        result = synthesize_phase_polynomial(terms, linear=matrix, **options)
    else:
        result = synthesize_linear(matrix, **options)
    return {
        "processor": time.process_time() - start,
        "wall": time.perf_counter() - wall_start,
        "count": result.cnot_count,
        "optimal": result.optimal,
    }


def simulate(matrix, workers):
    from benchmarks.kernel.replay import Recording

    return list(map(Recording(matrix).speed_up, workers))


def main():
    for objective in ("count", "depth"):
        synthesize([[0, 1], [1, 0]], [[0, 1]], objective=objective)
    for line in sys.stdin:
        name, matrix, options = json.loads(line)
        job = {"synthesize": synthesize, "simulate": simulate}[name]
        print(json.dumps(job(np.array(matrix, bool), **options)), flush=True)


if __name__ == "__main__":
    main()
