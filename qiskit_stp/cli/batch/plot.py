"""Draw each circuit's two-qubit gates and depth, before and after."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qiskit_stp.cli.batch.report import Results, short_names
from qiskit_stp.cli.storage import write_files

MAX_ROWS = 150
_MAX_LABEL_LENGTH = 40
_INCHES_PER_ROW = 0.28
# File names are text and never formulas; the salt and the absent date make a picture repeatable.
_STYLE: Any = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "qiskit-stp"}
_NO_DATE = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def write_plot(path: Path, results: Results) -> None:
    """A row of bars for each output, with the largest savings first."""
    named = zip(short_names(results), results.values(), strict=True)
    rows = [(name, s.before, s.after) for name, s in named if s.before and s.after]
    rows.sort(key=lambda row: _percent(row[2].two_qubit, row[1].two_qubit))
    shown = rows[:MAX_ROWS]
    kind = path.suffix.lower()[1:]
    picture = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(11, 1.6 + _INCHES_PER_ROW * len(shown)), layout="constrained")
        gates, depth = figure.subplots(1, 2, sharey=True)
        _draw(gates, "two-qubit gates", [(old.two_qubit, new.two_qubit) for _, old, new in shown])
        _draw(depth, "depth", [(old.depth, new.depth) for _, old, new in shown])
        gates.set_yticks(range(len(shown)), [_clipped(name) for name, _, _ in shown])
        gates.set_ylim(max(len(shown), 1) - 0.4, -0.6)
        figure.legend(*gates.get_legend_handles_labels(), loc="outside upper right", ncols=2)
        if len(rows) > len(shown):
            figure.suptitle(f"the {len(shown)} of {len(rows)} circuits that gained most")
        figure.savefig(picture, format=kind, metadata=_NO_DATE[kind])
    write_files({path: picture.getvalue()})


def _draw(axes: Axes, title: str, pairs: list[tuple[int, int]]) -> None:
    rows = range(len(pairs))
    after = [_percent(new, old) for old, new in pairs]
    axes.barh(rows, [100] * len(pairs), height=0.8, color="#d0d4da", label="before")
    axes.barh(rows, after, height=0.5, color="#1f63a8", label="after")
    right = max([100.0, *after])
    for row, (old, new) in enumerate(pairs):
        axes.text(1.02 * right, row, f"{old:,} \N{RIGHTWARDS ARROW} {new:,}", va="center", size=8)
    axes.set(title=title, xlabel="% of the input", xlim=(0, 1.35 * right))
    axes.set_xticks([tick for tick in axes.get_xticks() if tick <= right])
    axes.spines[["top", "right"]].set_visible(False)


def _percent(new: int, old: int) -> float:
    return 100 * new / old if old else 100.0


def _clipped(name: str) -> str:
    return name if len(name) <= _MAX_LABEL_LENGTH else f"...{name[-_MAX_LABEL_LENGTH:]}"
