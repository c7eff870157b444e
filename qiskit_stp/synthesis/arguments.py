"""Check what users pass in, and turn it into the kernel's packed words."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from qiskit.circuit import Parameter, ParameterExpression
from qiskit.circuit.library import LinearFunction
from qiskit.transpiler import CouplingMap

from qiskit_stp.convert.angles import Angle
from qiskit_stp.kernel.problem import MAX_QUBITS, Cnot

Edges: TypeAlias = CouplingMap | Iterable[tuple[int, int]]

_POWERS = [1 << np.arange(size, dtype=np.int64) for size in range(MAX_QUBITS + 1)]
_IMAGINARY = re.compile(r"\b\d[\d.e-]*i\b")  # a constant, as Qiskit prints it in an expression


def pack_matrix(matrix: Any) -> tuple[int, ...]:
    """The rows of a square binary matrix or a ``LinearFunction``."""
    given = matrix.linear if isinstance(matrix, LinearFunction) else matrix
    matrix = binary_array(given, "matrix", "LinearFunction(circuit)")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"the matrix must be square, but its shape is {matrix.shape}")
    check_width(len(matrix))
    return tuple(matrix.dot(_POWERS[len(matrix)]).tolist())


def binary_array(given: Any, name: str, instead: str) -> np.ndarray:
    """The booleans of an array of zeros and ones. A unitary may look like one, and is refused."""
    if hasattr(given, "num_qubits"):  # as have all of Qiskit's gates, operators and states
        raise TypeError(f"this {type(given).__name__} is no binary {name}: pass {instead}")
    try:
        array = np.asarray(given)
    except ValueError:
        raise ValueError(f"the {name} must be square, but its rows differ in length") from None
    if array.dtype.kind == "b":
        return array
    entries = array.ravel().tolist()
    ones = entries.count(1)
    if array.ndim == 2 and entries.count(0) + ones != len(entries):
        raise ValueError(f"the {name} must be binary: every entry 0 or 1")
    if array.dtype.kind == "c" and array.shape == (ones, ones) and ones.bit_count() == 1:
        raise TypeError(f"this complex array may be a unitary: pass {instead}, or a real {name}")
    return np.asarray(array == 1)


def check_width(num_qubits: int) -> None:
    """Refuse a number of qubits that the kernel cannot hold."""
    if not 1 <= num_qubits <= MAX_QUBITS:
        raise ValueError(f"exact synthesis takes 1 to {MAX_QUBITS} qubits, not {num_qubits}")


def pack_parity(qubits: Any, num_qubits: int) -> int:
    """The mask of a parity that is given as a collection of qubit indices."""
    if not isinstance(qubits, Iterable) or isinstance(qubits, str | bytes):
        raise TypeError(f"a parity must be a tuple of qubit indices, like (0, 2), not {qubits!r}")
    mask = 0
    for qubit in qubits:
        if not is_integer(qubit):
            raise TypeError(f"the parity {qubits!r} must hold qubit indices, not {qubit!r}")
        if not 0 <= qubit < num_qubits:
            raise ValueError(f"the parity {qubits!r} is out of range for {num_qubits} qubits")
        if mask >> int(qubit) & 1:
            raise ValueError(f"the parity {qubits!r} names qubit {qubit} twice")
        mask |= 1 << int(qubit)
    if not mask:
        raise ValueError("a parity must name at least one qubit")
    return mask


def pack_terms(terms: Mapping[Any, Any], num_qubits: int) -> dict[int, Angle]:
    """The angle of each parity. Terms on one parity are added, and zeros are left out."""
    angles: dict[int, Angle] = {}
    for qubits, given in terms.items():
        mask = pack_parity(qubits, num_qubits)
        try:
            angle = read_angle(given)
            angles[mask] = read_angle(angles[mask] + angle) if mask in angles else angle
        except (TypeError, ValueError) as error:
            raise type(error)(f"the term {qubits!r}: {given!r} {error}") from None
    return {mask: a for mask, a in angles.items() if isinstance(a, ParameterExpression) or a != 0}


def read_angle(angle: Any) -> Angle:
    """A float or an unbound expression. An error's text is to follow the name of the term."""
    if isinstance(angle, ParameterExpression):
        if angle.parameters and not _is_complex(angle):
            return angle
        angle = 1j if angle.parameters else angle.numeric()
    if not isinstance(angle, numbers.Complex) or angle.imag:
        kind = "complex" if isinstance(angle, numbers.Complex) else type(angle).__name__
        raise TypeError(f"has a {kind} angle; it must be a real number or a real expression")
    if not math.isfinite(angle.real):
        raise ValueError("has an angle that is not finite, but NaN or infinite")
    return float(angle.real)


def _is_complex(angle: ParameterExpression) -> bool:
    """Whether it has an imaginary constant that does not cancel. A name may look like one."""
    if isinstance(angle, Parameter) or not _IMAGINARY.search(str(angle)):
        return False
    names = {old: Parameter(f"p{k}") for k, old in enumerate(sorted(angle.parameters, key=str))}
    value = angle.bind_all({old: 1 / (math.e + k) for k, old in enumerate(names)})
    return bool(value.imag and _IMAGINARY.search(str(angle.subs(names))))


def pack_edges(coupling_map: Edges | None, num_qubits: int) -> tuple[Cnot, ...] | None:
    """The allowed CNOTs, or ``None`` if all are."""
    if coupling_map is None:
        return None
    if not isinstance(coupling_map, Iterable):
        raise TypeError(f"coupling_map must be a CouplingMap or pairs, not {coupling_map!r}")
    pairs = {check_pair(edge, num_qubits, "coupling_map") for edge in coupling_map}
    return None if len(pairs) == num_qubits * (num_qubits - 1) else tuple(sorted(pairs))


def both_ways(edges: Collection[Cnot] | None, num_qubits: int) -> tuple[Cnot, ...] | None:
    """The CNOTs to search over. One against its edge costs only Hadamards, so it counts too."""
    if edges is None:
        return None
    pairs = {*edges, *((b, a) for a, b in edges)}
    return None if len(pairs) == num_qubits * (num_qubits - 1) else tuple(sorted(pairs))


def check_pair(pair: Any, num_qubits: int, name: str) -> Cnot:
    """Two different qubits of the target."""
    try:
        first, second = pair
    except (TypeError, ValueError):
        first = second = None
    if not (is_integer(first) and is_integer(second)) or first == second:
        raise ValueError(f"{name} must hold pairs of different qubit indices, not {pair!r}")
    first, second = int(first), int(second)
    if not (0 <= first < num_qubits and 0 <= second < num_qubits):
        raise ValueError(
            f"{name} has the pair {(first, second)}, out of range for a target on "
            f"{num_qubits} qubits"
        )
    return first, second


def is_integer(value: Any) -> bool:
    """Whether this is an integer of Python's or NumPy's, and not a truth value."""
    return isinstance(value, int | np.integer) and not isinstance(value, bool)
