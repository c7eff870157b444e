"""``qiskit-stp synth``: the best circuit for one target."""

from __future__ import annotations

import argparse
import contextlib
import functools
import os
import shutil
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford

from qiskit_stp.cli.batch.plan import STANDARD_STREAM, implied_format
from qiskit_stp.cli.console import COMPILING, say, show
from qiskit_stp.cli.device import parse_coupling_map
from qiskit_stp.cli.errors import ExitStatus, UsageError
from qiskit_stp.cli.storage import write_files
from qiskit_stp.cli.synth.targets import Amplitudes, Target, read_target
from qiskit_stp.compiled.jit import before_compiling
from qiskit_stp.formats.errors import FormatWarning
from qiskit_stp.formats.writing import serialize
from qiskit_stp.lowering.dense.targets import synthesize_state, synthesize_unitary
from qiskit_stp.synthesis import (
    SynthesisResult,
    synthesize_clifford,
    synthesize_linear,
    synthesize_phase_polynomial,
)


def run_synth(arguments: argparse.Namespace) -> int:
    """Synthesize the target, draw it, and write it if asked to."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FormatWarning)
        _run(arguments)
    for remark in dict.fromkeys(str(each.message) for each in caught):
        say(remark)
    return ExitStatus.OK


def _run(arguments: argparse.Namespace) -> None:
    output = arguments.output or (STANDARD_STREAM if arguments.format else None)
    format = implied_format(output, arguments.format)
    for given in filter(None, (arguments.target, arguments.linear, arguments.coupling_map)):
        if output and all(map(os.path.isfile, (given, output))) and os.path.samefile(given, output):
            raise UsageError(f"-o would overwrite the input {given}")
    result = _synthesize(arguments)
    circuit = result.circuit
    stream = sys.stderr if output == STANDARD_STREAM else sys.stdout
    wires = " ".join(map(str, result.permutation))
    notes = [f"the outputs end on wires: {wires}"] if arguments.up_to_permutation else []
    lines = [_draw(circuit, stream.encoding), *notes, _summary(result, arguments)]
    show("".join(f"{line}\n" for line in lines), stream)
    if output is not None:
        circuit.name = "circuit"
        if notes:
            circuit.metadata = {"output_wires": result.permutation}
        data = serialize([circuit], format or ("qasm3" if circuit.parameters else "qasm2"), notes)
        if output == STANDARD_STREAM:
            show(data, sys.stdout)
        else:
            write_files({Path(output): data})


def _synthesize(arguments: argparse.Namespace) -> SynthesisResult:
    target = read_target(arguments.target, arguments.amplitudes)
    synthesize = _synthesis_of(target, arguments)
    edges = None if arguments.coupling_map is None else parse_coupling_map(arguments.coupling_map)
    options = {
        "coupling_map": edges,
        "workers": arguments.jobs,
        "timeout": arguments.timeout,
    }
    exact = {"objective": "count", "up_to_permutation": False, "method": "stp"}
    for name, default in exact.items():
        if not isinstance(target, Amplitudes):
            options[name] = getattr(arguments, name)
        elif getattr(arguments, name) != default:
            raise UsageError(f"--{name.replace('_', '-')} does not go with a state or a unitary")
    with contextlib.ExitStack() as stack:
        if arguments.scheduler is not None:
            from qiskit_stp.cli.execution.cluster import connect

            client = stack.enter_context(connect(arguments.scheduler, arguments.method))
            options["executor"] = client.get_executor()
            options["workers"] = arguments.jobs or sum(client.nthreads().values()) or None
        say_once = functools.cache(lambda: say(COMPILING))
        stack.enter_context(before_compiling(say_once))
        return synthesize(**options)


def _synthesis_of(
    target: Target | Amplitudes, arguments: argparse.Namespace
) -> Callable[..., SynthesisResult]:
    """The function for the target's kind, with all but the options filled in."""
    if arguments.max_error is not None and not isinstance(target, Amplitudes):
        raise UsageError("--max-error goes with a state or a unitary only")
    if isinstance(target, dict):
        if arguments.clifford:
            raise UsageError("--clifford goes with a matrix, not with a phase polynomial")
        linear = None if arguments.linear is None else read_target(arguments.linear)
        if isinstance(linear, dict | Clifford | QuantumCircuit | Amplitudes):
            raise UsageError("--linear takes a matrix of 0 and 1")
        return functools.partial(synthesize_phase_polynomial, target, arguments.qubits, linear)
    if arguments.linear is not None or arguments.qubits is not None:
        raise UsageError("--linear and --qubits go with a phase polynomial only")
    if isinstance(target, Amplitudes):
        if arguments.clifford:
            raise UsageError("--clifford goes with a matrix of 0 and 1")
        function = synthesize_state if target.array.ndim == 1 else synthesize_unitary
        return functools.partial(function, target.array, max_error=arguments.max_error or 0.0)
    is_clifford = arguments.clifford or isinstance(target, Clifford | QuantumCircuit)
    return functools.partial(synthesize_clifford if is_clifford else synthesize_linear, target)


def _draw(circuit: QuantumCircuit, encoding: str | None) -> str:
    drawing = circuit.draw("text", fold=shutil.get_terminal_size((100, 24)).columns)
    drawing.encoding = "utf-8"
    text = str(drawing)
    if "utf" in (encoding or "utf-8").lower():
        return text
    plain = {
        "\N{BLACK SQUARE}": "*",
        "\N{GREEK SMALL LETTER PI}": "p",
        "\N{SQUARE ROOT}": "S",
        "─": "-",
        "«": "<",
        "»": ">",
    }
    plain |= dict.fromkeys("│┤├", "|") | dict.fromkeys("┌┐└┘┬┴┼", "+")
    return text.translate(str.maketrans(plain))


def _summary(result: SynthesisResult, arguments: argparse.Namespace) -> str:
    size = f"{result.cnot_count} CNOT{'' if result.cnot_count == 1 else 's'}"
    size += f", CNOT depth {result.cnot_depth}"
    if arguments.method == "portfolio":
        size += f", from the {result.kernel.upper()} kernel"
    if result.optimal:
        return f"{size}: optimal"
    if result.kernel == "fit":
        return f"{size}, at an infidelity of {result.error:.1e}: not proven optimal"
    bound = f"{'a depth of ' if arguments.objective == 'depth' else ''}{result.lower_bound}"
    return f"{size}: not proven optimal; it takes at least {bound}. A longer --timeout may tell."
