"""The circuits that strategies start from: the user's own, and our lowerings of its wide gates."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

from qiskit.exceptions import QiskitError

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

_NAME = "lowering, {}"


class Sources:
    """Source 0 is the user's circuit. The ``baseline`` starts there, if Qiskit can lower that."""

    def __init__(self, compilation: Compilation, start: Branch) -> None:
        self._compilation, self.baseline, self._followed = compilation, BASELINE, [0]
        self._lowered: dict[tuple[int, tuple], Branch] = {(0, ()): start}
        pipeline, width = compilation.pipeline, start.dag.num_qubits()
        # Our circuits have small angles, which a Clifford+T basis could only approximate.
        if not pipeline.cost_model.lowers:
            return
        if not (lowering := find_lowering(start, pipeline.config, pipeline.preserve != "unitary")):
            return
        is_free = start.properties["layout"] is None and not lowering.survey.has_left
        is_free = is_free and start.properties["virtual_permutation_layout"] is None
        ways = lowering.ways(compilation.spare_qubits(width) * is_free)
        for source, way in enumerate(ways, 1):
            with contextlib.suppress(QiskitError):
                self._lowered[source, ()] = put_in_place(start.fork(), way.circuit, pipeline.config)
        counts, schedule = {}, SCHEDULES[start.context.effort]
        for source, _ in list(self._lowered)[lowering.outruns_qiskit(ways[0]) :]:
            with contextlib.suppress(QiskitError):
                counts[source] = count_two_qubit_gates(self.lowered(source, PLAINLY).dag)
        if not counts:
            return
        ranked = sorted(counts, key=counts.__getitem__)[: schedule.lowerings]
        if ranked[0] == 0 and start.context.effort < 2:
            return
        self._followed = [
            s for s in ranked if counts[s] <= schedule.lowering_slack * counts[ranked[0]]
        ]
        compilation.has_lowerings = True
        if 0 not in counts:
            self.baseline = _from(UNCHANGED, ranked[0])

    def strategies(self, table: Sequence[Strategy]) -> list[Strategy]:
        """Each row of the table from each source that is worth following."""
        return [
            _from(row, source)
            for source in self._followed
            for row in (*table, *[UNCHANGED] * (source != self.baseline.source))
        ]

    def lowered(self, source: int, steps: tuple) -> Branch:
        """A source after the steps of a strategy. Those that begin alike share that work."""
        if (source, steps) not in self._lowered:
            before = self.lowered(source, steps[:-1]).fork()
            self._lowered[source, steps] = before.run(steps[-1](self._compilation))
        return self._lowered[source, steps]


def _from(row: Strategy, source: int) -> Strategy:
    return row._replace(name=_NAME.format(row.name), source=source) if source else row
