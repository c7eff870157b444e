"""Turn circuits into the bytes of a file."""

from __future__ import annotations

import io
from collections.abc import Sequence

from qiskit import QuantumCircuit, qpy

from qiskit_stp.formats.errors import UserError, warn
from qiskit_stp.formats.lowering import map_bodies, walk
from qiskit_stp.formats.qasm2.writer import write_qasm2
from qiskit_stp.formats.qasm3.writer import write_qasm3
from qiskit_stp.formats.readback import difference

# Every Qiskit that we support reads it, and later writers list symbols in a random order.
_QPY_VERSION = 16
# Qiskit 2.6 loads no deeper control flow under Python's default limit on recursion.
_QPY_LEVELS = 49


def serialize(
    circuits: Sequence[QuantumCircuit], format: str, comments: Sequence[str] = ()
) -> bytes:
    """Lowered circuits in a format. OpenQASM is read back first. QPY holds no ``comments``."""
    if format == "qpy":
        return _write_qpy(circuits)
    if len(circuits) != 1:
        raise UserError(f"OpenQASM holds one circuit, not {len(circuits)}; use --format qpy")
    write = write_qasm2 if format == "qasm2" else write_qasm3
    return write(circuits[0], list(comments)).encode()


def _write_qpy(circuits: Sequence[QuantumCircuit]) -> bytes:
    for circuit in circuits:
        _check_delays(circuit)
    if max(map(_levels, circuits)) > _QPY_LEVELS:
        warn("control flow nests so deeply that qpy.load may need sys.setrecursionlimit(2000)")
    stream = io.BytesIO()
    qpy.dump([_with_named_bodies(circuit) for circuit in circuits], stream, version=_QPY_VERSION)
    data = stream.getvalue()
    # Qiskit 2.2.0 can read `a - b / 2` back as `b / 2 - a`.
    is_symbolic = any(each.is_parameterized() for circuit in circuits for each in walk(circuit))
    is_symbolic |= any(circuit.parameters for circuit in circuits)
    if is_symbolic and any(map(difference, circuits, qpy.load(io.BytesIO(data)))):
        cause = "this Qiskit's QPY changes a symbolic angle of the result"
        raise UserError(f"{cause}; upgrade Qiskit, or use --format qasm3")
    return data


def _levels(circuit: QuantumCircuit) -> int:
    flows = circuit.data if circuit.has_control_flow_op() else ()
    bodies = [body for each in flows if each.is_control_flow() for body in each.operation.blocks]
    return 1 + max(map(_levels, bodies)) if bodies else 0


def _check_delays(circuit: QuantumCircuit) -> None:
    """QPY stores no unit, so that 10 ns would come back as 10 dt."""
    delays = (each.operation for each in walk(circuit) if each.name == "delay")
    if any(getattr(delay, "unit", "dt") not in ("dt", "expr") for delay in delays):
        raise UserError("QPY cannot hold the unit of a delay; use --format qasm3")


def _with_named_bodies(circuit: QuantumCircuit) -> QuantumCircuit:
    """QPY stores the name of each body, which Qiskit makes from a counter and the process."""
    if not circuit.has_control_flow_op():
        return circuit
    named = circuit.copy_empty_like()
    for instruction in circuit.data:
        named._append(map_bodies(instruction, lambda body: _with_named_bodies(body).copy("body")))
    return named
