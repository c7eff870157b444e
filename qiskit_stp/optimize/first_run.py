"""Compile the optimizer on two cores. numba compiles one function at a time in each process."""

from __future__ import annotations

import contextlib
import functools
import gc
import os
import subprocess
import sys

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.frames import absorb_cliffords
from qiskit_stp.circuit.orientation import orient
from qiskit_stp.circuit.spelling import Prices, plan
from qiskit_stp.compiled.jit import has_cache, is_cached
from qiskit_stp.compiled.types import integers
from qiskit_stp.kernel.fanout import available_cores
from qiskit_stp.optimize.folding import fold
from qiskit_stp.optimize.regions import Limits, partition
from qiskit_stp.optimize.splicing import measure_levels, splice
from qiskit_stp.optimize.walk.sweep import JOB, RULES, improve_parts


@functools.cache
def compile_ahead() -> None:
    """Compile all that the pass needs, or load it from the cache."""
    _share_the_work()
    compile_walk()
    compile_rest()


def _share_the_work() -> None:
    """Compile the walk here while a child process puts the rest in the cache."""
    if is_cached("sweep") or not has_cache() or available_cores() < 2 or hasattr(sys, "frozen"):
        return
    with contextlib.suppress(OSError), _start_child() as child:
        collects = gc.isenabled()
        gc.disable()  # numba makes millions of objects, and keeps most of them
        try:
            compile_walk()
            child.wait()
        finally:
            child.kill()
            if collects:
                gc.enable()


def _start_child() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-m", __name__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "PYTHONSAFEPATH": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def compile_walk() -> None:
    """The larger share."""
    jobs, rules = np.zeros(0, JOB), np.zeros(1, RULES)
    improve_parts(g.empty(0), integers(0, 4), jobs, rules, g.Edges.of(None, 0), 0)


def compile_rest() -> None:
    """Call every other entry on an empty circuit."""
    gates, flags = g.empty(0), np.zeros(0, bool)
    splice(gates, measure_levels(gates, 0)[0], np.zeros(0, JOB), gates, 0, 0)
    partition(gates, integers(0), 0, Limits(0, 0, 0))
    fold(gates, 0)
    absorb_cliffords(gates, 0, g.Freedom.NONE)
    orient(gates, flags, flags, 0)
    plan(gates, integers(0, 2), Prices(integers(0), integers(0)), 0)


if __name__ == "__main__":
    compile_rest()
