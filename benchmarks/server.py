"""Optimize pickled circuits from standard input, with whichever qiskit-stp this Python has."""

import pickle
import re
import sys
import time
from functools import partial
from pathlib import Path

from qiskit import transpile
from qiskit.transpiler import PassManager

from qiskit_stp import STPPeephole, generate_stp_pass_manager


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
        if "target" in options:
            run = partial(generate_stp_pass_manager(3, **options).run, num_processes=1)
        elif "optimization_level" in options:
            run = partial(transpile, **options)
        else:
            run = PassManager([STPPeephole(**options)]).run
        start, processor = time.perf_counter(), time.process_time()
        result = run(circuit)
        seconds, processor = time.perf_counter() - start, time.process_time() - processor
        pickle.dump((result, seconds, peak_megabytes(), processor), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
