"""What all runs of the pass on one circuit share: a deadline, and their statistics."""

from __future__ import annotations

import math
import time
from collections import Counter
from concurrent.futures import Executor
from typing import TypedDict

from qiskit.transpiler import Target

from qiskit_stp.optimize.first_run import compile_ahead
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


class Ledger:
    """Runs the pass on any branch of one compilation."""

    def __init__(self, options: Options) -> None:
        compile_ahead()
        self.options = options
        self._deadline = time.monotonic() + (options.get("timeout") or math.inf)
        self._windows: Counter[str] = Counter()
        self._timed_out = False

    def out_of_time(self) -> bool:
        """Whether the deadline has passed. Ask only when there is work left to do."""
        self._timed_out |= time.monotonic() >= self._deadline
        return self._timed_out

    def optimize(self, branch: Branch, kind: type[STPPeephole], target: Target | None) -> bool:
        """Run the pass in the time that is left, and say whether it changed the circuit."""
        left = self._deadline - time.monotonic()
        if self.out_of_time():
            return False
        options: Options = {**self.options, "timeout": None if left == math.inf else left}
        run = branch.run([kind(target=target, **options)]).properties["stp"]
        self._windows.update({key: run[key] for key in _WINDOWS})
        self._timed_out |= run["timed_out"]
        return any(run[f"{n}_after"] != run[f"{n}_before"] for n in ("two_qubit", "gates"))

    def statistics(self) -> dict[str, int]:
        """Those that add up over the runs."""
        return {key: self._windows[key] for key in _WINDOWS} | {"timed_out": self._timed_out}
