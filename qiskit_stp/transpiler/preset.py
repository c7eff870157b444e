"""A whole pipeline, with the pass wherever it pays."""

from __future__ import annotations

import inspect
from concurrent.futures import Executor
from typing import Any

from qiskit.transpiler import StagedPassManager, generate_preset_pass_manager

from qiskit_stp.transpiler.stages import pass_options

_SIGNATURE = inspect.signature(generate_preset_pass_manager)


def generate_stp_pass_manager(
    *args: Any,
    effort: int = 1,
    workers: int | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
    method: str = "stp",
    max_depth_increase: float | None = 0.25,
    **kwargs: Any,
) -> StagedPassManager:
    """Qiskit's preset pass manager, with ``STPPeephole`` before layout and after routing.

    It takes the arguments of ``generate_preset_pass_manager``, and the named ones of
    ``STPPeephole``, which hold for each run of the pass. ``seed_transpiler`` seeds the pass too.
    A stage for which ``init_method`` or ``optimization_method`` names another plugin is left to it.
    """
    options = {
        "effort": effort,
        "workers": workers,
        "executor": executor,
        "timeout": timeout,
        "method": method,
        "max_depth_increase": max_depth_increase,
    }
    arguments = _SIGNATURE.bind(*args, **kwargs).arguments
    for stage in ("init_method", "optimization_method"):
        arguments[stage] = arguments.get(stage) or "stp"
    token = pass_options.set(options)
    try:
        return generate_preset_pass_manager(**arguments)
    finally:
        pass_options.reset(token)
