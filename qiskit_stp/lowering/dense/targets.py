"""``synthesize_state`` and ``synthesize_unitary``."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Callable, Collection
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from qiskit.circuit import QuantumCircuit

from qiskit_stp.circuit.coupling import Pair
from qiskit_stp.kernel.fitting.blas import one_thread
from qiskit_stp.kernel.fitting.first_run import compile_fitting
from qiskit_stp.lowering.dense import checks, states, unitaries
from qiskit_stp.lowering.dense.gates import Wiring, count, to_circuit
from qiskit_stp.lowering.dense.isometries import Fitter
from qiskit_stp.lowering.dense.placing import placed
from qiskit_stp.lowering.dense.sparse import State
from qiskit_stp.optimize.context import Context, open_context
from qiskit_stp.synthesis.arguments import Edges, pack_edges
from qiskit_stp.synthesis.options import check_options
from qiskit_stp.synthesis.result import SynthesisResult

EXACT = 1e-10
"""The most by which an exact result differs from its target, in norm."""

_SLOWER = 100  # the sparse simulation, for each amplitude
_GIVEN = 1e-8  # by which a target may miss being a unit vector or a unitary


def synthesize_state(
    vector: ArrayLike,
    *,
    coupling_map: Edges | None = None,
    max_error: float = 0.0,
    effort: int = 1,
    seed: int | None = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
) -> SynthesisResult:
    """A short circuit that takes all zeros to a state, global phase included.

    Args:
        vector: A unit vector or a ``Statevector``. Qubit 0 is the lowest bit of an index.
        coupling_map: The allowed (control, target) pairs. It is directed.
        max_error: The infidelity that is allowed. The result's ``error`` is the one reached.
        effort: 2 fits larger targets whole, and tries more starts.
        seed: One seed gives one circuit on a machine, on any number of workers.
        workers: The number of threads. The default is one for each core.
        executor: Runs the fits in place of those threads.
        timeout: Seconds, after which the rest is done in the quickest way.

    Raises:
        ValueError: If the vector is not normalized, its size is no power of two, it has a NaN or is
            too large, if the coupling map cannot make it, or if an option is out of range.
    """
    options: dict[str, Any] = {
        "effort": effort, "seed": seed, "workers": workers, "executor": executor, "timeout": timeout
    }  # fmt: skip
    return _synthesize(_read(vector, 1), coupling_map, max_error, options)


def synthesize_unitary(
    matrix: ArrayLike,
    *,
    coupling_map: Edges | None = None,
    max_error: float = 0.0,
    effort: int = 1,
    seed: int | None = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
) -> SynthesisResult:
    """A short circuit for a unitary on up to 8 qubits, global phase included.

    It takes a matrix or an ``Operator``, and the keywords of ``synthesize_state``. The infidelity
    of two unitaries of size ``N`` is ``1 - |tr(U† V) / N|²``.

    Raises:
        ValueError: If the matrix is not unitary, its size is no power of two, it has a NaN or is
            too large, if the coupling map cannot make it, or if an option is out of range.
    """
    options: dict[str, Any] = {
        "effort": effort, "seed": seed, "workers": workers, "executor": executor, "timeout": timeout
    }  # fmt: skip
    return _synthesize(_read(matrix, 2), coupling_map, max_error, options)


def _synthesize(
    target: np.ndarray, coupling_map: Edges | None, max_error: float, options: dict[str, Any]
) -> SynthesisResult:
    check_options(**options)
    if (
        isinstance(max_error, bool)
        or not isinstance(max_error, numbers.Real)
        or not 0 <= max_error < 1
    ):
        raise ValueError(f"max_error must be an infidelity from 0 to below 1, not {max_error!r}")
    edges = pack_edges(coupling_map, len(target).bit_length() - 1)
    compile_fitting()
    with open_context(**options, max_depth_increase=None) as context:
        circuit, error = circuit_for(target, edges, context, float(max_error), places=True)
    result = SynthesisResult.from_circuit(
        circuit, optimal=not circuit.num_nonlocal_gates(), kernel="fit"
    )
    result.error = error
    return result


def circuit_for(
    target: np.ndarray,
    edges: Collection[Pair] | None,
    context: Context,
    infidelity: float = 0.0,
    places: bool = False,
) -> tuple[QuantumCircuit, float]:
    """A checked circuit and its infidelity, for a unit vector or a unitary.

    Fits keep to the edges. Other gates do so only if it ``places`` them.
    """
    width, is_state = len(target).bit_length() - 1, target.ndim == 1
    infidelity = infidelity if infidelity > EXACT**2 else 0.0
    with one_thread():
        fitter = Fitter(Wiring(width, edges, places), context)
        if is_state:
            state = State.of(target, range(width))
            gates, measure = states.prepare(state, fitter, infidelity), _of_state(state)
        else:
            left, _, right = np.linalg.svd(target)
            gates = unitaries.decompose(nearest := left @ right, range(width), fitter, infidelity)
            measure = functools.partial(checks.of_columns, target=nearest)
        if width > states.MOST_DENSE:  # what placing makes of it cannot be simulated
            error = measure(to_circuit(gates, width))
        if places and (fitter.used_structure or fitter.wiring.price(gates) > count(gates)):
            gates = placed(gates, fitter.wiring, is_state, context)
        circuit = to_circuit(gates, width, edges if places else None)
        if width <= states.MOST_DENSE:
            error = measure(circuit)
    if not (error.distance <= EXACT or 0 < error.infidelity <= infidelity):
        raise RuntimeError(
            f"qiskit-stp discarded a circuit that was {error.distance:.1e} from its target. "
            "This is a bug: please report it."
        )
    return circuit, error.infidelity


def _of_state(state: State) -> Callable[[QuantumCircuit], checks.Error]:
    if 1 << len(state.qubits) <= max(1 << states.MOST_DENSE, _SLOWER * len(state.bits)):
        return functools.partial(checks.of_columns, target=state.vector()[:, None])
    rows = (state.bits @ (1 << np.arange(len(state.qubits)))).tolist()
    amplitudes = dict(zip(rows, state.amplitudes.tolist(), strict=True))
    return functools.partial(checks.of_amplitudes, target=amplitudes)


def _read(given: Any, axes: int) -> np.ndarray:
    name = "vector" if axes == 1 else "matrix"
    try:
        array = np.asarray(given)
        if array.dtype.kind not in "biufc":
            raise TypeError
    except (TypeError, ValueError):
        raise TypeError(f"the {name} must be an array of numbers, not {given!r:.60}") from None
    size = len(array) if array.ndim else 0
    if array.shape != (size,) * axes:
        kind = "have one axis" if axes == 1 else "be square"
        raise ValueError(f"the {name} must {kind}, but its shape is {array.shape}")
    if size < 2 or size.bit_count() != 1:
        raise ValueError(f"the size of the {name} must be a power of two from 2 on, not {size}")
    if axes == 2 and size > 1 << unitaries.MOST_QUBITS:
        most = unitaries.MOST_QUBITS
        raise ValueError(f"a unitary may have {most} qubits, not {size.bit_length() - 1}")
    array = array.astype(complex, copy=False)
    if not np.isfinite(norm := np.linalg.norm(array)):
        raise ValueError(f"the {name} has an entry that is not finite, but NaN or infinite")
    if axes == 1 and abs(norm - 1) > _GIVEN:
        raise ValueError(f"the vector is not normalized: its norm is {norm:.10g}")
    if axes == 2 and (gap := np.abs(array.conj().T @ array - np.eye(size)).max()) > _GIVEN:
        raise ValueError(f"the matrix is not unitary: U†U is {gap:.1e} from the identity")
    return array
