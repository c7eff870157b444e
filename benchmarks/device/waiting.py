"""Where users wait for the preset: on repeated steps, on many bases, and on one core of two."""

from __future__ import annotations

import argparse
import contextlib
import statistics
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import efficient_su2
from qiskit.transpiler import generate_preset_pass_manager

from benchmarks.checks import UNDECIDED, print_verdicts
from benchmarks.circuits import count, lower
from benchmarks.comparison import add_baseline
from benchmarks.device import jobs
from benchmarks.device.devices import make_target
from benchmarks.peers import Elsewhere, Timed
from benchmarks.pipelines import check_repeatable, simulate
from benchmarks.tables import duration, print_table
from qiskit_stp import generate_stp_pass_manager

Way = Callable[[QuantumCircuit | list[QuantumCircuit]], Timed]


def ring(size: int) -> jobs.Edges:
    return [*jobs.chain(size), (size - 1, 0)]


STEPS = {
    "XXZ chain of 10, 100 steps": lambda: jobs.xxz(jobs.chain(10), 100),
    "XXZ chain of 30, 100 steps": lambda: jobs.xxz(jobs.chain(30), 100),
    "Ising chain of 20, 200 steps": lambda: jobs.kicked_ising(jobs.chain(20), 200),
    "linear ansatz on 20, 100 layers": lambda: jobs.ansatz(20, 100, "linear"),
    "the same, unbound": lambda: efficient_su2(20, entanglement="linear", reps=100),
    "circular ansatz on 10, 100 layers": lambda: jobs.ansatz(10, 100, "circular"),
    "XXZ ring of 10, 100 steps": lambda: jobs.xxz(ring(10), 100),
    "Ising square of 16, 100 steps": lambda: jobs.kicked_ising(jobs.square(4, 4), 100),
}
BODIES = {
    "XXZ ring of 10, 3 steps": lambda: jobs.xxz(ring(10), 3),
    "Ising chain of 16, 5 steps": lambda: jobs.kicked_ising(jobs.chain(16), 5),
    "QAOA on 14, 2 layers": lambda: jobs.qaoa(jobs.regular(14), 2),
    "circular ansatz on 14": lambda: jobs.ansatz(14),
}


def in_bases(body: QuantumCircuit, number: int) -> list[QuantumCircuit]:
    circuits = [body.copy() for _ in range(number)]
    random = np.random.default_rng(0)
    for circuit in circuits:
        for qubit, basis in enumerate(random.integers(3, size=body.num_qubits)):
            for gate in (circuit.sdg, circuit.h)[2 - basis :]:
                gate(qubit)
        circuit.measure_all()
    return circuits


def here(make: Callable, **options: object) -> Way:
    manager = make(3, **options)

    def run(circuits: QuantumCircuit | list[QuantumCircuit]) -> Timed:
        start, processor = time.perf_counter(), time.process_time()
        result = manager.run(circuits, num_processes=1)
        return Timed(result, time.perf_counter() - start, 0, time.process_time() - processor)

    return run


def in_turns(ways: list[Way], work: object, rounds: int, clock: str) -> list[tuple[Timed, float]]:
    """For each way its last run, and the median of its times over those of the first way."""
    runs = [[way(work) for way in ways] for _ in range(rounds)]
    ratios = [[getattr(each, clock) / getattr(row[0], clock) for each in row] for row in runs]
    return list(zip(runs[-1], map(statistics.median, zip(*ratios, strict=True)), strict=True))


def verdict(way: Way, circuit: QuantumCircuit, result: QuantumCircuit) -> str:
    if circuit.parameters:
        return (
            simulate(lower(jobs.bound(circuit)), jobs.bound(result), most=circuit.num_qubits)
            or UNDECIDED
        )
    return check_repeatable(lambda _: way(circuit).circuit, lower(circuit), result)


def unmeasured(circuit: QuantumCircuit) -> QuantumCircuit:
    new = circuit.copy()
    new.data = [item for item in circuit.data if item.name not in ("measure", "barrier")]
    return new


def skeleton(circuit: QuantumCircuit) -> tuple[tuple[int, ...], ...]:
    """The pairs of its two-qubit gates, sorted."""
    gates = (item.qubits for item in circuit.data if item.name == "cz")
    return tuple(sorted(tuple(sorted(circuit.find_bit(q).index for q in on)) for on in gates))


def steps(ways: dict[str, Way], arguments: argparse.Namespace) -> list[tuple[str, str]]:
    rows, verdicts = [], []
    for name, make in STEPS.items():
        runs = in_turns([*ways.values()], circuit := make(), arguments.rounds, "processor")
        cells = [f"{count(run.circuit).two_qubit:,}, {ratio:.1f}" for run, ratio in runs]
        rows.append([name, duration(runs[0][0].processor), *cells])
        if not arguments.no_check:
            verdicts.append((name, verdict(ways["preset"], circuit, runs[1][0].circuit)))
    print_table(["circuit", "level 3 takes", *(f"{way}: gates, time" for way in ways)], rows)
    return verdicts


def bases(ways: dict[str, Way], arguments: argparse.Namespace) -> list[tuple[str, str]]:
    rows, verdicts = [], []
    for name, make in BODIES.items():
        circuits = in_bases(make(), 100)
        runs = in_turns([*ways.values()], circuits, arguments.rounds, "processor")
        rows.append([name, duration(runs[0][0].processor)])
        for run, ratio in runs:
            skeletons = set(map(skeleton, run.circuit))
            rows[-1].append(f"{max(map(len, skeletons))}, {len(skeletons)}, {ratio:.2f}")
        if not arguments.no_check:
            pairs = zip(map(unmeasured, circuits), map(unmeasured, runs[1][0].circuit), strict=True)
            verdicts += [(name, simulate(*pair) or UNDECIDED) for pair in pairs]
    print_table(
        ["100 bases of", "level 3 takes", *(f"{w}: gates, skeletons, time" for w in ways)], rows
    )
    return verdicts


def workers(ways: dict[str, Way], arguments: argparse.Namespace) -> list[tuple[str, str]]:
    rows, gains, verdicts = [], [], []
    names = jobs.JOBS if arguments.folders else jobs.BUILT
    for name in (each for each in names if each not in arguments.without):
        if ways["preset"](circuit := jobs.make_job(name, arguments.folders)).seconds < 1:
            continue
        runs = in_turns([ways["two workers"], ways["preset"]], circuit, arguments.rounds, "seconds")
        (two, _), (one, gain) = runs
        if two.circuit != one.circuit:
            raise SystemExit(f"WRONG: {name} has another result on two workers")
        gains.append(gain)
        rows.append([name, duration(one.seconds), f"{gain:.2f}"])
        if not arguments.no_check:
            verdicts.append((name, verdict(ways["two workers"], circuit, two.circuit)))
    rows.append(["median", "", f"{statistics.median(gains):.2f}"])
    print_table(["circuit", "one worker", "gain of two"], rows)
    return verdicts


def main() -> None:
    kinds = {each.__name__: each for each in (steps, bases, workers)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=kinds)
    parser.add_argument("folders", type=Path, nargs="*", help="of the stored jobs, for workers")
    parser.add_argument("--without", nargs="+", default=[], metavar="JOB", help="for workers")
    parser.add_argument("--rounds", type=int, default=3, help="in which the ways take turns")
    parser.add_argument("--no-check", action="store_true", help="skip the equivalence checks")
    add_baseline(parser)
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "qiskit-stp (found no way|takes)")
    options = {"target": make_target("fake-torino"), "seed_transpiler": 1}
    preset = partial(here, generate_stp_pass_manager, **options)
    ways = {"level 3": here(generate_preset_pass_manager, **options), "preset": preset(workers=1)}
    with contextlib.ExitStack() as stack:
        if arguments.kind == "workers":
            ways["two workers"] = preset(workers=2)
        elif arguments.baseline:
            baseline = Elsewhere(arguments.baseline, workers=1, **options)
            ways["baseline"] = stack.enter_context(contextlib.closing(baseline))
        for way in ways.values():
            way(jobs.ansatz(8))
        print_verdicts("preset", kinds[arguments.kind](ways, arguments))


if __name__ == "__main__":
    main()
