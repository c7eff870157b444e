"""Other optimizers, and other versions of this one."""

from __future__ import annotations

import math
import os
import pickle
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from qiskit import QuantumCircuit, qasm2

Source = Callable[[], QuantumCircuit]


class Timed(NamedTuple):
    """A result whose time leaves out getting the circuit to the optimizer and back."""

    circuit: QuantumCircuit
    seconds: float
    megabytes: int = 0  # the peak of its process, if that is known
    processor: float = 0  # likewise the seconds of all its threads


class Elsewhere:
    """The pass in a process of its own.

    Given a ``target`` it is the preset, and given an ``optimization_level`` it is ``transpile``.
    """

    def __init__(self, python: Path | str, **options: object) -> None:
        self._options = options
        self._process = subprocess.Popen(
            [python, Path(__file__).with_name("server.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
        )

    def __call__(self, circuit: QuantumCircuit | Source) -> Timed:
        pickle.dump((circuit, self._options), self._process.stdin)
        self._process.stdin.flush()
        return Timed(*pickle.load(self._process.stdout))

    def close(self) -> None:
        self._process.communicate()


def tzap(circuit: QuantumCircuit) -> Timed:
    """At its default level, from text to text."""
    from tzap import optimize_qasm

    text = qasm2.dumps(circuit)
    start = time.perf_counter()
    text = optimize_qasm(text).qasm
    seconds = time.perf_counter() - start
    return Timed(qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS), seconds)


def full_peephole(circuit: QuantumCircuit, max_cnots: float = math.inf) -> QuantumCircuit | None:
    """By tket."""
    from pytket import OpType, passes, qasm

    if circuit.count_ops().get("cx", 0) > max_cnots:
        return None
    converted = qasm.circuit_from_qasm_str(qasm2.dumps(circuit))
    passes.FullPeepholeOptimise(allow_swaps=False).apply(converted)
    passes.AutoRebase({OpType.CX, OpType.Rz, OpType.H}).apply(converted)
    return qasm2.loads(qasm.circuit_to_qasm_str(converted))
