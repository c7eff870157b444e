"""From the flags of ``qiskit-stp optimize`` to jobs and settings, before anything is written."""

from __future__ import annotations

import argparse
import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from qiskit_stp.cli.batch.inputs import (
    STANDARD_STREAM,
    Job,
    expand_patterns,
    find_inputs,
    identity,
    set_includes_aside,
)
from qiskit_stp.cli.batch.journal import Journal
from qiskit_stp.cli.batch.plan import implied_format, is_single, plan_jobs, protect_inputs
from qiskit_stp.cli.errors import UsageError, require_extra
from qiskit_stp.cli.records import Recipe, Settings
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.source import Source, load_source


class Request(NamedTuple):
    """What to do. There is no ``journal`` unless ``-o`` names a folder."""

    jobs: list[Job]
    settings: Settings
    journal: Journal | None
    cores: int
    piped: Source | None

    def read(self, job: Job) -> Source:
        """The input of a job."""
        return self.piped if job.input is None and self.piped else load_source(job.input)


def make_request(arguments: argparse.Namespace) -> Request:
    """Check the flags against each other and against the files, and read standard input."""
    paths = expand_patterns(arguments.paths)
    output = _output(arguments, paths)
    if arguments.plot:
        require_extra("--plot", "matplotlib", "plot")
    recipe = _recipe(arguments, implied_format(output, arguments.format))
    piped, refusal = None, None
    if STANDARD_STREAM in paths:
        try:
            piped = load_source(None)
        except UserError as error:
            refusal = str(error)
    journal = None if is_single(output) else Journal(Path(output), recipe, arguments.verify)
    plan = functools.partial(
        plan_jobs,
        output=output,
        format=recipe.format,
        piped_format=piped.format if piped else "qasm2",
    )
    found = find_inputs(paths, Path(output))
    jobs = plan(_without_results(found, plan, journal) if journal else found)
    jobs = [job if job.input else job._replace(refusal=refusal) for job in jobs]
    jobs, also_read = set_includes_aside(jobs)
    also_read.update(map(Path, piped.included if piped else ()))
    if arguments.coupling_map:
        also_read.add(Path(arguments.coupling_map))
    also_written = filter(None, [arguments.report, arguments.plot])
    protect_inputs(jobs, also_read, also_written, arguments.overwrite_inputs)
    cores = arguments.jobs or _available_cores()
    settings = Settings(
        recipe,
        threads=1 if arguments.scheduler else max(cores // len(jobs), 1),
        timeout=arguments.timeout,
        verify_timeout=arguments.verify_timeout if arguments.verify else None,
    )
    return Request(jobs, settings, journal, cores, piped)


def _output(arguments: argparse.Namespace, paths: list[str]) -> str:
    output = arguments.output
    if output is None:
        if paths != [STANDARD_STREAM]:
            raise UsageError("say where the results go: -o DIR, or -o - for standard output")
        output = STANDARD_STREAM
    if "" in (*paths, output):
        raise UsageError("a path is empty")
    if is_single(output) and arguments.resume:
        raise UsageError("--resume needs a folder for -o")
    if is_single(output) and (len(paths) > 1 or os.path.isdir(paths[0])):
        raise UsageError(f"-o {output} takes a single input file; for more, give a folder")
    return output


def _without_results(
    found: list[Job], plan: Callable[[list[Job]], list[Job]], journal: Journal
) -> list[Job]:
    """Leave out what an earlier run wrote beside the inputs, and this one would write again."""
    written = journal.outputs()
    rest = [job for job in found if identity(job.input) not in written]
    again = {identity(job.output): job for job in plan(rest)} if len(rest) < len(found) else {}

    def is_result(job: Job) -> bool:
        maker = again.get(file := identity(job.input))
        return file in written and maker is not None and journal.wrote(maker)

    return [job for job in found if not is_result(job)]


def _recipe(arguments: argparse.Namespace, format: str | None) -> Recipe:
    keep, basis, edges = arguments.keep, arguments.basis, None
    if keep or basis or arguments.coupling_map is not None:
        # Only these flags make the main process import Qiskit.
        from qiskit_stp.cli.device import check_gate_names, parse_coupling_map

        keep = check_gate_names("--keep", keep)
        basis = basis and check_gate_names("--basis", basis)
        if arguments.coupling_map is not None:
            edges = parse_coupling_map(arguments.coupling_map)
    recipe = Recipe(
        format=format,
        effort=arguments.effort,
        method=arguments.method,
        seed=arguments.seed,
        max_depth_increase=arguments.max_depth_increase,
        keep=keep,
        basis=basis,
        edges=edges,
        level=arguments.optimization_level,
        up_to_permutation=arguments.up_to_permutation,
        objective=arguments.objective,
        preserve=arguments.preserve,
    )
    if basis == ():
        raise UsageError("--basis must name at least one gate")
    if keep and recipe.transpiles:
        raise UsageError("--keep does not go with Qiskit's pipeline; list the gates in --basis")
    return recipe


def _available_cores() -> int:
    """The kernel knows this too, but importing it would load numba into the main process."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
