"""Where a result's qubits are, as its layout file and its comments record it.

A result holds its own layout, so that the two are written in one step. The layout file repeats it
for other programs. When a result replaces its input, the new layout builds on the old one.
"""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Sequence
from pathlib import Path

from qiskit_stp.cli.storage import digest, write_files
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.limits import MAX_BITS
from qiskit_stp.formats.records import Layout
from qiskit_stp.formats.source import decode, read_bytes

LAYOUT_FORMAT_VERSION = 1

Layouts = tuple[Layout | None, ...]
"""One for each circuit of a file, or ``None`` for a circuit whose qubits did not move."""

_FORMAT = "qiskit-stp layout"
_STARTS = "the input's qubits start on wires"
_ENDS = "the input's qubits end on wires"
_SPARE_STARTS = "the spare qubits that move start on wires"
_SPARE_ENDS = "the spare qubits that move end on wires"
_SYNTH_ENDS = "the outputs end on wires"


def compose(first: Layout | None, second: Layout | None) -> Layout | None:
    """The layout after two steps, of which the second took the first one's wires as its qubits."""
    if first is None or second is None:
        return first or second

    def chain(inner: tuple[int, ...], outer: tuple[int, ...]) -> tuple[int, ...]:
        width = max(len(inner), len(outer))
        outer = (*outer, *range(len(outer), width))
        return tuple(outer[wire] for wire in (*inner, *range(len(inner), width)))

    initial, final = chain(first.initial, second.initial), chain(first.final, second.final)
    return Layout(initial, final, first.num_inputs)


def layout_path(output: Path) -> Path:
    """Where the layout of an output goes."""
    return output.with_name(f"{output.name}.layout.json")


def write_output(output: Path, data: bytes, layouts: Layouts) -> None:
    """Write a result with its layout file, or remove the one that an earlier result had."""
    if any(layouts):
        write_files({layout_path(output): _as_file(data, layouts), output: data})
        return
    write_files({output: data})
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        if json.loads(layout_path(output).read_bytes())["format"] == _FORMAT:
            layout_path(output).unlink()


def recorded_layouts(result: Path, format: str) -> Layouts | None:
    """What the layout file of an earlier result says, or if that is not its own, its comments."""
    data = read_bytes(result)
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        return _from_file(layout_path(result).read_bytes(), data)
    return None if format == "qpy" else (_from_comments(decode(data)),)


def as_comments(layout: Layout | None) -> list[str]:
    """The lines that record a layout in OpenQASM."""
    if layout is None:
        return []
    initial, final, count = layout
    lines = {_STARTS: initial[:count], _ENDS: final[:count]}
    if moves := [(a, b) for a, b in zip(initial[count:], final[count:], strict=True) if a != b]:
        lines[_SPARE_STARTS], lines[_SPARE_ENDS] = zip(*moves, strict=True)
    return [f"{text}: {' '.join(map(str, wires))}" for text, wires in lines.items()]


def _from_comments(text: str) -> Layout | None:
    def wires(label: str) -> list[int]:
        line = re.search(rf"^// {label}:((?: \d{{1,9}})+) *$", text, re.MULTILINE)
        return list(map(int, line[1].split())) if line else []

    initial, final = wires(_STARTS), wires(_ENDS)
    if not initial and not final:
        final = wires(_SYNTH_ENDS)
        initial = sorted(final)
    if not initial and not final:
        return None
    starts, ends = initial + wires(_SPARE_STARTS), final + wires(_SPARE_ENDS)
    every = set(range(min(max(starts + ends) + 1, MAX_BITS)))
    # Where the comments do not follow the spare qubits, those that can stay do.
    still = sorted(every.difference(starts, ends))
    starts += still + sorted(every.difference(starts, still))
    ends += still + sorted(every.difference(ends, still))
    if len(initial) != len(final) or not sorted(starts) == sorted(ends) == sorted(every):
        raise UserError("the comments that record its layout are damaged, so it is left as it is")
    return Layout(tuple(starts), tuple(ends), len(initial))


def _as_file(data: bytes, layouts: Sequence[Layout | None]) -> bytes:
    circuits = [
        layout
        and {
            "initial": layout.initial[: layout.num_inputs],
            "final": layout.final[: layout.num_inputs],
            "spare_initial": layout.initial[layout.num_inputs :],
            "spare_final": layout.final[layout.num_inputs :],
        }
        for layout in layouts
    ]
    document = {
        "format": _FORMAT,
        "format_version": LAYOUT_FORMAT_VERSION,
        "sha256": digest(data),
        "circuits": circuits,
    }
    return f"{json.dumps(document)}\n".encode()


def _from_file(text: bytes, data: bytes) -> Layouts:
    document = json.loads(text)
    if (document["format_version"], document["sha256"]) != (LAYOUT_FORMAT_VERSION, digest(data)):
        raise ValueError("it describes another result")
    return tuple(
        entry
        and Layout(
            (*entry["initial"], *entry["spare_initial"]),
            (*entry["final"], *entry["spare_final"]),
            len(entry["initial"]),
        )
        for entry in document["circuits"]
    )
