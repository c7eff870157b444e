"""The routes that the preset tries, beside Qiskit's own layout and routing."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import StagedPassManager, Target
from qiskit.transpiler.preset_passmanagers.common import generate_translation_passmanager

from qiskit_stp.transpiler.device import Device, find_device
from qiskit_stp.transpiler.preset.network import lay_out_as_network
from qiskit_stp.transpiler.preset.placing import Placer, Stages
from qiskit_stp.transpiler.stages import is_clifford_t
from qiskit_stp.transpiler.stages.branches import Branch, Tasks, tasks_of
from qiskit_stp.transpiler.stages.ledger import Ledger
from qiskit_stp.transpiler.stages.optimization import ROUTED, Optimization
from qiskit_stp.transpiler.survey import Placement, Survey
from qiskit_stp.transpiler.vocabulary import vocabulary_of_device

BEFORE_LAYOUT, NETWORK = "before layout", "network"

_PLAIN = {"rz", "sx", "x"}
_ALWAYS = {"cx", "measure", "reset", "delay", *CONTROL_FLOW_OP_NAMES}
_SEEDS = (1, 1, 5)  # of layout and routing, for each effort

Rewriting = Callable[[Branch, Ledger], None]
"""Changes a branch in place."""


class Route(NamedTuple):
    """One way to a circuit on the device. Translation and optimization follow it.

    ``rewriting`` runs on the lowered circuit before layout, on a thread of its own. Routes with
    the same one share a run. Each of the ``placements`` has stages to run in place of the pass
    manager's, and the first that keeps off dead parts is taken. Either may decline by raising
    ``TranspilerError``.
    """

    name: str
    rewriting: Rewriting | None
    placements: Iterable[Stages]


class Planner:
    """Knows the device and the options, and makes the routes."""

    def __init__(
        self, manager: StagedPassManager, optimization: Optimization, permutation: bool | None
    ) -> None:
        self.optimization, self.config = optimization, optimization.config
        self.placer = Placer(manager, optimization)
        self.up_to_permutation = permutation
        self.effort = optimization.options["effort"]
        # Without a basis, or with Clifford+T, a circuit keeps the gates that it came with.
        self._lowers = optimization.target is not None and not is_clifford_t(self.config)
        self._plain_device = _plain_device(optimization.target) if self._lowers else None

    def permutes(self, stages: Stages) -> bool:
        """Whether outputs may end on other wires."""
        if self.up_to_permutation is None:
            return self._routes(stages) and self.config.routing_method != "none"
        return self.up_to_permutation

    def routes(self, stages: Stages, width: int) -> Iterator[Route]:
        """Those to try after the usual one, for a circuit on so many qubits."""
        if not self.effort:
            return
        careful = self.placer.careful
        for seed in range(_SEEDS[self.effort] if self.placer.may_replace(stages) else 1):
            if self._lowers or self._routes(stages):
                yield Route(BEFORE_LAYOUT, self._before_layout, careful(stages, width, seed))
            if seed:
                yield Route(ROUTED, None, careful(stages, width, seed))

    def network(self, stages: Stages, width: int, goal: int) -> Iterator[Route]:
        """The route that needs no SWAP, if it is open. It gives up beyond ``goal`` gates."""

        def rewrite(branch: Branch, ledger: Ledger) -> None:
            site = self.placer.site(branch)
            lay_out_as_network(branch, ledger, self._unplaced_device(branch), site, goal)

        if self.effort and self.placer.is_free(stages):
            yield Route(NETWORK, rewrite, self.placer.embedding(stages, width))

    def detour(self, stages: Stages, width: int) -> Route:
        """The usual route, around dead parts."""
        return Route(ROUTED, None, self.placer.careful(stages, width))

    @cached_property
    def lowering(self) -> Tasks:
        """Brings an unplaced circuit down to ``cx``, one-qubit gates and the target's own."""
        config = self.config
        if not self._lowers:
            return ()
        return tasks_of(
            generate_translation_passmanager(
                None,
                sorted({*_PLAIN, *_ALWAYS, *config.basis_gates}),
                approximation_degree=config.approximation_degree,
                unitary_synthesis_method=config.unitary_synthesis_method,
                unitary_synthesis_plugin_config=config.unitary_synthesis_plugin_config,
                hls_config=config.hls_config,
                qubits_initially_zero=config.qubits_initially_zero,
            )
        )

    def _routes(self, stages: Stages) -> bool:
        return self.config.coupling_map is not None and bool(stages["routing"])

    def _before_layout(self, branch: Branch, ledger: Ledger) -> None:
        """The pass, free to join any two qubits."""
        if self.config.coupling_map is not None:  # routing sets the depth, and the race judges it
            ledger = ledger.varied({"max_depth_increase": None})
        if branch.properties["layout"] is not None:  # a user's, which may or may not be applied yet
            ledger = ledger.varied({"up_to_permutation": False})
        ledger.optimize(branch, self._unplaced_device(branch))

    def _unplaced_device(self, branch: Branch) -> Device:
        return self._plain_device or find_device(Survey(branch.dag, Placement.VIRTUAL), None)


def _plain_device(target: Target) -> Device:
    """The gates that Qiskit routes best and the target's two-qubit rotations, on any pair."""
    real = find_device(Survey(DAGCircuit(), Placement.PHYSICAL), target)
    return Device(vocabulary_of_device(_PLAIN), ("cx",), real.rotations, bounded=real.bounded)
