"""This checkout and any baseline, each in its own process, to time them on the same targets."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.kernel import common

HERE = Path(__file__).parents[2]


class Checkout:
    """The package in some folder. The methods are those of ``checkout_server.py``."""

    def __init__(self, process):
        self._process = process

    def synthesize(self, matrix, **options):
        return self._ask("synthesize", matrix, options)

    def simulate(self, matrix, **options):
        return self._ask("simulate", matrix, options)

    def _ask(self, name, matrix, options):
        request = json.dumps([name, matrix.astype(int).tolist(), options])
        print(request, file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline()
        if not answer:
            raise RuntimeError(f"a checkout failed on {request}")
        return json.loads(answer)


def parser_for(doc):
    parser = common.parser_for(doc, chart=False)
    parser.add_argument("--baseline", type=Path, help="the folder of another checkout")
    return parser


@contextlib.contextmanager
def opened(baseline):
    """This checkout, and then the baseline if there is one."""
    with contextlib.ExitStack() as stack:
        yield [stack.enter_context(_opened(folder)) for folder in (HERE, baseline) if folder]


@contextlib.contextmanager
def _opened(folder):
    if not (folder / "qiskit_stp").is_dir():
        sys.exit(f"{folder} is not a checkout: it has no folder qiskit_stp")
    with subprocess.Popen(
        [sys.executable, Path(__file__).with_name("checkout_server.py")],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env={**os.environ, "PYTHONPATH": str(folder.absolute())},
    ) as process:
        yield Checkout(process)


def prove(checkouts, matrix, **options):
    """Each checkout's answer on one core. Proven counts must agree, and none may undercut them."""
    answers = [checkout.synthesize(matrix, workers=1, **options) for checkout in checkouts]
    if "objective" not in options:
        least = min(answer["count"] for answer in answers)
        assert all(answer["count"] == least for answer in answers if answer["optimal"])
    return answers
