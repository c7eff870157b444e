"""What all runs of the pass on one circuit share: a deadline, and their statistics."""

from __future__ import annotations

import math
import threading
import time
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import TypedDict

from qiskit.dagcircuit import DAGCircuit

from qiskit_stp.optimize.first_run import compile_ahead
from qiskit_stp.transpiler.device import Device
from qiskit_stp.transpiler.peephole import STPPeephole
from qiskit_stp.transpiler.stages.branches import Branch

LEDGER = "stp_ledger"
"""Where the preset keeps its ledger among the properties, while it runs."""

_WINDOWS = ("windows_solved", "windows_proven", "windows_given_up")


class Options(TypedDict, total=False):
    """Keywords of the pass."""

    effort: int
    seed: int
    workers: int | None
    executor: Executor | None
    timeout: float | None
    method: str
    max_depth_increase: float | None
    up_to_permutation: bool


@dataclass(frozen=True)
class Ledger:
    """Runs the pass on any branch of one compilation, from any thread."""

    options: Options
    deadline: float
    _runs: list[dict[str, int]] = field(default_factory=list)
    _timed_out: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def open(cls, options: Options) -> Ledger:
        """Start the clock, once the code is compiled."""
        compile_ahead()
        return cls(options, time.monotonic() + (options.get("timeout") or math.inf))

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Pickle as nothing. Qiskit pickles its passes, and they keep their last properties."""
        return tuple, ()

    def varied(self, options: Options) -> Ledger:
        """The same deadline and statistics, with some options changed."""
        return replace(self, options={**self.options, **options})

    def out_of_time(self) -> bool:
        """Whether the deadline has passed. Ask only when there is work left to do."""
        if time.monotonic() >= self.deadline:
            self._timed_out.set()
        return self._timed_out.is_set()

    def optimize(self, branch: Branch, device: Device) -> bool:
        """Run the pass in the time that is left, and say whether it changed the circuit."""
        left = self.deadline - time.monotonic()
        if self.out_of_time():
            return False
        options: Options = {**self.options, "timeout": None if left == math.inf else left}
        task = _StagedPeephole(**options)
        task.device = device
        run = branch.run([task]).properties["stp"]
        self._runs.append(run)
        if run["timed_out"]:
            self._timed_out.set()
        return any(run[f"{n}_after"] != run[f"{n}_before"] for n in ("two_qubit", "gates"))

    def statistics(self) -> dict[str, int]:
        """Those that add up over the runs."""
        windows = {key: sum(run[key] for run in self._runs) for key in _WINDOWS}
        return windows | {"timed_out": self._timed_out.is_set()}


class _StagedPeephole(STPPeephole):
    """The pass, on a device that its stage has chosen."""

    _INHERITS_LAYOUT = False
    device: Device

    def name(self) -> str:
        return STPPeephole.__name__

    def _find_device(self, dag: DAGCircuit) -> Device:
        return self.device
