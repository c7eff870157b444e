"""What a worker process can be asked to do. No task touches the file system."""

from __future__ import annotations

import contextlib
import functools
import time
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from qiskit import QuantumCircuit, transpile

from qiskit_stp.cli.execution import pipeline
from qiskit_stp.cli.execution.loading import loading
from qiskit_stp.cli.execution.placement import build_on, layout_of
from qiskit_stp.cli.layouts import Layouts, as_comments, compose
from qiskit_stp.cli.records import Input, Outcome, Recipe, Settings, Status, Summary
from qiskit_stp.compiled.jit import before_compiling
from qiskit_stp.formats.errors import FormatWarning, UserError
from qiskit_stp.formats.lowering import count, lower
from qiskit_stp.formats.qasm2.branches import split_conditions
from qiskit_stp.formats.reading import parse
from qiskit_stp.formats.records import Counts
from qiskit_stp.formats.source import Source, make_source
from qiskit_stp.formats.writing import serialize
from qiskit_stp.lowering.files import let_go
from qiskit_stp.mapping import first_run as mapper
from qiskit_stp.optimize.first_run import compile_ahead
from qiskit_stp.optimize.knowledge import first_run as knowledge
from qiskit_stp.optimize.schedule import may_refit
from qiskit_stp.synthesis import synthesize_phase_polynomial
from qiskit_stp.transpiler.internals import set_layout
from qiskit_stp.verification.equality import compare, weakest
from qiskit_stp.verification.verdict import Verdict

_CIRCUIT_NAME = "circuit"
# Of a file's time limit, this share is for reading and searching; the rest is a margin.
_SEARCH_SHARE = 0.75
_LEAST_SEARCH_SECONDS = 1e-9
_PROMISES = {
    "unitary": "the operator",
    "state": "the state from all zeros",
    "counts": "the counts from all zeros",
}
# No bound proves the quick circuit for these parities optimal, so the kernel has to run.
_NEEDS_A_SEARCH = dict.fromkeys([(0, 1), (0, 2), (1, 2), (0, 1, 2)], 1.0)

_loaded: set[tuple[str, bool, int, bool]] = set()


class _NotCompiled(Exception):
    """The disk does not have all of the kernel's machine code."""


@functools.cache
@loading()
def warm_up(format: str, method: str, transpiles: bool, effort: int, assumes: bool) -> None:
    """Load what such a file needs, so that neither its time nor its limit pays for that."""
    if format == "qasm3":
        import_module("qiskit_stp.formats.qasm3.reader")
    if transpiles:
        transpile(QuantumCircuit(1), basis_gates=list(pipeline.DEFAULT_BASIS))
    with contextlib.suppress(_NotCompiled), before_compiling(_give_up):
        compile_kernel(method, transpiles, effort, assumes)


def compile_kernel(method: str, transpiles: bool, effort: int, assumes: bool) -> None:
    """Compile, or load what another process has compiled."""
    more = (mapper.SHARES if transpiles else {}) | (knowledge.SHARES if assumes else {})
    compile_ahead(True, may_refit(effort), *more.items())
    if method != "stp":
        synthesize_phase_polynomial(_NEEDS_A_SEARCH, method=method, workers=1)
    _loaded.add((method, transpiles, effort, assumes))


def optimize(given: Input, settings: Settings) -> Outcome | None:
    """The output for an input, or ``None`` if ``compile_kernel`` has to come first.

    The source is read either way, so a bad file is refused without that wait.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        for category in (FormatWarning, RuntimeWarning):
            warnings.simplefilter("always", category)
        outcome = _optimize(given, settings)
    if outcome is None:
        return None
    notes = ["the time limit cut the search short"] * (outcome.summary.status is Status.PARTIAL)
    notes += filter(None, [outcome.summary.message])
    notes += dict.fromkeys(str(warning.message) for warning in caught)
    return replace(outcome, summary=replace(outcome.summary, message="; ".join(notes)))


def _optimize(given: Input, settings: Settings) -> Outcome | None:
    started = time.monotonic()
    source, recipe = given.source, settings.recipe
    format = recipe.format or source.format
    prepared = [pipeline.prepare(circuit, recipe) for circuit in parse(source, _CIRCUIT_NAME)]
    if not source.declares_qubits:
        raise UserError("the file declares no qubits")
    if recipe.needs not in _loaded:
        return None
    plain = [
        lower(c, recipe.basis or ()) if recipe.transpiles else let_go(c, recipe.keep)
        for c in prepared
    ]
    before = _total(plain, format)
    del plain
    # Counting the result, writing it and reading it back take about twice as long as the above.
    reserve = 2 * (time.monotonic() - started)
    deadline = settings.timeout and started + settings.timeout * _SEARCH_SHARE - reserve
    results = [pipeline.optimize(c, recipe, settings.threads, _left(deadline)) for c in prepared]
    data, layouts = _write(given, prepared, results, recipe)
    alone = [result.two_qubit_qiskit for result in results]
    saved = sum((Counter(result.saved) for result in results), Counter[str]())
    summary = Summary(
        Status.PARTIAL if any(result.timed_out for result in results) else Status.OK,
        qubits=max(circuit.num_qubits for circuit in prepared),
        before=before,
        after=_total([result.circuit for result in results], format),
        seconds=time.monotonic() - started,
        route=", ".join(dict.fromkeys(result.route for result in results if result.route)) or None,
        two_qubit_qiskit=None if None in alone else sum(filter(None, alone)),
        message=", ".join(
            f"its {cause} saved {gates} two-qubit gates" for cause, gates in saved.items()
        ),
    )
    return Outcome(summary, data, layouts, tuple(result.moves for result in results))


def _write(
    given: Input, inputs: list[QuantumCircuit], results: list[pipeline.Optimized], recipe: Recipe
) -> tuple[bytes, Layouts]:
    """The bytes of the results, and their layouts, which build on any that would be lost."""
    format = recipe.format or given.source.format
    earlier = given.layouts or tuple(layout_of(c) if given.in_place else None for c in inputs)
    layouts = tuple(compose(old, new.moves) for old, new in zip(earlier, results, strict=True))
    for circuit, result in zip(inputs, results, strict=True):
        if format == "qasm3" and recipe.edges is None:
            # With a layout, OpenQASM 3 would name the qubits of a device in place of the registers.
            set_layout(result.circuit, circuit.layout)
        elif given.in_place or not (recipe.transpiles and result.moves):
            build_on(result.circuit, circuit, result.moves)
    circuits = [result.circuit for result in results]
    return serialize(circuits, format, as_comments(layouts[0])), layouts


def verify(source: Source, data: bytes, moves: Layouts, recipe: Recipe) -> Verdict:
    """Read the bytes of an output as any file would be read, and compare them with its source."""
    inputs = parse(source, _CIRCUIT_NAME)
    outputs = parse(make_source(data, Path()), _CIRCUIT_NAME)
    result, reason = weakest(
        compare(before, after, layout, rounded=recipe.transpiles, preserve=recipe.preserve)
        for before, after, layout in zip(inputs, outputs, moves, strict=True)
    )
    return Verdict(result, f"{reason} ({_PROMISES[recipe.preserve]})")


def _give_up() -> None:
    raise _NotCompiled


def _left(deadline: float | None) -> float | None:
    return None if deadline is None else max(deadline - time.monotonic(), _LEAST_SEARCH_SECONDS)


def _total(circuits: Sequence[QuantumCircuit], format: str) -> Counts:
    """The counts of a file, as its format spells the circuits."""
    return Counts.total(count(split_conditions(c) if format == "qasm2" else c) for c in circuits)
