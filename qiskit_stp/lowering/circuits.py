"""Lower the wide gates of a circuit, in each of the ways that its spare qubits allow."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate

from qiskit_stp.circuit.coupling import Pair
from qiskit_stp.lowering.controls import Shortener
from qiskit_stp.lowering.dense.operations import Dense
from qiskit_stp.lowering.known import without_known_controls
from qiskit_stp.lowering.nodes import Kept, Node, qubits_of
from qiskit_stp.lowering.passes import run_passes
from qiskit_stp.lowering.reading import Reader
from qiskit_stp.lowering.survey import MOST_FITTED, Survey
from qiskit_stp.lowering.writing.ancillas import Room
from qiskit_stp.lowering.writing.forms import Step, placed, steps_in
from qiskit_stp.lowering.writing.steps import build, count, steps_of
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.schedule import SCHEDULES

_SLOW = 5_000  # CNOTs, which take seconds to route and optimize
_HOPELESS = 4  # the factor on an estimate that is itself on the low side
_NO_ROOM = Room((), range(0), False)


class Lowered(NamedTuple):
    """A circuit whose spare qubits come last, in a register of their own."""

    circuit: QuantumCircuit
    two_qubit: int  # with one for each gate that was kept


class Lowering:
    """The work on one circuit. Operations whose names are ``left`` to Qiskit stay as they are.

    If all qubits start ``from_zero``, only the final state is kept. ``edges`` are for ``Dense``.
    """

    def __init__(
        self,
        circuit: QuantumCircuit,
        context: Context,
        left: Collection[str] = (),
        from_zero: bool = False,
        edges: Collection[Pair] | None = None,
    ) -> None:
        self._circuit, self._context, self._left = circuit, context, left
        self.survey, self.dense = (
            Survey(circuit.num_qubits, left, from_zero),
            Dense(context, edges),
        )
        self.size = self.survey.of_circuit(circuit)

    def ways(self, spare: int = 0) -> list[Lowered]:
        """Those with no spare qubit, with one, and with all that are of use; the shortest first.

        More is not always better, since spare qubits have to be routed too.
        """
        circuit, width, is_clean = self._circuit, self._circuit.num_qubits, self.survey.from_zero
        found: dict[tuple[int, int], list[Step | Kept]] = {}
        for has_carry in (True, False) if is_clean and spare else (False,):
            reader = self._reader(width if has_carry else None, self._shorten)
            nodes = list(reader.read(circuit, range(width), circuit.clbits))
            nodes = list(without_known_controls(nodes, width)) if is_clean else nodes
            first, left = width + reader.uses_carry, spare - reader.uses_carry
            for size in sorted({0, min(1, left), left}):
                steps = steps_of(nodes, Room(range(width), range(first, first + size), is_clean))
                steps = [each for step in steps for each in self._fitted(step)]
                used = max((q for step in steps for q in step.qubits), default=0) + 1
                found.setdefault((count(steps), max(used, first)), steps)
            if not reader.uses_carry:
                break
        return [Lowered(build(circuit, found[key], key[1]), key[0]) for key in sorted(found)]

    def outruns_qiskit(self, way: Lowered) -> bool:
        """Whether Qiskit's own lowering would take long, and has no chance."""
        return self.size.by_qiskit > max(_SLOW, _HOPELESS * way.two_qubit)

    def _lower_body(self, body: QuantumCircuit) -> QuantumCircuit:
        own = Lowering(body, self._context, self._left)
        own.dense = self.dense
        return own.ways()[0].circuit

    def _reader(self, carry: int | None, shorten: Shortener) -> Reader:
        return Reader(self.survey, self.dense, carry, shorten, self._lower_body)

    def _fitted(self, step: Step | Kept) -> list[Step | Kept]:
        """The gates of a matrix that has no structure left."""
        if not (isinstance(step, Kept) and isinstance(gate := step.operation, UnitaryGate)):
            return [step]
        if not 2 < gate.num_qubits <= MOST_FITTED or gate.name in self._left:
            return [step]
        circuit = self.dense.unitary(gate.to_matrix(), step.qubits)
        return [*placed(steps_in(circuit), step.qubits)]

    def _shorten(self, cliffords: list[Node]) -> list[Node]:
        qubits = range(1 + max(set().union(*map(qubits_of, cliffords))))
        blank = QuantumCircuit(len(qubits))
        circuit = build(blank, steps_of(cliffords, _NO_ROOM), len(qubits))
        short, _ = run_passes(circuit, SCHEDULES[1].for_ladders, self._context)
        return self._reader(None, list).body(short, qubits)
