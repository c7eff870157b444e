"""How OpenQASM names bits: by registers in the order of their declarations, or physically."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Bit, Register
from qiskit.transpiler import Layout, PassManager
from qiskit.transpiler.passes import SetLayout


def partition(circuit: QuantumCircuit) -> tuple[list[Register], list[Register]]:
    """Quantum and classical registers that hold each bit once, in the circuit's order.

    They are the circuit's own wherever those allow it.
    """
    taken = {register.name for register in circuit.qregs + circuit.cregs}
    return (
        _cover(circuit.qubits, circuit.qregs, QuantumRegister, "q", taken),
        _cover(circuit.clbits, circuit.cregs, ClassicalRegister, "c", taken),
    )


def on_physical_qubits(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with a layout, which says that its qubit ``i`` is the device's ``$i``."""
    # Only a pass manager can give a circuit a layout, and it would reorder the gates.
    layout = SetLayout(Layout(dict(enumerate(circuit.qubits))))
    placed = PassManager([layout]).run(circuit.copy_empty_like())
    placed.global_phase = 0
    placed.compose(circuit, inplace=True, copy=False)
    return placed


def _cover(
    bits: list[Bit], registers: Sequence[Register], kind: type, prefix: str, taken: set[str]
) -> list[Register]:
    position = {bit: index for index, bit in enumerate(bits)}
    # The longest wins, and then the first, which is no alias.
    starts = {
        position[register[0]]: register
        for register in sorted(registers, key=len, reverse=True)[::-1]
        if len(register) and _is_a_run([position[bit] for bit in register])
    }
    names = (f"{prefix}{number or ''}" for number in itertools.count())
    free = (name for name in names if name not in taken)
    cover: list[Register] = []
    done = 0
    while done < len(bits):
        if done in starts:
            cover.append(starts[done])
        else:
            end = next((index for index in range(done, len(bits)) if index in starts), len(bits))
            cover.append(kind(name=next(free), bits=bits[done:end]))
        done += len(cover[-1])
    return cover


def _is_a_run(indices: list[int]) -> bool:
    return indices == list(range(indices[0], indices[0] + len(indices)))
