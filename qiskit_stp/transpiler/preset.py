"""A whole pipeline, with the pass wherever it pays."""

from __future__ import annotations

import inspect
from concurrent.futures import Executor
from typing import Any

from qiskit.transpiler import StagedPassManager, generate_preset_pass_manager

from qiskit_stp.transpiler.errors import InputError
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
    """Qiskit's preset pass manager, with ``STPPeephole`` before and after its optimization stage.

    It takes the arguments of ``generate_preset_pass_manager``, and the named ones of
    ``STPPeephole``, which hold for each run of the pass. ``seed_transpiler`` seeds the pass too.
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
    if arguments.get("optimization_method") not in (None, "stp"):
        raise InputError(
            f"optimization_method must be None or 'stp', not {arguments['optimization_method']!r}: "
            "that stage is where this pass manager differs from Qiskit's"
        )
    arguments["optimization_method"] = "stp"
    token = pass_options.set(options)
    try:
        return generate_preset_pass_manager(**arguments)
    finally:
        pass_options.reset(token)
