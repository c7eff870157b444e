"""The pass on QASMBench, beside Qiskit's level 3, with every pair of qubits connected."""

from __future__ import annotations

import functools

from benchmarks.checks import check
from benchmarks.circuits import level_3, load_folder, ratio
from benchmarks.comparison import compare, finish, parser_for, peephole, print_results
from benchmarks.peers import Elsewhere
from benchmarks.pipelines import check_repeatable

_STAGE = 'level 3 with optimization_method="stp"'


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    optimizers = {f"effort {effort}": peephole(effort=effort) for effort in arguments.efforts}
    checkers = dict.fromkeys([*optimizers, "baseline"], check)
    optimizers["level 3"] = level_3
    optimizers[_STAGE] = functools.partial(level_3, optimization_method="stp")
    checkers[_STAGE] = functools.partial(check_repeatable, optimizers[_STAGE])
    if arguments.baseline:
        optimizers["baseline"] = Elsewhere(arguments.baseline)
    results = compare(load_folder(arguments.folder), optimizers)
    print_results(results)
    pairs = [
        (results[_STAGE][name].counts.two_qubit, outcome.counts.two_qubit)
        for name, outcome in results["level 3"].items()
    ]
    print(
        f"{_STAGE}, against level 3: {ratio(*zip(*pairs, strict=True)):.3f};",
        f"better on {sum(a < b for a, b in pairs)}, worse on {sum(a > b for a, b in pairs)}",
    )
    finish(results, arguments, checkers)


if __name__ == "__main__":
    main()
