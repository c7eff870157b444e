"""Time the proofs for uniformly random Cliffords, beside Qiskit-SAT on the same targets.

Times are processor seconds on one worker. The first target of each row starts without a table.
"""

import itertools
import json
import math
import statistics
import subprocess
import time
from pathlib import Path

from qiskit.quantum_info import Clifford, random_clifford

from benchmarks.kernel.common import parser_for
from benchmarks.tables import duration, print_table, significant
from qiskit_stp import synthesize_clifford

MAPS = {
    "all pairs": lambda qubits: list(itertools.combinations(range(qubits), 2)),
    "line": lambda qubits: list(itertools.pairwise(range(qubits))),
}
HEADER = ["qubits", "map", "proven", "mean CNOTs", "median", "first", "slowest"]
PEER_HEADER = ["Qiskit-SAT proven", "its median", "median ratio", "least ratio"]


def main():
    parser = parser_for(__doc__, chart=False)
    parser.add_argument("--qubits", type=int, nargs="+", default=[3, 4, 5])
    parser.add_argument("--maps", nargs="+", default=list(MAPS), choices=MAPS)
    parser.add_argument("--each", type=int, default=100, help="targets in each row")
    parser.add_argument("--limit", type=float, default=60, help="seconds for one target")
    parser.add_argument("--qiskit-sat", metavar="PYTHON", help="the interpreter that has it")
    parser.add_argument("--peer-each", type=int, default=5, help="targets that it gets in each row")
    options = parser.parse_args()

    # This loads the compiled code. No row shares a table with it.
    for seed in range(20):
        synthesize_clifford(random_clifford(3, seed), up_to_permutation=True)
    rows = [row_for(*shape, options) for shape in itertools.product(options.qubits, options.maps)]
    print_table(HEADER + (PEER_HEADER if options.qiskit_sat else []), rows)


def row_for(qubits, name, options):
    edges = MAPS[name](qubits)
    targets = [random_clifford(qubits, options.seed + index) for index in range(options.each)]
    times, counts = zip(*(ours(target, edges, options.limit) for target in targets), strict=True)
    row = [qubits, name, proven(times), f"{statistics.mean(counts):.2f}"]
    row += map(cell, (statistics.median(times), times[0], max(times)))
    if not options.qiskit_sat:
        return row
    theirs, ratios = [], []
    for target, seconds, count in zip(targets[: options.peer_each], times, counts, strict=False):
        its_seconds, its_count = qiskit_sat(options.qiskit_sat, target, edges, options.limit)
        theirs.append(its_seconds)
        if max(seconds, its_seconds) < math.inf:
            assert its_count == count, f"Qiskit-SAT found {its_count} CNOTs for {target}"
            ratios.append(its_seconds / seconds)
    summary = [significant(each(ratios)) if ratios else "-" for each in (statistics.median, min)]
    return [*row, proven(theirs), cell(statistics.median(theirs)), *summary]


def ours(clifford, edges, limit):
    """The seconds, infinite without a proof, and the CNOTs."""
    start = time.process_time()
    result = synthesize_clifford(clifford, coupling_map=edges, workers=1, timeout=limit)
    seconds = time.process_time() - start
    assert Clifford(result.circuit) == clifford
    assert set(result.cnots) <= set(edges)
    return seconds if result.optimal else math.inf, result.cnot_count


def qiskit_sat(python, clifford, edges, limit):
    command = [python, Path(__file__).with_name("sat_peer.py")]
    question = json.dumps([clifford.tableau.tolist(), edges])
    try:
        return json.loads(
            subprocess.check_output(command, input=question, text=True, timeout=limit)
        )
    except subprocess.TimeoutExpired:
        return math.inf, None


def proven(times):
    return f"{len(times) - times.count(math.inf)} of {len(times)}"


def cell(seconds):
    return duration(seconds) if seconds < math.inf else "-"


if __name__ == "__main__":
    main()
