"""What it takes to compile the passes of this folder."""

from __future__ import annotations

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.compiled.ahead import Share
from qiskit_stp.compiled.types import integers
from qiskit_stp.optimize.assumptions import Assumptions
from qiskit_stp.optimize.knowledge.backwards import follow_readout
from qiskit_stp.optimize.knowledge.cliffords import tableau_of
from qiskit_stp.optimize.knowledge.forwards import follow_state


def _forwards() -> None:
    follow_state(g.empty(0), 1)


def _backwards_and_states() -> None:
    follow_readout(g.empty(0), 1, Assumptions(np.zeros((0, 0), np.uint8), integers(0)))
    tableau_of(g.empty(0), 1)


SHARES: dict[Share, float] = {_forwards: 1.5, _backwards_and_states: 1.5}
"""With about the seconds that each takes."""
