"""Decide whether two circuits do the same, up to a global phase, on every input state or from zero.

``equivalent`` and ``different`` are said only when shown. All else is ``undecided``.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Container, Iterable, Mapping

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.exceptions import QiskitError

from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.lowering import free_parameters, lower
from qiskit_stp.formats.records import Layout
from qiskit_stp.verification.counts import check_counts
from qiskit_stp.verification.paths import Pair, pair_paths
from qiskit_stp.verification.qcec import check_with_qcec
from qiskit_stp.verification.rotations.check import check_by_rotations
from qiskit_stp.verification.simulation import can_simulate, check_by_simulation
from qiskit_stp.verification.verdict import Undecided, Verdict

Check = Callable[[Pair, np.random.Generator, bool], Verdict]

_TOO_LARGE = Verdict("undecided", "it is too large to simulate, and its operators may differ")
_SEED = 20_231_201
# The second is for angles with roots, logarithms or arcs, which are real only there.
_PARAMETER_RANGES = ((-np.pi, np.pi), (0.1, 0.9))


def compare(
    before: QuantumCircuit,
    after: QuantumCircuit,
    layout: Layout | None = None,
    *,
    rounded: bool = False,
    preserve: str = "unitary",
    check: Check | None = None,
) -> Verdict:
    """Compare two circuits, the second with its qubits placed by ``layout``.

    ``rounded`` says that Qiskit's pipeline has run. It may drop a tiny rotation, so a tiny
    difference is then undecided. ``check`` is the only method to use, in place of the best one.
    With ``preserve="state"``, they need only agree where all qubits start in zero, and with
    ``"counts"`` only in their classical bits.
    """
    rng, check = (
        np.random.default_rng(_SEED),
        check or (_check_counts if preserve == "counts" else _check),
    )
    try:
        before, after = _bind(lower(before), lower(after), rng)
        pairs = pair_paths(before, after, layout)
        return weakest(
            check(pair, rng, rounded) if pair.matched else _mismatch(pair)
            for pair in (each._replace(from_zero=preserve != "unitary") for each in pairs)
        )
    except Undecided as reason:
        return Verdict("undecided", str(reason))


def weakest(verdicts: Iterable[Verdict]) -> Verdict:
    """The verdict on a whole: the first on a part that is not ``equivalent``, if there is one."""
    methods = set()
    for verdict in verdicts:
        if verdict.result != "equivalent":
            return verdict
        methods.add(verdict.reason)
    return Verdict("equivalent", " and ".join(sorted(methods)))


def _check(pair: Pair, rng: np.random.Generator, rounded: bool) -> Verdict:
    """Simulation always decides. Of the others, only mqt.qcec has no bound on its time."""
    if can_simulate(pair):
        return check_by_simulation(pair, rng, rounded)
    verdict = check_by_rotations(pair, rng, rounded)
    if verdict.result != "undecided":
        return verdict
    return _TOO_LARGE if pair.from_zero else check_with_qcec(pair, rng, rounded)


def _check_counts(pair: Pair, rng: np.random.Generator, rounded: bool) -> Verdict:
    """Equal states also give equal counts."""
    if verdict := check_counts(pair, rounded):
        return verdict
    verdict = _check(pair, rng, rounded)
    return verdict if verdict.result == "equivalent" else _TOO_LARGE


def _mismatch(pair: Pair) -> Verdict:
    result = "different" if pair.all_outcomes_visible and not pair.from_zero else "undecided"
    return Verdict(result, "their measurements, resets or opaque gates do not correspond")


def _bind(
    before: QuantumCircuit, after: QuantumCircuit, rng: np.random.Generator
) -> tuple[QuantumCircuit, QuantumCircuit]:
    """Give the free parameters random values: what holds there holds almost everywhere."""
    if not before.parameters and not after.parameters:
        return before, after
    for low, high in _PARAMETER_RANGES:
        values = {_name(parameter): rng.uniform(low, high) for parameter in free_parameters(before)}
        with contextlib.suppress(QiskitError, UserError, TypeError, RuntimeError):
            return _bound(before, values), _bound(after, values)
    raise Undecided("an angle is not a real number for the random values of its parameters")


def _bound(circuit: QuantumCircuit, values: Mapping[str, float]) -> QuantumCircuit:
    names = {parameter: _name(parameter, values) for parameter in free_parameters(circuit)}
    if len(set(names.values())) < len(names) or not values.keys() >= set(names.values()):
        raise Undecided("their parameters do not correspond")
    return lower(circuit.assign_parameters({p: values[name] for p, name in names.items()}))


def _name(parameter: Parameter, known: Container[str] | None = None) -> str:
    """OpenQASM 3 spells ``x[0]`` as ``_x_0_``, and ``t``, which is also a gate, as ``t_0``."""
    name = re.sub(r"\W", "_", parameter.name).strip("_")
    return name if known is None or name in known else re.sub(r"_\d+$", "", name)
