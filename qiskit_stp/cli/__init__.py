"""The ``qiskit-stp`` command. Its flags and ``main`` are public; its modules are not."""

from __future__ import annotations

import signal
from collections.abc import Sequence

from qiskit_stp.cli.arguments import parse_arguments
from qiskit_stp.cli.console import say
from qiskit_stp.cli.errors import ExitStatus, UsageError
from qiskit_stp.formats.errors import describe

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command on ``argv``, by default the process's own, and return its exit status."""
    try:
        arguments = parse_arguments(argv)
        if arguments.command == "synth":
            from qiskit_stp.cli.synth.command import run_synth

            return run_synth(arguments)
        from qiskit_stp.cli.batch.command import run_batch

        return run_batch(arguments)
    except KeyboardInterrupt:
        say("interrupted")
        return ExitStatus.SIGNAL + signal.SIGINT
    except Exception as error:
        say(describe(error))
        return ExitStatus.USAGE if isinstance(error, UsageError) else ExitStatus.FAILED
