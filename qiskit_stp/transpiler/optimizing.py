"""The work of the pass, wherever it stands: rewrite, check against the target, and record."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet

from qiskit_stp.circuit.gates import Freedom
from qiskit_stp.convert.device import Device
from qiskit_stp.optimize.assumptions import Assumptions
from qiskit_stp.optimize.context import Context
from qiskit_stp.transpiler.device import is_supported
from qiskit_stp.transpiler.layout import record_permutation
from qiskit_stp.transpiler.preserve import on_wires, report_savings
from qiskit_stp.transpiler.rewriting import Rewritten, keeps_limits, rewrite, simplify, trim
from qiskit_stp.transpiler.survey import count_gates

Work = Callable[[DAGCircuit, Device, Context], Rewritten]


def optimize(
    dag: DAGCircuit, properties: PropertySet, context: Context, device: Device,
    work: Work = rewrite,
) -> DAGCircuit:  # fmt: skip
    """The context's assumptions are about the qubits of the pass manager's input."""
    if assumptions := context.assumptions:
        # Rewritings run side by side, and so must not share a count of what they have removed.
        assumptions = assumptions.anew() if work is rewrite else assumptions
        context = replace(context, assumptions=on_wires(assumptions, dag, properties))
    return _adopt(dag, _supported(work, dag, device, context), properties, context)


def optimize_assuming(
    dag: DAGCircuit, properties: PropertySet, context: Context, device: Device,
    assumptions: Assumptions,
) -> DAGCircuit:  # fmt: skip
    """The result for the simplified circuit, if it beats the default's. Or else that, trimmed."""
    used = on_wires(assumptions, dag, properties).anew()
    simple = simplify(dag, device, knowing := replace(context, assumptions=used))
    plain = _supported(rewrite, dag, device, context)
    # Where the default finds nothing, nor would it in what is left.
    new = simple and _supported(
        rewrite if plain.after < plain.before else trim, simple, device, knowing
    )
    if not (
        new
        and new.after < plain.after
        and _stays_supported(dag, new.dag, device)
        and keeps_limits(dag, plain, new, device)
    ):
        used = used.anew().after(plain.ends)
        new = _supported(trim, plain.dag, device, replace(context, assumptions=used))
        new = new._replace(ends=plain.ends)
    _adopt(dag, new._replace(before=plain.before), properties, context)
    properties["stp"] |= report_savings(plain.after, new.after, used.removed)
    return new.dag


def simplified(
    dag: DAGCircuit, properties: PropertySet, context: Context, device: Device
) -> DAGCircuit:
    """As a step of its own, which gives the same DAG if the assumptions leave it much as it is."""
    assert context.assumptions is not None
    context = replace(context, assumptions=on_wires(context.assumptions, dag, properties))
    new = simplify(dag, device, context)
    record_rewrite(dag, new or dag, list(range(dag.num_qubits())), properties, context)
    return new or dag


def record_rewrite(
    old: DAGCircuit, new: DAGCircuit, ends: list[int], properties: PropertySet, context: Context
) -> None:
    """Every circuit of ours that a compilation goes on with comes by here."""
    if context.hook and new is not old:
        context.hook(old, new, ends)
    record_permutation(new, properties, ends)


def _supported(work: Work, dag: DAGCircuit, device: Device, context: Context) -> Rewritten:
    """What the target supports stays supported.

    The passes take all qubits to have the same instructions. Where they do not, less is moved.
    """
    ways = dict.fromkeys(
        [(context.permutes, Freedom.FULL), (False, Freedom.FULL), (False, Freedom.NONE)]
    )
    for permutes, freedom in ways:
        new = work(dag, device, replace(context, permutes=permutes, freedom=freedom))
        if _stays_supported(dag, new.dag, device):
            return new
    ends = list(range(dag.num_qubits()))
    return new._replace(dag=dag, after=new.before, ends=ends, depth=new.depth_limit)


def _stays_supported(old: DAGCircuit, new: DAGCircuit, device: Device) -> bool:
    target = device.target
    return target is None or is_supported(new, target) or not is_supported(old, target)


def _adopt(
    dag: DAGCircuit, new: Rewritten, properties: PropertySet, context: Context
) -> DAGCircuit:
    record_rewrite(dag, new.dag, new.ends, properties, context)
    properties["stp"] = {
        "two_qubit_before": new.before,
        "two_qubit_after": new.after,
        "gates_before": count_gates(dag),
        "gates_after": count_gates(new.dag),
        **context.statistics(),
    }
    return new.dag
