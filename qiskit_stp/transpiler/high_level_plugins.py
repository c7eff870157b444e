"""The ``linear_function.stp``, ``permutation.stp`` and ``diagonal.stp`` plugins."""

from typing import Any

from qiskit.transpiler.passes.synthesis import hls_plugins, plugin


class STPLinearFunctionSynthesis(hls_plugins.DefaultSynthesisLinearFunction):
    """Hands every linear function to Qiskit's default synthesis."""


class STPPermutationSynthesis(hls_plugins.BasicSynthesisPermutation):
    """Hands every permutation to Qiskit's default synthesis."""


class STPDiagonalSynthesis(plugin.HighLevelSynthesisPlugin):
    """Leaves every diagonal to its definition."""

    def run(self, high_level_object: Any, *_arguments: Any, **_options: Any) -> None:
        return None
