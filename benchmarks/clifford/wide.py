"""Count the CNOTs for uniformly random Cliffords too wide to prove, beside Qiskit's methods.

A SWAP counts as three CNOTs, or as none where the outputs may be permuted.
"""

import itertools
import statistics
import time

from qiskit.circuit.library import PermutationGate
from qiskit.quantum_info import Clifford, random_clifford
from qiskit.synthesis import synth_clifford_depth_lnn, synth_clifford_full

from benchmarks.kernel.common import parser_for
from benchmarks.tables import duration, print_table
from qiskit_stp import synthesize_clifford

# Whether on a line, whether permuted, and Qiskit's method for that.
SETTINGS = {
    "all pairs": (False, False, synth_clifford_full),
    "permuted": (False, True, synth_clifford_full),
    "line": (True, False, synth_clifford_depth_lnn),
}


def main():
    parser = parser_for(__doc__, chart=False)
    parser.add_argument("--qubits", type=int, nargs="+", default=[8, 16, 32])
    parser.add_argument("--settings", nargs="+", default=list(SETTINGS), choices=SETTINGS)
    parser.add_argument("--each", type=int, default=10, help="targets in each row")
    options = parser.parse_args()

    synthesize_clifford(random_clifford(8, 0))
    shapes = itertools.product(options.settings, options.qubits)
    header = ["setting", "qubits", "Qiskit", "STP", "ratio", "lower bound", "processor time"]
    print_table(header, [row_for(*shape, options) for shape in shapes])


def row_for(setting, qubits, options):
    targets = [random_clifford(qubits, options.seed + index) for index in range(options.each)]
    runs = [run(target, *SETTINGS[setting]) for target in targets]
    theirs, ours, bounds, times = zip(*runs, strict=True)
    ratio = statistics.geometric_mean(ours) / statistics.geometric_mean(theirs)
    theirs, ours, bounds = (f"{statistics.mean(each):,.1f}" for each in (theirs, ours, bounds))
    return [
        setting,
        qubits,
        theirs,
        ours,
        f"{ratio:.3f}",
        bounds,
        duration(statistics.median(times)),
    ]


def run(clifford, on_line, permute, peer):
    edges = list(itertools.pairwise(range(clifford.num_qubits))) if on_line else None
    start = time.process_time()
    result = synthesize_clifford(clifford, coupling_map=edges, up_to_permutation=permute, workers=1)
    seconds = time.process_time() - start
    assert Clifford(result.circuit.compose(PermutationGate(result.permutation))) == clifford
    assert not on_line or set(result.cnots) <= set(edges)
    return cnots(peer(clifford), permute), result.cnot_count, result.lower_bound, seconds


def cnots(circuit, permute):
    prices = {"cx": 1, "cz": 1, "swap": 0 if permute else 3}
    return sum(
        prices[gate.name] if gate.name in prices else cnots(gate.operation.definition, permute)
        for gate in circuit.data
        if len(gate.qubits) > 1
    )


if __name__ == "__main__":
    main()
