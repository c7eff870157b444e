"""Optimize one circuit as a recipe says."""

from __future__ import annotations

from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import BreakLoopOp, ContinueLoopOp, get_control_flow_name_mapping
from qiskit.transpiler import PassManager, Target

from qiskit_stp.cli.execution.placement import Patch, layout_of
from qiskit_stp.cli.records import Recipe
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.lowering import STANDARD_GATES, is_clifford_t, lower, walk
from qiskit_stp.formats.records import Layout
from qiskit_stp.lowering.circuits import Lowering
from qiskit_stp.lowering.files import let_go, lower_but_wide
from qiskit_stp.lowering.survey import Held
from qiskit_stp.optimize.context import open_context
from qiskit_stp.transpiler.internals import set_layout
from qiskit_stp.transpiler.peephole import STPPeephole
from qiskit_stp.transpiler.preset import generate_stp_pass_manager
from qiskit_stp.transpiler.survey import ROUTED_KEY

DEFAULT_BASIS = ("cx", "rz", "sx", "x")
DEFAULT_LEVEL = 2

_TWO_QUBIT_GATES = [name for name, gate in STANDARD_GATES.items() if gate.num_qubits == 2]
_JUMPS = {"break_loop": BreakLoopOp, "continue_loop": ContinueLoopOp}


class Optimized(NamedTuple):
    """A circuit, where this run took its qubits, and what the pass or the preset says of it."""

    circuit: QuantumCircuit
    moves: Layout | None
    timed_out: bool
    route: str | None
    two_qubit_qiskit: int | None
    saved: dict[str, int]


def prepare(circuit: QuantumCircuit, recipe: Recipe) -> QuantumCircuit:
    """What ``optimize`` takes. Qiskit's pipeline does better when it sees SWAPs and the like."""
    if recipe.edges is not None and (jump := _jump_in(circuit)):
        # The router ends a loop's body with the SWAPs that put its qubits back.
        cause = f"a loop with '{jump.removesuffix('_loop')}' cannot be routed"
        raise UserError(f"{cause}; leave out --coupling-map, or rewrite the loop without it")
    return lower_but_wide(circuit, _TWO_QUBIT_GATES if recipe.transpiles else recipe.keep)


def optimize(
    circuit: QuantumCircuit, recipe: Recipe, threads: int, timeout: float | None
) -> Optimized:
    """Run the pass alone, or the preset, on a prepared circuit."""
    options: dict[str, Any] = {
        "effort": recipe.effort,
        "method": recipe.method,
        "max_depth_increase": recipe.max_depth_increase,
        "workers": threads,
        "timeout": timeout,
        "preserve": recipe.preserve,
    }
    if recipe.up_to_permutation is not None:
        options["up_to_permutation"] = recipe.up_to_permutation
    patch = None if recipe.edges is None else Patch(recipe.edges, circuit.num_qubits)
    if recipe.transpiles:
        manager = generate_stp_pass_manager(
            optimization_level=DEFAULT_LEVEL if recipe.level is None else recipe.level,
            coupling_map=patch and patch.coupling_map,
            seed_transpiler=recipe.seed,
            qubits_initially_zero=recipe.preserve != "unitary",
            objective=recipe.objective,
            **_gate_set(circuit, recipe),
            **options,
        )
        result, run = manager.run(_without_layout(circuit)), manager.property_set["stp"]
    else:
        result, run = _by_the_pass(_without_layout(circuit), recipe, options)
    result.metadata = circuit.metadata
    if patch:
        result = patch.on_device(result)
    moves = layout_of(result)
    if moves and not patch and moves.initial == moves.final == tuple(range(circuit.num_qubits)):
        moves = None
    return Optimized(
        result,
        moves,
        run["timed_out"],
        run.get("route"),
        run.get("two_qubit_qiskit"),
        run.get("saved", {}),
    )


def _by_the_pass(
    circuit: QuantumCircuit, recipe: Recipe, options: dict[str, Any]
) -> tuple[QuantumCircuit, dict[str, Any]]:
    """The better result, from the definitions of its wide gates and from our own lowering.

    Ours has angles that are no multiples of pi/4, and joins pairs that a routed circuit may not.
    """
    forms = [let_go(circuit, recipe.keep)]
    is_wide = forms[0] is not circuit and any(item.name == Held.NAME for item in walk(circuit))
    if is_wide and ROUTED_KEY not in circuit.metadata and not is_clifford_t(forms[0]):
        with open_context(workers=1, seed=recipe.seed, timeout=options["timeout"]) as context:
            forms.append(
                lower(
                    Lowering(circuit, context, (), recipe.preserve != "unitary").ways()[0].circuit,
                    recipe.keep,
                )
            )
    options = options | {"timeout": options["timeout"] and options["timeout"] / len(forms)}
    manager, runs = PassManager([STPPeephole(seed=recipe.seed, **options)]), []
    for form in forms:
        runs.append((manager.run(form), manager.property_set["stp"]))
    return min(runs, key=lambda run: run[1]["two_qubit_after"])


def _without_layout(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit, still known to be routed, so that a result's layout tells of one run alone."""
    if circuit.layout is None:
        return circuit
    bare = circuit.copy()
    set_layout(bare, None)
    bare.metadata = {**circuit.metadata, ROUTED_KEY: True}
    return bare


def _gate_set(circuit: QuantumCircuit, recipe: Recipe) -> dict[str, Any]:
    """The preset's keyword for it. A list of names cannot allow the jumps out of a loop."""
    basis = list(DEFAULT_BASIS if recipe.basis is None else recipe.basis)
    if not _jump_in(circuit):
        return {"basis_gates": basis}
    target = Target.from_configuration([*basis, "measure", "reset", "delay"])
    for name, operation in (get_control_flow_name_mapping() | _JUMPS).items():
        target.add_instruction(operation, name=name)
    return {"target": target}


def _jump_in(circuit: QuantumCircuit) -> str | None:
    if not circuit.has_control_flow_op():
        return None
    return next((step.name for step in walk(circuit) if step.name in _JUMPS), None)
