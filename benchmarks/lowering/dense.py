"""States and unitaries on fresh seeds: level 3, BQSKit, qclib, and our two functions and preset."""

from __future__ import annotations

import argparse
import contextlib
import importlib.util
import statistics
import time
from collections.abc import Callable, Iterator

import numpy as np
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import StatePreparation, UnitaryGate
from qiskit.quantum_info import Operator, Statevector, random_statevector, random_unitary
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from benchmarks.checks import UNDECIDED
from benchmarks.circuits import count, lower
from benchmarks.device.devices import make_target
from benchmarks.device.routing import Preset
from benchmarks.device.ways import QISKIT, Compiler
from benchmarks.lowering.programs import alone
from benchmarks.pipelines import simulate
from benchmarks.server import peak_megabytes
from benchmarks.tables import print_table, significant
from qiskit_stp import synthesize_state, synthesize_unitary

ON_A_DEVICE = {"state": (4, 6, 8), "unitary": (3, 4)}
LARGE = (("unitary", 5, 1), ("unitary", 5, 2), ("unitary", 7, 1), ("state", 14, 1))
_MOST_FOR_BQSKIT = {"state": 4, "unitary": 3}


def draw(kind: str, width: int, seed: int) -> np.ndarray:
    return (random_statevector if kind == "state" else random_unitary)(2**width, seed=seed).data


def structured(seed: int) -> dict[str, np.ndarray]:
    """States of 8 qubits."""
    rows = np.arange(256)
    vectors = {
        "a Gaussian": np.exp(-(np.linspace(-3, 3, 256) ** 2) / 4),
        "two halves": np.kron(draw("state", 4, seed), draw("state", 4, seed + 1)),
        "GHZ": np.isin(rows, [0, 255]),
        "W": np.isin(rows, 1 << rows[:8]),
        "five amplitudes": np.bincount([3, 77, 130, 200, 255], [1, 2, 3, 4, 5]),
    }
    return {name: vector / np.linalg.norm(vector) for name, vector in vectors.items()}


def as_circuit(target: np.ndarray) -> QuantumCircuit:
    return alone(StatePreparation(target) if target.ndim == 1 else UnitaryGate(target))


def ours(target: np.ndarray, **options: object) -> tuple[int, float]:
    """The CNOTs and the seconds of a result that Qiskit's simulation has then checked."""
    is_state, start = target.ndim == 1, time.perf_counter()
    result = (synthesize_state if is_state else synthesize_unitary)(target, **options)
    seconds, found = (
        time.perf_counter() - start,
        (Statevector if is_state else Operator)(result.circuit),
    )
    scale = np.linalg.norm(target)
    infidelity = 1 - abs(np.vdot(found.data, target) / scale**2) ** 2
    if np.linalg.norm(found.data - target) > 1e-10 * scale and not 0 < infidelity <= options.get(
        "max_error", 0
    ):
        raise SystemExit("WRONG: a result misses its target")
    return result.cnot_count, seconds


def timed(work: Callable[[], QuantumCircuit]) -> tuple[int, float]:
    start = time.perf_counter()
    circuit = work()
    return count(circuit).two_qubit, time.perf_counter() - start


def on_a_device(
    target: np.ndarray, device: Target, bqskit: object
) -> Iterator[tuple[str, tuple[int, float]]]:
    """BQSKit has all pairs coupled, and our function a line."""
    width, kind = len(target).bit_length() - 1, "state" if target.ndim == 1 else "unitary"
    circuit, level_3 = as_circuit(target), Compiler(QISKIT, device, 1)
    with contextlib.suppress(TranspilerError):  # as for a Gaussian
        yield QISKIT, timed(lambda: level_3.run(circuit)[0])
    yield "function", ours(target, coupling_map=CouplingMap.from_line(width))
    preset, results = Preset(device, preserve=kind), []
    yield "preset", timed(lambda: results.append(preset.run(circuit)[0]) or results[0])
    # Qiskit has no circuit for some states.
    plain = synthesize_state(target).circuit if kind == "state" else lower(circuit)
    if kind == "state" and not np.allclose(Statevector(plain).data, target, 0, 1e-10):
        raise SystemExit("WRONG: a result misses its target")
    if not simulate(plain, results[0], "zero" if kind == "state" else "all"):
        print(f"{UNDECIDED}: the preset on a {kind} of {width}")
    if bqskit and width <= _MOST_FOR_BQSKIT[kind]:
        yield "BQSKit", timed(lambda: by_bqskit(target, bqskit))
    if importlib.util.find_spec("qclib"):
        with contextlib.suppress(TranspilerError):
            yield "qclib", timed(lambda: level_3.run(by_qclib(target))[0])


def by_bqskit(target: np.ndarray, compiler: object) -> QuantumCircuit:
    import bqskit

    given = (bqskit.qis.StateVector if target.ndim == 1 else bqskit.qis.UnitaryMatrix)(target)
    options = {"optimization_level": 1, "max_synthesis_size": 4, "seed": 1}
    text = bqskit.compile(given, compiler=compiler, **options).to("qasm")
    return qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)


def by_qclib(target: np.ndarray) -> QuantumCircuit:
    from qclib.state_preparation import LowRankInitialize
    from qclib.unitary import unitary

    return alone(LowRankInitialize(target)) if target.ndim == 1 else unitary(target)


def medians(runs: list[tuple[int, float]]) -> str:
    gates, seconds = zip(*runs, strict=True)
    span = f"{min(gates)}" if min(gates) == max(gates) else f"{min(gates)} to {max(gates)}"
    return f"{span}, {significant(statistics.median(seconds))} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(101, 106))
    parser.add_argument("--large", action="store_true", help="also large targets, on all pairs")
    arguments, device, rows = parser.parse_args(), make_target("fake-torino"), []
    ways = (QISKIT, "qclib", "BQSKit", "function", "preset")
    with contextlib.ExitStack() as stack:
        bqskit = None
        if importlib.util.find_spec("bqskit"):
            from bqskit.compiler import Compiler as Runtime

            bqskit = stack.enter_context(Runtime())
        dict(on_a_device(draw("state", 3, 0), device, bqskit))  # which compiles and loads
        groups = {
            f"{kind} of {width}": [draw(kind, width, seed) for seed in arguments.seeds]
            for kind, widths in ON_A_DEVICE.items()
            for width in widths
        } | {name: [vector] for name, vector in structured(arguments.seeds[0]).items()}
        for name, targets in groups.items():
            runs = [dict(on_a_device(target, device, bqskit)) for target in targets]
            cells = (medians([run[way] for run in runs]) if way in runs[0] else "" for way in ways)
            rows.append([name, *cells])
    print_table(["target", *ways], rows)
    gaussian, line = structured(0)["a Gaussian"], CouplingMap.from_line(8)
    found = ours(gaussian, coupling_map=line, max_error=1e-3)
    print("the Gaussian with max_error=1e-3:", medians([found]))
    for kind, width, effort in LARGE if arguments.large else ():
        target = draw(kind, width, arguments.seeds[0])
        theirs = timed(
            lambda t=target: transpile(as_circuit(t), basis_gates=["cx", "u"], optimization_level=3)
        )
        print(
            f"{kind} of {width}, effort {effort}:",
            medians([ours(target, effort=effort)]),
            "; level 3:",
            medians([theirs]),
            flush=True,
        )
    print(f"this process peaked at {peak_megabytes()} MB")


if __name__ == "__main__":
    main()
