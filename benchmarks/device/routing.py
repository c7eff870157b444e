"""Jobs that need much routing: level 3 at one seed and at its best of many, and the preset."""

from __future__ import annotations

import argparse
import statistics
import warnings
from collections import Counter, defaultdict
from pathlib import Path

from qiskit import QuantumCircuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, Target

from benchmarks.checks import print_verdicts
from benchmarks.circuits import lower, ratio
from benchmarks.device.devices import NAMES, make_target
from benchmarks.device.jobs import JOBS, make_job
from benchmarks.device.run import Score, score, store
from benchmarks.device.ways import PRESET, QISKIT, Compiler
from benchmarks.pipelines import check_repeatable
from benchmarks.tables import print_table, significant
from qiskit_stp import generate_stp_pass_manager
from qiskit_stp.mapping.first_run import compile_mapper
from qiskit_stp.optimize.first_run import compile_ahead

GRID = "grid-11x11"
OURS = {"preset": {}, "depth": {"objective": "depth"}, "effort-2": {"effort": 2}}
_DEVICES = ("fake-torino", GRID)
_HEADER = ["device", "way", "two-qubit gates", "worse on", "depth", "median time", "on dead edges"]


class Preset(Compiler):
    """With any of its options."""

    def __init__(self, target: Target, **options: object) -> None:
        self._way = PRESET
        self._manager = generate_stp_pass_manager(3, target=target, seed_transpiler=1, **options)

    def check(self, circuit: QuantumCircuit, result: QuantumCircuit) -> str:
        """Against the lowered input, since the simulator knows no gate of a file's or ffsim's."""
        return check_repeatable(lambda _: self._manager.run(circuit), lower(circuit), result)


def target_of(device: str) -> Target:
    if device != GRID:
        return make_target(device)
    edges = CouplingMap.from_grid(11, 11)
    return GenericBackendV2(121, ["cz", "rz", "sx", "x"], coupling_map=edges, seed=1).target


def best_of(scores: list[Score]) -> Score:
    """The one with the fewest two-qubit gates, at the time of them all."""
    best = min(scores, key=lambda each: (each.two_qubit, each.depth))
    seconds = round(sum(each.seconds for each in scores), 3)
    return best._replace(way=f"best of {len(scores)} seeds", seconds=seconds)


def run_job(
    circuit: QuantumCircuit, device: str, target: Target, arguments: argparse.Namespace
) -> list[Score]:
    """A score for each way. The first is that of level 3 at seed 1."""

    def run(way: str, seed: int, compiler: Compiler) -> Score:
        figures = score(compiler, target, circuit, not arguments.no_check)
        return Score(device, way, circuit.name, seed, *figures)

    seeds = range(1, max(arguments.seeds, 1) + 1)
    alone = [run(QISKIT, seed, Compiler(QISKIT, target, seed)) for seed in seeds]
    ours = [run(way, 1, Preset(target, **OURS[way])) for way in arguments.ways]
    return [alone[0], *([best_of(alone)] if alone[1:] else []), *ours]


def summary(own: list[Score], qiskit: list[Score]) -> list[object]:
    after, before = (Score(*zip(*each, strict=True)) for each in (own, qiskit))
    times = (a / b for a, b in zip(after.seconds, before.seconds, strict=True))
    return [
        f"{ratio(after.two_qubit, before.two_qubit):.3f}",
        sum(a > b for a, b in zip(after.two_qubit, before.two_qubit, strict=True)),
        f"{ratio(after.depth, before.depth):.3f}",
        significant(statistics.median(times)),
        sum(map(bool, after.dead_gates)),
    ]


def report(device: str, scores: dict[str, list[Score]]) -> None:
    print_table(_HEADER, [[device, w, *summary(own, scores[QISKIT])] for w, own in scores.items()])
    for way in filter(OURS.__contains__, scores):
        print(f"routes of {way}:", dict(Counter(row.route for row in scores[way])))
        print_verdicts(way, ((row.circuit, row.check) for row in scores[way]))
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*", help="that hold the stored circuits")
    parser.add_argument("--only", nargs="+", choices=JOBS, default=JOBS, metavar="JOB")
    parser.add_argument("--devices", nargs="+", choices=(*NAMES, GRID), default=_DEVICES)
    parser.add_argument("--ways", nargs="+", choices=OURS, default=["preset", "depth"])
    parser.add_argument("--seeds", type=int, default=20, help="how many level 3 may try")
    parser.add_argument("--no-check", action="store_true", help="skip the equivalence checks")
    parser.add_argument("--csv", type=Path, help="append each circuit's figures to this file")
    arguments = parser.parse_args()
    circuits = [make_job(name, arguments.folders) for name in arguments.only]
    print(f"{len(circuits)} circuits; figures are relative to {QISKIT} at seed 1")
    warnings.filterwarnings("ignore", "qiskit-stp (found no way|takes)")  # the table shows these
    compile_ahead()
    compile_mapper()
    for device in arguments.devices:
        target, scores = target_of(device), defaultdict(list)
        for circuit in circuits:
            rows = run_job(circuit, device, target, arguments)
            for row in rows:
                scores[row.way].append(row)
            if arguments.csv:
                store(arguments.csv, {circuit.name: rows})
        report(device, scores)


if __name__ == "__main__":
    main()
