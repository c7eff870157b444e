"""CNOTs left, time and peak memory on large circuits, beside tzap, level 3 and a baseline."""

from __future__ import annotations

import argparse
import sys
from functools import partial
from pathlib import Path

from benchmarks.checks import check, print_verdicts
from benchmarks.circuits import LEVEL_3, load
from benchmarks.comparison import add_baseline, alone, warm_up
from benchmarks.peers import Source, Timed, tzap
from benchmarks.scaling.circuits import mixed, toffolis
from benchmarks.tables import print_table

Points = dict[str, tuple[float, int]]  # each optimizer's seconds and CNOTs


def measure(source: Source, is_small: bool, arguments: argparse.Namespace) -> dict[str, Timed]:
    """Each process makes the circuit itself, since unpickling it would set the peak."""
    efforts = arguments.efforts if is_small else [1]
    results = {f"effort {e}": alone(sys.executable, source, effort=e, workers=1) for e in efforts}
    if arguments.baseline:
        results["baseline"] = alone(arguments.baseline, source, workers=1)
    results["tzap"] = tzap(source())
    if is_small:
        results["level 3"] = alone(sys.executable, source, **LEVEL_3)
    return results


def draw(path: Path, panels: dict[str, tuple[int, Points]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.4 * len(panels), 3.6), layout="constrained")
    for axes, (name, (before, points)) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True
    ):
        own = [point for title, point in points.items() if title.startswith("effort")]
        axes.plot(*zip(*own, strict=True), color="C0", alpha=0.4)
        for title, point in points.items():
            color, offset = ("C0", (-32, -10)) if title.startswith("effort") else ("C1", (4, 4))
            axes.plot(*point, "o", color=color)
            axes.annotate(title, point, offset, textcoords="offset points", fontsize=8)
        axes.axhline(before, color="grey", linestyle=":")
        axes.set(title=name, xscale="log", xlabel="seconds", ylabel="CNOTs left")
        axes.margins(0.25, 0.1)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--mixed", type=int, nargs="*", default=[], help="numbers of gates")
    parser.add_argument("--toffolis", type=int, nargs="*", default=[], help="numbers of qubits")
    parser.add_argument("--toffoli-gates", type=int, default=180_000)
    parser.add_argument("--efforts", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument(
        "--all-up-to", type=int, default=10**5, help="gates; for other efforts and level 3"
    )
    parser.add_argument("--chart", type=Path, help="draw those circuits into this image file")
    parser.add_argument("--no-check", action="store_true", help="skip the equivalence checks")
    add_baseline(parser)
    arguments = parser.parse_args()
    sources = [partial(load, path) for path in arguments.files]
    sources += [partial(toffolis, arguments.toffoli_gates, qubits) for qubits in arguments.toffolis]
    sources += [partial(mixed, gates) for gates in arguments.mixed]
    warm_up(tzap)
    rows, panels = [], {}
    for source in sources:
        circuit = source()
        name = source.args[0].stem if source.func is load else circuit.name
        is_small = len(circuit) <= arguments.all_up_to
        results, before = measure(source, is_small, arguments), circuit.count_ops()["cx"]
        points = {t: (r.seconds, r.circuit.num_nonlocal_gates()) for t, r in results.items()}
        if is_small:
            panels[name] = before, points
        for title, (seconds, after) in points.items():
            result, _, peak, _ = results[title]
            is_checked = title.startswith(("effort", "baseline")) and not arguments.no_check
            verdict = check(circuit, result, 0) if is_checked else ""
            counts = (f"{number:,}" for number in (len(circuit), before, after))
            rows.append([name, title, *counts, f"{seconds:.2f}", peak or "", verdict])
    header = ["circuit", "optimizer", "gates", "CNOTs in", "CNOTs out", "seconds", "peak MB"]
    print_table([*header, "shown equal by"], rows)
    print_verdicts("the pass", ((f"{row[0]} ({row[1]})", row[-1]) for row in rows))
    if arguments.chart:
        draw(arguments.chart, panels)


if __name__ == "__main__":
    main()
