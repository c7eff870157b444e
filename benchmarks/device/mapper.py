"""The time and the memory of layout and routing alone, by our mapper and by Sabre."""

from __future__ import annotations

import argparse
import itertools
import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, PassManager, generate_preset_pass_manager

from benchmarks.checks import print_verdicts
from benchmarks.circuits import count, lower
from benchmarks.device.devices import make_target
from benchmarks.device.jobs import qaoa, regular
from benchmarks.pipelines import check_repeatable
from benchmarks.tables import duration, print_table
from qiskit_stp.mapping.first_run import compile_mapper
from qiskit_stp.optimize.first_run import compile_ahead

MAPS = {
    "torino": lambda: make_target("fake-torino").build_coupling_map(),
    "heavy-hex-21": lambda: CouplingMap.from_heavy_hex(21),
}
_HEADER = ["map", "gates in", "method", "gates out", "depth", "time", "peak MB", "added MB"]


def make_circuit(qubits: int, gates: int) -> QuantumCircuit:
    """QAOA on a 3-regular graph, with the layers that come nearest to that many CNOTs."""
    return lower(qaoa(regular(qubits), max(round(gates / (3 * qubits)), 1)))


def make_manager(edges: CouplingMap, method: str) -> PassManager:
    """The layout stage of level 3, in which both methods also route."""
    manager = generate_preset_pass_manager(
        3,
        basis_gates=["cx", "rz", "sx", "x"],
        coupling_map=edges,
        layout_method=method,
        seed_transpiler=1,
    )
    return manager.layout


def peak_megabytes() -> int:
    """Linux only. Unlike ``ru_maxrss``, this can be reset, and a new process starts afresh."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) // 1024


def measure(name: str, circuit: QuantumCircuit, method: str, is_checked: bool) -> list[object]:
    """A row, and its verdict. A SWAP counts as three gates."""
    edges = MAPS[name]()
    manager = make_manager(edges, method)
    if method == "stp":
        compile_ahead()
        compile_mapper()
    Path("/proc/self/clear_refs").write_text("5")  # the peak starts again from what is in use
    held, start = peak_megabytes(), time.perf_counter()
    result = manager.run(circuit)
    seconds, peak = time.perf_counter() - start, peak_megabytes()
    verdict = check_repeatable(manager.run, circuit, result) if is_checked else ""
    case = [f"{name} ({edges.size()})", count(circuit).two_qubit, method]
    return [*case, *count(lower(result))[:2], duration(seconds), peak, peak - held, verdict]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--maps", nargs="+", choices=MAPS, default=list(MAPS))
    parser.add_argument("--gates", type=int, nargs="+", default=[2_000, 20_000])
    parser.add_argument("--qubits", type=int, default=110, help="of the circuit; an even number")
    parser.add_argument("--no-check", action="store_true", help="skip the equivalence checks")
    arguments, rows = parser.parse_args(), []
    for name, gates, method in itertools.product(arguments.maps, arguments.gates, ("sabre", "stp")):
        circuit = make_circuit(arguments.qubits, gates)
        is_checked = method == "stp" and not arguments.no_check
        # A process each, so that none finds memory that another has freed.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            rows.append(process.submit(measure, name, circuit, method, is_checked).result())
    print_table(_HEADER, [row[:-1] for row in rows])
    print_verdicts("the mapper", ((f"{row[0]}/{row[1]}", row[-1]) for row in rows))


if __name__ == "__main__":
    main()
