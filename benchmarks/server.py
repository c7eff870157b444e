"""Optimize pickled circuits from standard input, with whichever qiskit-stp this Python has."""

import pickle
import re
import sys
import time
from pathlib import Path

from qiskit import transpile
from qiskit.transpiler import PassManager

from qiskit_stp import STPPeephole


def peak_megabytes():
    """On Linux. ``getrusage`` would count the peak of the parent process too."""
    status = Path("/proc/self/status")
    return (
        int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) // 1024 if status.exists() else 0
    )


def main():
    sys.path.append(str(Path(__file__).parents[1]))  # last, so that it hides no other version
    while sys.stdin.buffer.peek(1):
        circuit, options = pickle.load(sys.stdin.buffer)
        circuit = circuit() if callable(circuit) else circuit
        start = time.perf_counter()
        if "optimization_level" in options:
            result = transpile(circuit, **options)
        else:
            result = PassManager([STPPeephole(**options)]).run(circuit)
        seconds = time.perf_counter() - start
        pickle.dump((result, seconds, peak_megabytes()), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
