"""The published workflow (effort 0) on QASMBench, with each kernel solving the shards."""

from __future__ import annotations

import argparse
from pathlib import Path

from benchmarks.checks import check
from benchmarks.circuits import load_folder, ratio
from benchmarks.comparison import check_all, compare, peephole
from benchmarks.tables import print_table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder of .qasm files")
    parser.add_argument("--seconds", type=float, default=5, help="for each circuit and kernel")
    parser.add_argument("--methods", nargs="+", default=["two-stage", "sat", "portfolio"])
    parser.add_argument("--no-check", action="store_true", help="skip the equivalence checks")
    arguments = parser.parse_args()
    limit = arguments.seconds
    methods = ["stp", *arguments.methods]
    optimizers = {method: peephole(effort=0, method=method, timeout=limit) for method in methods}
    results = compare(load_folder(arguments.folder), optimizers)
    before = [outcome.counts.two_qubit for outcome in results["input"].values()]
    rows = []
    for method in methods:
        pairs = {name: (own, results["stp"][name]) for name, own in results[method].items()}
        faster = [name for name, (own, stp) in pairs.items() if own.seconds < 0.8 * stp.seconds]
        fewer = [n for n, (own, stp) in pairs.items() if own.counts[0] < stp.counts[0]]
        rows.append(
            [
                method,
                f"{ratio([own.counts.two_qubit for own, _ in pairs.values()], before):.3f}",
                f"{sum(own.seconds for own, _ in pairs.values()):.1f}",
                sum(own.seconds >= limit for own, _ in pairs.values()),
                ", ".join(faster) or "none",
                ", ".join(fewer) or "none",
            ]
        )
    header = ["kernel", "CNOTs", "seconds", "time-outs", "20% faster than STP on", "fewer CNOTs on"]
    print_table(header, rows)
    check_all(results, {} if arguments.no_check else dict.fromkeys(methods, check))


if __name__ == "__main__":
    main()
