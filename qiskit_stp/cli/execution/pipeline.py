"""Optimize one circuit as a recipe says."""

from __future__ import annotations

from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, PassManager

from qiskit_stp.cli.records import Recipe
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.lowering import STANDARD_GATES, lower
from qiskit_stp.formats.records import Layout
from qiskit_stp.transpiler.peephole import STPPeephole
from qiskit_stp.transpiler.preset import generate_stp_pass_manager

DEFAULT_BASIS = ("cx", "rz", "sx", "x")
DEFAULT_LEVEL = 2

_TWO_QUBIT_GATES = [name for name, gate in STANDARD_GATES.items() if gate.num_qubits == 2]


class Optimized(NamedTuple):
    """A circuit, where its qubits went, and whether the time limit cut the search short."""

    circuit: QuantumCircuit
    layout: Layout | None
    timed_out: bool


def prepare(circuit: QuantumCircuit, recipe: Recipe) -> QuantumCircuit:
    """What ``optimize`` takes. Qiskit's pipeline does better when it sees SWAPs and the like."""
    return lower(circuit, _TWO_QUBIT_GATES if recipe.transpiles else recipe.keep)


def optimize(
    circuit: QuantumCircuit, recipe: Recipe, threads: int, timeout: float | None
) -> Optimized:
    """Run the pass alone, or within Qiskit's pipeline, on a prepared circuit."""
    options: dict[str, Any] = {
        "effort": recipe.effort,
        "method": recipe.method,
        "max_depth_increase": recipe.max_depth_increase,
        "workers": threads,
        # Qiskit's pipeline runs the pass before layout and again after routing.
        "timeout": timeout / 2 if timeout and recipe.transpiles else timeout,
    }
    if recipe.transpiles:
        manager = generate_stp_pass_manager(
            optimization_level=DEFAULT_LEVEL if recipe.level is None else recipe.level,
            basis_gates=list(DEFAULT_BASIS if recipe.basis is None else recipe.basis),
            coupling_map=_coupling_map(recipe, circuit.num_qubits),
            seed_transpiler=recipe.seed,
            qubits_initially_zero=False,
            **options,
        )
    else:
        manager = PassManager([STPPeephole(seed=recipe.seed, **options)])
    statistics = []
    result = manager.run(
        circuit, callback=lambda **run: statistics.append(run["property_set"]["stp"])
    )
    layout = _layout(result, circuit.num_qubits, placed=recipe.edges is not None)
    if layout is None:
        # Every qubit stayed on its wire, so what an earlier transpiler recorded still holds.
        result._layout = circuit.layout
    return Optimized(result, layout, any(run["timed_out"] for run in statistics if run))


def _coupling_map(recipe: Recipe, num_qubits: int) -> CouplingMap | None:
    if recipe.edges is None:
        return None
    device = CouplingMap(recipe.edges)
    if device.size() < num_qubits:
        raise UserError(f"it has {num_qubits} qubits, and the coupling map {device.size()}")
    return device


def _layout(result: QuantumCircuit, num_inputs: int, placed: bool) -> Layout | None:
    if result.layout is None:
        return None
    initial = tuple(result.layout.initial_index_layout(filter_ancillas=False))
    final = tuple(result.layout.final_index_layout(filter_ancillas=False))
    if not placed and initial == final == tuple(range(num_inputs)):
        return None
    return Layout(initial, final, num_inputs)
