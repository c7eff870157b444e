"""Compile the optimizer before a run, so that the run's time limit does not pay for that."""

from __future__ import annotations

import functools

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import Z
from qiskit_stp.circuit.depth import LEVEL, measure_levels
from qiskit_stp.circuit.frames import absorb_cliffords
from qiskit_stp.circuit.spelling.orientation import orient
from qiskit_stp.circuit.spelling.planning import Prices, plan
from qiskit_stp.compiled.ahead import Share, compile_shares
from qiskit_stp.compiled.types import integers
from qiskit_stp.kernel.fanout import available_cores
from qiskit_stp.kernel.fitting import first_run as fits
from qiskit_stp.optimize.blocks.improving import improve_blocks
from qiskit_stp.optimize.blocks.jobs import JOB, Results
from qiskit_stp.optimize.blocks.partition import Limits, partition
from qiskit_stp.optimize.blocks.splicing import splice
from qiskit_stp.optimize.context import open_context
from qiskit_stp.optimize.folding.shallow import fold
from qiskit_stp.optimize.network.reading import follow, read_rows
from qiskit_stp.optimize.network.search.running import Problem, search_network
from qiskit_stp.optimize.network.weights import CHAIN
from qiskit_stp.optimize.pool import Deadline


@functools.cache
def compile_ahead(networks: bool = True, refits: bool = False, *more: tuple[Share, float]) -> None:
    """Compile what the pass needs, or load it from the cache.

    ``more`` shares fill the time that the longest of these leaves on the other core. Whatever is
    left out compiles when it is first called.
    """
    shares = {share: cost for share, cost in SHARES.items() if networks or share is not _networks}
    if refits:
        shares[fits.compile_unitaries] = fits.SHARES[fits.compile_unitaries]
    compile_shares(shares | dict(more), available_cores())


def _improving() -> None:
    improve_blocks(g.empty(0), np.zeros(0, LEVEL), np.zeros(0, JOB), g.Edges.of(None, 0), 0)


def _networks() -> None:
    rows = read_rows(np.array([g.record(g.ENTANGLER, 0, Z, 1, Z)], g.GATE), 2)
    search_network(Problem(rows, None, False), CHAIN, 0, 1, Deadline())
    follow(rows, integers(0))


def _cutting_and_splicing() -> None:
    gates = g.empty(0)
    with open_context(workers=1) as context:
        results = Results(np.zeros(1, JOB))
        splice(Circuit(gates, integers(0)), measure_levels(gates, 0)[0], results, context)
    partition(gates, integers(0), 0, Limits(0, 0, 0))


def _folding() -> None:
    fold(g.empty(0), 0)
    absorb_cliffords(g.empty(0), 0, g.Freedom.NONE)


def _spelling() -> None:
    flags = np.zeros(0, bool)
    orient(g.empty(0), flags, flags, 0)
    plan(g.empty(0), integers(0, 2), Prices(integers(0), integers(0)), 0)


SHARES: dict[Share, float] = {
    _improving: 10,
    _networks: 7,
    _cutting_and_splicing: 1.5,
    _folding: 1,
    _spelling: 1.5,
}
"""Every entry of the pass is in one of these, with about the seconds that it takes to compile."""
