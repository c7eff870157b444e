"""The command line. Nothing here imports Qiskit, so ``--help`` is instant."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from qiskit_stp.cli.errors import UsageError, require_extra
from qiskit_stp.cli.records import Recipe

FORMATS = ("qasm2", "qasm3", "qpy")
METHODS = ("stp", "two-stage", "sat", "portfolio")
MAX_SECONDS = 1_000_000
MAX_JOBS = 1_024

_COUPLING_HELP = "line:N, ring:N, grid:RxC, heavy-hex:D, 0-1,1-2,... or a JSON list of pairs"
_SYNTH_EXAMPLES = """examples:
  qiskit-stp synth "110 011 001"
  qiskit-stp synth "0,1: pi/4; 1,2: theta; 0,1,2: -0.3" --coupling-map line:3
  qiskit-stp synth encoder.qasm
  qiskit-stp synth "+IZ +XI +XX +ZZ"
  qiskit-stp synth "0.6 0 0 0.8j"
"""


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    """The checked flags. A wrong one raises ``UsageError``."""
    parser = _Parser(prog="qiskit-stp", description="Fewer two-qubit gates, by exact synthesis.")
    parser.add_argument("--version", action="version", version=f"qiskit-stp {package_version()}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="{optimize,synth}")
    summary = "optimize OpenQASM 2, OpenQASM 3 and QPY files"
    _add_optimize(commands.add_parser("optimize", help=summary, description=summary))
    summary = "find the fewest CNOTs for one matrix, phase polynomial or Clifford, and draw them"
    _add_synth(commands.add_parser("synth", help=summary, description=summary))
    arguments = parser.parse_args(argv)
    if arguments.method in ("sat", "portfolio"):
        require_extra(f"--method {arguments.method}", "pysat", "sat")
    if arguments.scheduler is not None:
        require_extra("--scheduler", "distributed", "dask")
    return arguments


def package_version() -> str:
    """The version of this package, as installed."""
    from importlib import metadata

    try:
        return metadata.version("qiskit-stp")
    except metadata.PackageNotFoundError:
        return "unknown"


class _Parser(argparse.ArgumentParser):
    """Errors take one line. Flags are spelled out, so that a new one breaks no script."""

    def __init__(self, *, prog: str, description: str, **options: object) -> None:
        super().__init__(prog, description=description, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


# fmt: off
def _add_optimize(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s PATH... -o DIR [options]"
    add = parser.add_argument
    add("paths", nargs="+", metavar="PATH", help="a file, folder or pattern; - is standard input")

    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="DIR",
        help="the folder for the results; for one file, also a file name or - for standard output")
    add("--format", choices=FORMATS, help="default: that of each input")
    add("--overwrite-inputs", action="store_true", help="let a result replace its own input")
    add("--resume", action="store_true", help="skip what an earlier run has finished")
    add("--report", type=_file_named(".csv", ".json"), metavar="FILE",
        help="write the counts, time and status of each input as .csv or .json")
    add("--plot", type=_file_named(".png", ".svg", ".pdf"), metavar="FILE",
        help="draw before and after as .png, .svg or .pdf")
    add("-q", "--quiet", action="store_true", help="print only what goes wrong")

    add = parser.add_argument_group("optimization").add_argument
    add("--effort", type=int, choices=(0, 1, 2), default=Recipe.effort,
        help="0 is fastest, 2 saves the most (default: %(default)s)")
    add("--method", choices=METHODS, default=Recipe.method,
        help="the exact solver (default: %(default)s)")
    add("--seed", type=_integer(0, 2**32 - 1), default=Recipe.seed, metavar="N",
        help="one seed always gives the same circuit (default: %(default)s)")
    add("--max-depth-increase", type=_fraction, default=Recipe.max_depth_increase, metavar="X",
        help="the fraction by which two-qubit depth may grow, or 'none' (default: %(default)s)")
    add("--keep", type=_names, default=(), metavar="GATES",
        help="two-qubit gates not to lower to CNOTs, such as cz,rzz")
    add("--up-to-permutation", action=argparse.BooleanOptionalAction,
        help="let the outputs end on other wires, as a layout file then records "
        "(default: only with --coupling-map)")

    add = parser.add_argument_group("compiling for a device with Qiskit's pipeline").add_argument
    add("--basis", type=_names, metavar="GATES", help="default: cx,rz,sx,x")
    add("--coupling-map", metavar="MAP", help=f"{_COUPLING_HELP}, also in a file")
    add("--optimization-level", type=int, choices=(0, 1, 2, 3), help="default: 2")
    add("--objective", choices=("gates", "depth"), default=Recipe.objective,
        help="fewest two-qubit gates, or least depth in them; only depth calls for the pipeline "
        "(default: %(default)s)")
    add("--preserve", choices=("unitary", "state", "counts"), default=Recipe.preserve,
        help="keep the operator; or from all zeros only the final state, or only the counts of the "
        "measurements (default: %(default)s)")

    add = parser.add_argument_group("running").add_argument
    add("-j", "--jobs", type=_integer(1, MAX_JOBS), metavar="N",
        help="files at a time (default: one for each core)")
    add("--timeout", type=_seconds, metavar="SECONDS", help="the time limit for each file")
    add("--verify", action="store_true", help="check each output against its input")
    add("--verify-timeout", type=_seconds, default=60.0, metavar="SECONDS",
        help="after this long a check is undecided (default: 60)")
    add("--scheduler", metavar="ADDRESS", help="spread the files over this Dask cluster")


def _add_synth(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s TARGET [options]"
    parser.epilog = _SYNTH_EXAMPLES
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    add = parser.add_argument
    add("target", metavar="TARGET",
        help="rows of 0 and 1, terms 'qubits: angle', a Clifford's Pauli labels, or the numbers of "
        "a state or a unitary; a file of these, a .npy array or a Clifford circuit; "
        "or - for standard input")
    add("--clifford", action="store_true", help="the matrix is a Clifford's tableau")
    add("--amplitudes", action="store_true",
        help="the target is a state or a unitary, though it has only 0 and 1")
    add("--max-error", type=float, metavar="X", help="the infidelity allowed for such a target")
    add("--linear", metavar="MATRIX", help="a polynomial's linear part (default: the identity)")
    add("--qubits", type=int, metavar="N", help="a polynomial's qubits (default: as few as fit)")
    add("--coupling-map", metavar="MAP", help=_COUPLING_HELP)
    add("--objective", choices=("count", "count-depth", "depth"), default="count",
        help="what to minimize (default: %(default)s)")
    add("--up-to-permutation", action="store_true", help="let the outputs end on any wires")
    add("--method", choices=METHODS, default="stp", help="default: %(default)s")
    add("-j", "--jobs", type=_integer(1, MAX_JOBS), metavar="N", help="default: one for each core")
    add("--timeout", type=_seconds, metavar="SECONDS",
        help="search this long for a proof (default: a fixed number of steps)")
    add("--scheduler", metavar="ADDRESS", help="spread the search over this Dask cluster")
    add("-o", "--output", metavar="FILE", help="also write the circuit, or - for standard output")
    add("--format", choices=FORMATS, help="default: by the file's extension")
# fmt: on


def _integer(low: int, high: int) -> Callable[[str], int]:
    def integer(text: str) -> int:
        if not low <= int(text) <= high:
            raise argparse.ArgumentTypeError(f"must be from {low} to {high}, not {text}")
        return int(text)

    return integer


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _seconds(text: str) -> float:
    if not 0 < _number(text) <= MAX_SECONDS:
        raise argparse.ArgumentTypeError(f"must be above 0 and at most {MAX_SECONDS}, not '{text}'")
    return float(text)


def _fraction(text: str) -> float | None:
    if text.lower() == "none":
        return None
    if not 0 <= _number(text) < math.inf:
        raise argparse.ArgumentTypeError(f"must be a number from 0 up or 'none', not '{text}'")
    return float(text)


def _names(text: str) -> tuple[str, ...]:
    names = tuple(sorted(set(text.lower().replace(",", " ").split())))
    if not names:
        raise argparse.ArgumentTypeError("must name at least one gate")
    return names


def _file_named(*suffixes: str) -> Callable[[str], Path]:
    def file(text: str) -> Path:
        if Path(text).suffix.lower() not in suffixes:
            raise argparse.ArgumentTypeError(f"must end in {' or '.join(suffixes)}, not '{text}'")
        return Path(text)

    return file
