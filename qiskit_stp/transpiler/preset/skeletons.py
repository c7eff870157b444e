"""Compile a measured circuit by its skeleton, and keep that work for others that have the same."""

from __future__ import annotations

import contextlib
import copy
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.passmanager import PassManagerState

from qiskit_stp.compiled.types import IntArray
from qiskit_stp.transpiler.preset.endings import Ending, find_ending
from qiskit_stp.transpiler.preset.running import Outcome, Run, Standing
from qiskit_stp.transpiler.preset.strategies import BASELINE, Compilation
from qiskit_stp.transpiler.stages.branches import Branch, joined
from qiskit_stp.transpiler.stages.cost_model import Candidate
from qiskit_stp.transpiler.stages.lowering import as_written
from qiskit_stp.transpiler.stages.optimization import QISKIT
from qiskit_stp.transpiler.survey import was_placed

_LAYOUTS = ("layout", "final_layout", "virtual_permutation_layout")


class _Compiled(NamedTuple):
    """A skeleton's outcome, without the threads of its run, so that it can go to a process."""

    name: str
    dag: DAGCircuit
    state: PassManagerState
    seconds: float
    dead: set[tuple[int, ...]]
    standing: Standing
    tally: IntArray
    timed_out: bool


@dataclass
class Shared:
    """The skeletons of one list of circuits."""

    compiled: dict[Hashable, _Compiled] = field(default_factory=dict)
    collects: bool = False  # whether a later circuit is going to ask for the one in hand


def by_skeleton(
    compilation: Compilation, start: Branch, shared: Shared, follow: Callable[[Run], Outcome]
) -> Outcome | None:
    """Unless there is none, or its result is not as good as Qiskit's for the whole circuit."""
    if not _may_split(compilation, start) or not (ending := find_ending(as_written(start.dag))):
        return None
    may_share = (shared.collects or shared.compiled) and compilation.is_as_built("pre_init")
    key, context, qiskit = ending.key() if may_share else None, start.context, None
    tally = context.tally.copy()
    if compiled := shared.compiled.get(key):
        context.tally[:] += compiled.tally
        if compiled.timed_out:
            context.deadline.stopped.set()
        if compiled.standing.statistics["two_qubit_qiskit"] is not None and not ending.is_bare:
            qiskit = _by_qiskit(compilation, start)
    else:
        run = Run(compilation, replace(start.fork(), dag=circuit_to_dag(ending.skeleton)), None)
        if not (run.skips_qiskit or ending.is_bare):  # first, since no deadline can cut it short
            qiskit = _by_qiskit(compilation, start)
        best, standing = follow(run)
        compiled = _Compiled(
            best.name, best.branch.dag, best.branch.state, best.seconds, best.dead, standing,
            context.tally - tally, context.deadline.stopped.is_set(),
        )  # fmt: skip
        if key and shared.collects:
            shared.compiled[key] = compiled
    with contextlib.suppress(QiskitError):  # its qubit may lack the gates for an ending
        return _complete(compiled, ending, compilation, start, qiskit)
    return None


def _may_split(compilation: Compilation, start: Branch) -> bool:
    """Passes of the user's have to see all gates, and T gates have to merge.

    A circuit that has been placed before is treated in another way, which its skeleton cannot show.
    """
    pipeline = compilation.pipeline
    return (
        "measure" in start.dag.count_ops(recurse=False)
        and pipeline.cost_model.lowers
        and pipeline.config.init_method in (None, "default", "stp")
        and compilation.is_flat
        and compilation.is_as_built(*compilation.branching)
        and all(start.properties[name] is None for name in _LAYOUTS)
        and not was_placed(start.dag)
    )


def _by_qiskit(compilation: Compilation, start: Branch) -> Candidate:
    stages, pipeline = compilation.stages, compilation.pipeline
    mapping = next(iter(BASELINE.mapping(compilation, start.dag.num_qubits(), 0)))
    tasks = joined((compilation.parts().mapping | {"init": stages["init"]} | mapping).values())
    return Candidate(QISKIT, start.fork().run(tasks + pipeline.by_qiskit), pipeline.cost_model)


def _complete(
    compiled: _Compiled, ending: Ending, compilation: Compilation, start: Branch,
    qiskit: Candidate | None,
) -> Outcome | None:  # fmt: skip
    branch = replace(start, dag=compiled.dag, state=compiled.state, seconds=compiled.seconds).fork()
    ending.put_back(branch.dag, branch.properties)
    model = compilation.pipeline.cost_model
    branch.run(compilation.stages["translation"] + compilation.pipeline.merging)
    best = Candidate(compiled.name, branch, model)
    if best.dead - compiled.dead or (
        qiskit and best not in model.eligible(qiskit, [best], qiskit.depth)
    ):
        return None
    standing = copy.deepcopy(compiled.standing)
    if qiskit:
        standing.statistics["two_qubit_qiskit"] = qiskit.count
        standing = standing._replace(depth=qiskit.depth)
    return Outcome(best, standing)
