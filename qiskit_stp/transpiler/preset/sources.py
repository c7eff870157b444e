"""The circuits that strategies start from: the user's own, our lowerings, and simplified ones."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from qiskit.exceptions import QiskitError

from qiskit_stp.optimize.assumptions import START, Assumptions
from qiskit_stp.transpiler.optimizing import simplified
from qiskit_stp.transpiler.preset.strategies import (
    BASELINE,
    PLAINLY,
    SCHEDULES,
    UNCHANGED,
    Compilation,
    Strategy,
)
from qiskit_stp.transpiler.stages.branches import Branch
from qiskit_stp.transpiler.stages.lowering import find_lowering, put_in_place
from qiskit_stp.transpiler.survey import count_two_qubit_gates

_LOWERING, SIMPLIFIED = "lowering, {}", "simplified, {}"


class _Lowerings(NamedTuple):
    sources: list[int]
    outrun_qiskit: bool = False


class Sources:
    """Source 0 is the user's circuit. The ``baseline`` starts there, if Qiskit can lower that."""

    def __init__(self, compilation: Compilation, start: Branch) -> None:
        self._compilation, self._start, self._names = compilation, start, ["{}"]
        self._lowered: dict[tuple[int, tuple], Branch] = {(0, ()): start}
        self._schedule = SCHEDULES[start.context.effort]
        self.baseline, self.followed = BASELINE, [0]
        ours, outrun_qiskit = self._lowerings(False)
        counts = self._counts([0] * (not outrun_qiskit) + ours) if ours else {}
        if (shortest := self._shortest(counts)) and (shortest[0] or self._schedule.follows_all):
            self.followed, compilation.has_new_sources = shortest, True
            self.baseline = BASELINE if 0 in counts else self._from(UNCHANGED, shortest[0])

    def simplified(self, assumptions: Assumptions) -> list[int]:
        """The sources that are worth following under these. Each counts what was removed."""
        usual, changed = self._counts(self.followed[:1]), []
        ours = self._counts(self._lowerings(True).sources)
        most = min(usual.values(), default=0)
        for source in (*usual, *self._shortest(ours)):
            own, branch = assumptions.anew(), self.lowered(source, PLAINLY).fork()
            own.removed[START] = max(most - ours.get(source, most), 0)
            branch.context = replace(branch.context, assumptions=own)
            old, model = branch.dag, self._compilation.pipeline.cost_model
            branch.rewrite(simplified, model.unplaced_device(old))
            if branch.dag is not old or own.removed[START] or not usual:
                changed.append(new := self._add(self._names[source].format(SIMPLIFIED), branch))
                self._lowered |= {(new, PLAINLY[:1]): branch, (new, PLAINLY): branch}
        return self._shortest(self._counts(changed))[: len(self.followed)]

    def strategies(self, table: Sequence[Strategy], sources: list[int]) -> list[Strategy]:
        """Each row of the table from each source."""
        return [
            self._from(row, source)
            for source in sources
            for row in (*table, *[UNCHANGED] * (source != self.baseline.source))
        ]

    def lowered(self, source: int, steps: tuple) -> Branch:
        """A source after the steps of a strategy. Those that begin alike share that work."""
        if (source, steps) not in self._lowered:
            before = self.lowered(source, steps[:-1]).fork()
            self._lowered[source, steps] = before.run(steps[-1](self._compilation))
        return self._lowered[source, steps]

    def _lowerings(self, from_zero: bool) -> _Lowerings:
        start, pipeline, sources = self._start, self._compilation.pipeline, []
        # Our circuits have small angles, which a Clifford+T basis could only approximate.
        lowering = pipeline.cost_model.lowers and find_lowering(start, pipeline.config, from_zero)
        if not lowering:
            return _Lowerings([])
        is_free = start.properties["layout"] is None and not lowering.survey.has_left
        is_free = is_free and start.properties["virtual_permutation_layout"] is None
        spare = self._compilation.spare_qubits(start.dag.num_qubits())
        ways = lowering.ways(spare * (is_free and lowering.size.is_wide))
        for way in ways:
            with contextlib.suppress(QiskitError):
                branch = put_in_place(start.fork(), way.circuit, pipeline.config)
                sources.append(self._add(_LOWERING, branch))
        return _Lowerings(sources, lowering.outruns_qiskit(ways[0]))

    def _add(self, name: str, branch: Branch) -> int:
        self._lowered[len(self._names), ()] = branch
        self._names.append(name)
        return len(self._names) - 1

    def _counts(self, sources: Iterable[int]) -> dict[int, int]:
        """Of those that Qiskit can bring down to plain gates."""
        counts = {}
        for source in sources:
            with contextlib.suppress(QiskitError):
                counts[source] = count_two_qubit_gates(self.lowered(source, PLAINLY).dag)
        return counts

    def _shortest(self, counts: dict[int, int]) -> list[int]:
        ranked = sorted(counts, key=counts.__getitem__)[: self._schedule.lowerings]
        return [s for s in ranked if counts[s] <= self._schedule.lowering_slack * counts[ranked[0]]]

    def _from(self, row: Strategy, source: int) -> Strategy:
        return (
            row._replace(name=self._names[source].format(row.name), source=source)
            if source
            else row
        )
