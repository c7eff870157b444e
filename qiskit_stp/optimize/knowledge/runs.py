"""Cheaper unitaries for runs on one pair, where an input is known or the outputs are only measured.

Known inputs leave one entangler or none. A rotation about a product of two axes that changes
nothing can make one coordinate zero, which leaves two (Shende, Markov and Bullock,
arXiv:quant-ph/0308033).
"""

from __future__ import annotations

import numpy as np

from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import MATRICES, PAULIS, Y, Z
from qiskit_stp.compiled.types import IntArray
from qiskit_stp.optimize.assumptions import READOUT, START
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.fitting.cartan import Slack
from qiskit_stp.optimize.fitting.matrices import ROUNDING
from qiskit_stp.optimize.knowledge.backwards import ALL, follow_readout
from qiskit_stp.optimize.knowledge.forwards import PREPARING, follow_state
from qiskit_stp.optimize.knowledge.trimming import assumed

_YY = np.kron(PAULIS[Y], PAULIS[Y])
_CNOT, _SWAP = np.eye(4)[[0, 3, 2, 1]], np.eye(4)[[0, 2, 1, 3]]


def _known(circuit: Circuit, context: Context) -> IntArray:
    return follow_state(circuit.gates, circuit.num_wires).axes


def _from_known(target: np.ndarray, low: int, high: int) -> np.ndarray:
    if not low:
        return _SWAP @ _from_known(_SWAP @ target @ _SWAP, high, low) @ _SWAP
    start = np.kron(MATRICES[PREPARING[high]], MATRICES[PREPARING[low]])
    columns = (target @ start)[:, : 1 if high else 4 : 2]
    # A column for each state of the low wire. If they are parallel, it gets entangled with nothing.
    left, sizes, right = np.linalg.svd(columns.reshape(2, 2, -1).swapaxes(1, 2).reshape(-1, 2))
    if high:
        tilt = np.kron(np.eye(2), [sizes * (1, -1), sizes[::-1]])
        middle = _CNOT @ tilt if sizes[1] > ROUNDING else np.eye(4)
        return np.kron(left, right.T) @ middle @ start.conj().T
    if sizes[1] <= ROUNDING:
        return np.kron(sizes[0] * left[:, 0].reshape(2, 2), right.T) @ start.conj().T
    product, alone = np.kron(PAULIS[Z], PAULIS[low]), np.kron(PAULIS[Z], PAULIS[0])
    angle = _flattening(target, target @ _turn(product, np.pi / 4))
    return target @ _turn(product, angle) @ _turn(alone, -angle)


def _unseen(circuit: Circuit, context: Context) -> IntArray:
    seen = follow_readout(circuit.gates, circuit.num_wires, assumed(context))
    return np.select([seen == ALL, seen == 0], [0, Z], seen)


def _before_unseen(target: np.ndarray, low: int, high: int) -> np.ndarray:
    product = np.kron(PAULIS[high], PAULIS[low])
    return _turn(product, _flattening(target, _turn(product, np.pi / 4) @ target)) @ target


def _turn(product: np.ndarray, angle: float) -> np.ndarray:
    return np.cos(angle) * np.eye(4) + 1j * np.sin(angle) * product


def _flattening(target: np.ndarray, turned: np.ndarray) -> float:
    """Two entanglers do if this trace is real. It is a sinusoid of twice the angle."""
    scale = np.sqrt(np.linalg.det(target))
    first, second = ((np.trace(m @ _YY @ m.T @ _YY) / scale).imag for m in (target, turned))
    return float(np.arctan2(-first, second) / 2)


KNOWN_INPUTS = Slack(True, _known, 1, _from_known, START)
UNSEEN_PHASES = Slack(False, _unseen, 2, _before_unseen, READOUT)
