"""The stages behind ``init_method="stp"`` and ``optimization_method="stp"``.

Every ``transpile`` call imports this file, so the pass and numba load only when a stage is built.
"""

from __future__ import annotations

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin


class STPInitPlugin(PassManagerStagePlugin):
    """Qiskit's init stage, with ``STPPeephole`` on the circuit before it is laid out."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from qiskit_stp.transpiler.stages import init_stage

        return init_stage(pass_manager_config, optimization_level)


class STPOptimizationPlugin(PassManagerStagePlugin):
    """Qiskit's optimization stage, then ``STPPeephole`` on the device, then Qiskit's again."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from qiskit_stp.transpiler.stages import optimization_stage

        return optimization_stage(pass_manager_config, optimization_level)
