"""Compile the mapper before a run, so that the run's time limit does not pay for that."""

from __future__ import annotations

import functools

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.compiled.ahead import Share, compile_shares
from qiskit_stp.compiled.types import integers
from qiskit_stp.kernel.fanout import available_cores
from qiskit_stp.mapping.layouts import Ties, annealed
from qiskit_stp.mapping.routing.blocks import split
from qiskit_stp.mapping.routing.moves import Grid
from qiskit_stp.mapping.routing.running import Weights, route
from qiskit_stp.optimize.pool import Deadline


@functools.cache
def compile_mapper() -> None:
    """Or load it from the cache."""
    compile_shares(SHARES, available_cores())


def _two_qubits() -> Grid:
    return Grid(1 - np.eye(2, dtype=np.int64), integers(2, 2), np.array([[1], [0]], np.int64))


def _routing() -> None:
    blocks, starts = split(g.on_pairs([(0, 1)]), 2).ordered(), np.arange(2)
    route(blocks, _two_qubits(), starts, True, Weights(1, 1, 1, 0, 0), 1, Deadline())


def _annealing() -> None:
    annealed(Ties.of(split(g.on_pairs([(0, 1)]), 2).blocks, np.ones(1), 2), _two_qubits(), 0, 0)


SHARES: dict[Share, float] = {_routing: 6.5, _annealing: 0.5}
"""With about the seconds that each takes to compile."""
