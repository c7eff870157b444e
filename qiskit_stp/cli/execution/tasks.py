"""What a worker process can be asked to do. No task touches the file system."""

from __future__ import annotations

import contextlib
import functools
import time
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from qiskit import QuantumCircuit, transpile

from qiskit_stp.cli.compiling import before_compiling
from qiskit_stp.cli.execution import pipeline
from qiskit_stp.cli.records import Outcome, Settings, Status, Summary
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.lowering import count, lower
from qiskit_stp.formats.qasm2.writer import split_conditions
from qiskit_stp.formats.reading import parse
from qiskit_stp.formats.records import Counts, Layout
from qiskit_stp.formats.source import Source, make_source
from qiskit_stp.formats.writing import serialize
from qiskit_stp.optimize.first_run import compile_ahead
from qiskit_stp.synthesis import synthesize_phase_polynomial
from qiskit_stp.verification.equality import compare, weakest
from qiskit_stp.verification.verdict import Verdict

_CIRCUIT_NAME = "circuit"
# Of a file's time limit, this share is for reading and searching; the rest is a margin.
_SEARCH_SHARE = 0.75
_LEAST_SEARCH_SECONDS = 1e-3
# No bound proves the quick circuit for these parities optimal, so the kernel has to run.
_NEEDS_A_SEARCH = dict.fromkeys([(0, 1), (0, 2), (1, 2), (0, 1, 2)], 1.0)

_loaded_methods: set[str] = set()


class _NotCompiled(Exception):
    """The disk does not have all of the kernel's machine code."""


@functools.cache
def warm_up(method: str, format: str, transpiles: bool) -> None:
    """Load what such a file needs, so that neither its time nor its limit pays for that."""
    if format == "qasm3":
        import_module("qiskit_stp.formats.qasm3.reader")
    if transpiles:
        transpile(QuantumCircuit(1), basis_gates=list(pipeline.DEFAULT_BASIS))
    with contextlib.suppress(_NotCompiled), before_compiling(_give_up):
        compile_kernel(method)


def compile_kernel(method: str) -> None:
    """Compile, or load what another process has compiled."""
    compile_ahead()
    if method != "stp":
        synthesize_phase_polynomial(_NEEDS_A_SEARCH, method=method, workers=1)
    _loaded_methods.add(method)


def optimize(source: Source, settings: Settings) -> Outcome | None:
    """The output for a source, or ``None`` if ``compile_kernel`` has to come first.

    The source is read either way, so a bad file is refused without that wait.
    """
    started = time.monotonic()
    recipe = settings.recipe
    format = recipe.format or source.format
    prepared = [pipeline.prepare(circuit, recipe) for circuit in parse(source, _CIRCUIT_NAME)]
    if not source.declares_qubits:
        raise UserError("the file declares no qubits")
    if recipe.method not in _loaded_methods:
        return None
    native = recipe.basis or ()
    before = _total([lower(c, native) for c in prepared] if recipe.transpiles else prepared, format)
    # Counting and writing the result take about as long as all of the above.
    reserve = time.monotonic() - started
    deadline = settings.timeout and started + settings.timeout * _SEARCH_SHARE - reserve
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("default", RuntimeWarning)
        results = [
            pipeline.optimize(c, recipe, settings.threads, _left(deadline)) for c in prepared
        ]
    circuits = [result.circuit for result in results]
    layouts = tuple(result.layout for result in results)
    if format == "qasm3" and recipe.edges is None:
        # With a layout, OpenQASM 3 would name the qubits of a device in place of the registers.
        circuits[0]._layout = prepared[0].layout
    data = serialize(circuits, format, _layout_comments(layouts[0]))
    cut_short = any(result.timed_out for result in results)
    notes = ["the time limit cut the search short"] * cut_short
    summary = Summary(
        Status.PARTIAL if cut_short else Status.OK,
        "; ".join(notes + [str(warning.message) for warning in caught]),
        qubits=max(circuit.num_qubits for circuit in prepared),
        before=before,
        after=_total(circuits, format),
        seconds=time.monotonic() - started,
    )
    return Outcome(summary, data, layouts)


def verify(source: Source, data: bytes, layouts: Sequence[Layout | None], rounded: bool) -> Verdict:
    """Read the bytes of an output as any file would be read, and compare them with its source."""
    inputs = parse(source, _CIRCUIT_NAME)
    outputs = parse(make_source(data, Path()), _CIRCUIT_NAME)
    return weakest(
        compare(before, after, layout, rounded=rounded)
        for before, after, layout in zip(inputs, outputs, layouts, strict=True)
    )


def _give_up() -> None:
    raise _NotCompiled


def _left(deadline: float | None) -> float | None:
    return None if deadline is None else max(deadline - time.monotonic(), _LEAST_SEARCH_SECONDS)


def _total(circuits: Sequence[QuantumCircuit], format: str) -> Counts:
    """The counts of a file, as its format spells the circuits."""
    return Counts.total(count(split_conditions(c) if format == "qasm2" else c) for c in circuits)


def _layout_comments(layout: Layout | None) -> list[str]:
    if layout is None:
        return []
    return [
        f"the input's qubits {verb} on wires: {' '.join(map(str, wires[: layout.num_inputs]))}"
        for verb, wires in (("start", layout.initial), ("end", layout.final))
    ]
