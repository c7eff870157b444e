"""The route on which the circuit is made anew on the device, as a Pauli network."""

from __future__ import annotations

import itertools
from contextlib import closing

import numpy as np
from qiskit.transpiler import Layout, TranspilerError

from qiskit_stp.circuit import gates as g
from qiskit_stp.kernel.fanout import available_cores
from qiskit_stp.optimize.dispatch import Dispatcher
from qiskit_stp.optimize.placing import Site, place_as_network
from qiskit_stp.optimize.rounds import NO_DEPTH_LIMIT, Rewriter
from qiskit_stp.transpiler.convert.naming import spell
from qiskit_stp.transpiler.convert.reader import FlatCircuit
from qiskit_stp.transpiler.convert.writer import Writer
from qiskit_stp.transpiler.device import Device
from qiskit_stp.transpiler.layout import record_permutation
from qiskit_stp.transpiler.stages.branches import Branch
from qiskit_stp.transpiler.stages.ledger import Ledger
from qiskit_stp.transpiler.vocabulary import PAIR_ROTATIONS


def lay_out_as_network(
    branch: Branch, ledger: Ledger, device: Device, site: Site, goal: int
) -> None:
    """Rewrite an unplaced circuit in the device's gates, and set a layout that needs no routing.

    Raises:
        TranspilerError: If no network of at most ``goal`` two-qubit gates was found.
    """
    dag, options = branch.dag, ledger.options
    if branch.properties["layout"] is not None:
        raise TranspilerError("an earlier stage has chosen a layout")
    if device.vocabulary.freedom < g.Freedom.FULL:
        raise TranspilerError("a network needs every one-qubit Clifford")
    device = device._replace(bounded=frozenset())  # every rotation is written out, in any case
    flat = FlatCircuit(dag, device, g.Freedom.FULL, PAIR_ROTATIONS)
    if not flat.has_only_pairs():
        raise TranspilerError("the circuit has an instruction that a network cannot place")
    workers = options.get("workers") or available_cores()
    with closing(Dispatcher(workers, options.get("executor"), ledger.deadline)) as dispatcher:
        circuit = Rewriter(
            gates=flat.gates,
            num_wires=flat.num_wires,
            freedom=g.Freedom.FULL,
            edges=g.Edges.of(None, 0),
            resolve=flat.symbols.resolve,
            dispatcher=dispatcher,
            random=np.random.default_rng(options.get("seed")),
            depth_limit=NO_DEPTH_LIMIT,
            permutes=bool(options.get("up_to_permutation")),
        )
        seats = place_as_network(circuit, site, goal, options.get("effort", 1))
    dispatcher.warn_of_rejects()
    if dispatcher.timed_out:
        ledger.out_of_time()  # which takes note of it
    if seats is None or (spelled := spell(circuit.gates, {}, flat, device)) is None:
        raise TranspilerError("no network on the device is short enough")
    free = sorted(set(itertools.chain(*site.errors)).difference(seats.values()))
    if site.qubits is None and len(seats) + len(free) < dag.num_qubits():
        raise TranspilerError("the device has too few qubits that work")
    qubits = site.qubits or [seats[w] if w in seats else free.pop() for w in range(len(dag.qubits))]
    branch.dag = Writer(dag, flat, device).write(spelled, circuit.total_phase())
    record_permutation(branch.dag, branch.properties, circuit.ends[: len(qubits)].tolist())
    layout = branch.properties["layout"] = Layout(dict(zip(dag.qubits, qubits, strict=True)))
    for register in dag.qregs.values():
        layout.add_register(register)
