"""Check the options of every entry point, by their names."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import numpy as np
from qiskit.transpiler import Target

from qiskit_stp.kernel.problem import OBJECTIVES
from qiskit_stp.kernel.solve import METHODS
from qiskit_stp.synthesis.arguments import is_integer

_Rule = tuple[Callable[[Any], bool], str]

_FLAG: _Rule = (lambda x: isinstance(x, bool | np.bool_), "True or False")
_COUNT: _Rule = (lambda x: is_integer(x) and x >= 1, "a positive integer")
_REQUIRED: dict[str, _Rule] = {
    "effort": (lambda x: is_integer(x) and 0 <= x <= 2, "0, 1 or 2"),
    "method": (METHODS.__contains__, f"one of {METHODS}"),
    "objective": (OBJECTIVES.__contains__, f"one of {OBJECTIVES}"),
    **dict.fromkeys(("up_to_permutation", "preserve_order", "progress"), _FLAG),
}
_RULES: dict[str, _Rule] = _REQUIRED | {
    **dict.fromkeys(("workers", "max_steps", "num_qubits"), _COUNT),
    "seed": (lambda x: is_integer(x) and x >= 0, "an integer of 0 or more"),
    "timeout": (lambda x: _real(x) > 0, "a positive number of seconds"),
    "max_depth_increase": (lambda x: _real(x) >= 0 and not isinstance(x, bool), "0 or more"),
    "target": (lambda x: isinstance(x, Target), "a Target, such as backend.target"),
    "executor": (lambda x: hasattr(x, "submit"), "a concurrent.futures.Executor"),
}


def check_options(error: type[ValueError] = ValueError, /, **options: Any) -> None:
    """Refuse an option that is out of range."""
    for name, value in options.items():
        if (value is not None or name in _REQUIRED) and not _RULES[name][0](value):
            otherwise = "" if name in _REQUIRED else " or None"
            raise error(f"{name} must be {_RULES[name][1]}{otherwise}, not {value!r}")


def check_search_options(executor: Any, **options: Any) -> None:
    """An exact search waits on several futures at once, so they must be the standard ones."""
    check_options(**options)
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            "executor must be a concurrent.futures.Executor (from Dask, client.get_executor()), "
            f"not a {type(executor).__name__}"
        )


def _real(value: Any) -> float:
    return float(value) if isinstance(value, numbers.Real) else -1.0
