"""The stages behind ``init_method="stp"``, and the same for layout, routing and optimization.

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


class STPLayoutPlugin(PassManagerStagePlugin):
    """Our mapper's layout, and its routing too unless another method is named."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from qiskit_stp.transpiler.stages import layout_stage

        return layout_stage(pass_manager_config, optimization_level)


class STPRoutingPlugin(PassManagerStagePlugin):
    """Our router, from the layout that the circuit has."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from qiskit_stp.transpiler.stages import routing_stage

        return routing_stage(pass_manager_config, optimization_level)


class STPOptimizationPlugin(PassManagerStagePlugin):
    """Qiskit's optimization stage, then ``STPPeephole`` on the device, then Qiskit's again."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from qiskit_stp.transpiler.stages import optimization_stage

        return optimization_stage(pass_manager_config, optimization_level)
