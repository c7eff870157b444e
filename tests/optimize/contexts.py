"""A context for tests that call below the entry points."""

from qiskit_stp.compiled.types import integers
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.pool import Deadline, Pool
from qiskit_stp.optimize.walk.resynthesis import REJECTED


def plain_context(timeout=None, **fields):
    """With one worker, so that there is nothing to close."""
    deadline = Deadline(timeout)
    return Context(deadline, Pool(1, None, deadline), integers(REJECTED + 1), None, **fields)
