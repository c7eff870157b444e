"""The pass on PhasePoly's arithmetic circuits, beside Qiskit, tket and stored counts."""

from __future__ import annotations

import csv
import math
from pathlib import Path

from benchmarks.checks import check
from benchmarks.circuits import level_3, load_folder, ratio
from benchmarks.comparison import Results, compare, finish, parser_for, peephole, print_results
from benchmarks.peers import Elsewhere, full_peephole

_STORED = {"phasepoly_cx": "PhasePoly, stored", "lowest_reported_cx": "lowest reported"}
_NOT_DRAWN = ("input", "effort 0", "baseline", "lowest reported")


def read_stored(path: Path) -> dict[str, dict[str, int]]:
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {
        title: {row["circuit"]: int(row[column]) for row in rows if row[column]}
        for column, title in _STORED.items()
        if column in rows[0]
    }


def print_against(title: str, stored: dict[str, int], cnots: dict[str, dict[str, int]]) -> None:
    before = [cnots["input"][name] for name in stored]
    print(f"{title}: {ratio(stored.values(), before):.3f} on {len(stored)} circuits")
    for own in (each for each in cnots if each.startswith("effort")):
        above = [f"{n} ({cnots[own][n]} > {c})" for n, c in stored.items() if cnots[own][n] > c]
        print(
            f"  {own}: {ratio([cnots[own][name] for name in stored], before):.3f},",
            f"at or below it on {len(stored) - len(above)}; above on {', '.join(above) or 'none'}",
        )


def draw(path: Path, cnots: dict[str, dict[str, int]]) -> None:
    from matplotlib.figure import Figure

    before = cnots["input"]
    figure = Figure(figsize=(10, 5), layout="constrained")
    axes = figure.subplots()
    shown = [title for title in cnots if title not in _NOT_DRAWN]
    for title, marker in zip(shown, "osv^D", strict=False):
        shares = {name: value / before[name] for name, value in cnots[title].items()}
        fill = "full" if title.startswith("effort") else "none"
        axes.plot(list(shares), list(shares.values()), marker, label=title, fillstyle=fill)
    axes.set(ylabel="CNOTs left, as a share of the input", ylim=(0, 1.05))
    axes.tick_params(axis="x", rotation=90)
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=len(shown), frameon=False)
    figure.savefig(path, dpi=100)


def _cnots(results: Results) -> dict[str, dict[str, int]]:
    return {t: {n: o.counts.two_qubit for n, o in each.items()} for t, each in results.items()}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--stored", type=Path, help="a CSV with columns circuit and phasepoly_cx")
    parser.add_argument("--chart", type=Path, help="draw the results into this image file")
    parser.add_argument(
        "--tket-cnots", type=int, default=math.inf, help="spare tket the circuits with more CNOTs"
    )
    arguments = parser.parse_args()
    optimizers = {f"effort {effort}": peephole(effort=effort) for effort in arguments.efforts}
    checkers = dict.fromkeys([*optimizers, "baseline"], check)
    optimizers |= {"level 3": level_3, "tket": lambda c: full_peephole(c, arguments.tket_cnots)}
    if arguments.baseline:
        optimizers["baseline"] = Elsewhere(arguments.baseline)
    results = compare(load_folder(arguments.folder), optimizers)
    print_results(results)
    cnots = _cnots(results)
    stored = read_stored(arguments.stored) if arguments.stored else {}
    for title, counts in stored.items():
        print_against(title, counts, cnots)
    if arguments.chart:
        draw(arguments.chart, cnots | stored)
    finish(results, arguments, checkers)


if __name__ == "__main__":
    main()
