"""Whole compilations for devices, with the pass and without, from the same seed."""

from __future__ import annotations

import argparse
import math
import statistics
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import Target, generate_preset_pass_manager

from benchmarks.checks import UNDECIDED
from benchmarks.circuits import Counts, count, load_folder, ratio
from benchmarks.device.devices import NAMES, log_success, make_target
from benchmarks.device.placement import check_placed
from benchmarks.tables import print_table
from qiskit_stp import generate_stp_pass_manager
from qiskit_stp.optimize.first_run import compile_ahead

_QISKIT = "level 3"


class Score(NamedTuple):
    counts: Counts
    log_success: float
    seconds: float


def managers(target: Target, seed: int) -> dict:
    options = {"optimization_level": 3, "target": target, "seed_transpiler": seed}
    return {
        _QISKIT: generate_preset_pass_manager(**options),
        "stage": generate_preset_pass_manager(optimization_method="stp", **options),
        "preset": generate_stp_pass_manager(**options),
    }


def score(
    circuits: dict[str, QuantumCircuit], device: str, seeds: list[int], checked: list[int]
) -> tuple[dict[str, list[Score]], dict[str, list[str]]]:
    """The scores of each way to compile, and for each method the circuits that it showed right."""
    target = make_target(device)
    scores, verdicts = defaultdict(list), defaultdict(list)
    for seed in seeds:
        ways = managers(target, seed)
        for name, circuit in circuits.items():
            for way, manager in ways.items():
                start = time.perf_counter()
                result = manager.run(circuit)
                seconds = time.perf_counter() - start
                scores[way].append(Score(count(result), log_success(result, target), seconds))
                if seed in checked and way != _QISKIT:
                    verdicts[check_placed(circuit, result, manager)].append(name)
    return scores, verdicts


def summary(own: list[Score], qiskit: list[Score]) -> list[object]:
    after, before = (Counts(*zip(*(s.counts for s in each), strict=True)) for each in (own, qiskit))
    gain = statistics.median(
        a.log_success - b.log_success for a, b in zip(own, qiskit, strict=True)
    )
    chances = [statistics.mean(math.exp(s.log_success) for s in each) for each in (qiskit, own)]
    return [
        f"{ratio(after.two_qubit, before.two_qubit):.3f}",
        sum(a > b for a, b in zip(after.two_qubit, before.two_qubit, strict=True)),
        f"{ratio(after.depth, before.depth):.3f}",
        f"{ratio(after.one_qubit, before.one_qubit):.3f}",
        "{:.3f} → {:.3f}".format(*chances),
        f"{math.exp(gain):.2f}",
        f"{sum(s.seconds for s in own) / sum(s.seconds for s in qiskit):.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", help="folders of .qasm files")
    parser.add_argument("--devices", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--check-seeds", type=int, nargs="*", help="the default is all of them")
    arguments = parser.parse_args()
    circuits = {
        name: circuit
        for folder in arguments.folders
        for name, circuit in load_folder(folder).items()
        if circuit.num_qubits <= 40 and 20 <= count(circuit).two_qubit <= 1100
    }
    print(f"{len(circuits)} circuits; figures are relative to {_QISKIT}")
    compile_ahead()
    checked = arguments.seeds if arguments.check_seeds is None else arguments.check_seeds
    header = ["device", "way", "two-qubit gates", "worse on", "depth", "one-qubit gates"]
    header += ["mean success", "median gain in success", "time"]
    for device in arguments.devices:
        scores, verdicts = score(circuits, device, arguments.seeds, checked)
        qiskit = scores.pop(_QISKIT)
        print_table(header, [[device, way, *summary(own, qiskit)] for way, own in scores.items()])
        for method, names in verdicts.items():
            print(f"{method}: {len(names)}", *(sorted(set(names)) if method == UNDECIDED else ()))


if __name__ == "__main__":
    main()
