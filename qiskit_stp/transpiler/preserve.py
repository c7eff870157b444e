"""From the keyword ``preserve`` to assumptions, and the report of what they saved."""

from __future__ import annotations

import itertools
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.primitives import ObservablesArrayLike
from qiskit.primitives.containers.observables_array import ObservablesArray
from qiskit.quantum_info import SparseObservable
from qiskit.transpiler import PropertySet, TranspileLayout

from qiskit_stp.circuit.clifford import AXIS, X, Y, Z
from qiskit_stp.circuit.paulis import independent
from qiskit_stp.compiled.types import integers
from qiskit_stp.convert.errors import InputError
from qiskit_stp.optimize.assumptions import READOUT, START, Assumptions
from qiskit_stp.transpiler.layout import may_await_layout

Preserve: TypeAlias = str | ObservablesArrayLike

_PAULIS = {"X": X, "Y": Y, "Z": Z}
_PROJECTORS = {"+": X, "-": X, "r": Y, "l": Y, "0": Z, "1": Z}


def assumptions_for(preserve: Preserve) -> Assumptions | None:
    """On the qubits of the user's circuit."""
    if isinstance(preserve, str) and preserve in ("unitary", "state", "counts"):
        terms = np.zeros((0, 0), np.uint8) if preserve == "counts" else None
        return None if preserve == "unitary" else Assumptions(terms, integers(0))
    try:
        observables = ObservablesArray.coerce(preserve).sparse_observables_array().ravel()
        if not len(observables) or not (width := observables[0].num_qubits):
            raise ValueError("there are none")
    except (TypeError, ValueError, QiskitError) as error:
        raise InputError(
            "preserve must be 'unitary', 'state', 'counts', or observables as the Estimator takes "
            f"them, not {preserve!r:.80}: {error}"
        ) from None
    basis = independent(itertools.chain(*map(_terms_of, observables)))
    axes = [[term >> 2 * qubit & AXIS for qubit in range(width)] for term in basis]
    return Assumptions(np.array(axes, np.uint8).reshape(-1, width), np.arange(width))


def _terms_of(observable: SparseObservable) -> Iterator[int]:
    """With two bits for each qubit. A projector is a sum, so its axis is a term of its own."""
    for label, qubits, _ in observable.to_sparse_list():
        letters = list(zip(label, qubits, strict=True))
        yield sum(_PAULIS.get(letter, 0) << 2 * qubit for letter, qubit in letters)
        yield from (_PROJECTORS[k] << 2 * qubit for k, qubit in letters if k in _PROJECTORS)


def check_circuit(dag: DAGCircuit, properties: PropertySet, assumptions: Assumptions) -> None:
    """Refuse one that the assumptions cannot be meant for."""
    width, own = properties["num_input_qubits"] or dag.num_qubits(), len(assumptions.wires)
    if own and own != width:
        raise InputError(
            f"the observables of preserve are on {own} qubits, and the circuit has {width}. Give "
            "them for the circuit as it was before any layout"
        )
    if not (own or assumptions.keep_state or _measures(dag)):
        raise InputError(
            "preserve='counts' needs a circuit that measures something, and this one does not. "
            "Add its measurements first, or preserve 'state' or its observables"
        )


def _measures(dag: DAGCircuit) -> bool:
    """Also within control flow, and within an instruction of the user's."""
    if "measure" in dag.count_ops(recurse=True):
        return True
    others = (node for node in dag.op_nodes(include_directives=False) if node.cargs)
    return any(node.name not in CONTROL_FLOW_OP_NAMES for node in others)


def on_wires(assumptions: Assumptions, dag: DAGCircuit, properties: PropertySet) -> Assumptions:
    """For a circuit on its way through a pass manager."""
    if not len(assumptions.wires):
        return assumptions
    if may_await_layout(dag, properties):
        return assumptions.after(None)
    layout = TranspileLayout.from_property_set(dag, properties)
    return assumptions if layout is None else assumptions.after(layout.final_index_layout())


def report_savings(unitary: int, count: int, removed: Counter[str]) -> dict[str, Any]:
    """The gates that the result has fewer, shared out as those that each assumption removed."""
    saved = max(unitary - count, 0)
    by_readout = round(saved * removed[READOUT] / max(removed.total(), 1))
    if saved and not count and removed[START] > removed[READOUT]:
        warnings.warn(
            "qiskit-stp has left no two-qubit gate, because the circuit's inputs are classical and "
            "it could work out the result. To run the gates all the same, put a barrier after "
            "the inputs",
            RuntimeWarning,
            stacklevel=2,
        )
    return {"two_qubit_unitary": unitary, "saved": {START: saved - by_readout, READOUT: by_readout}}
