"""The ``unitary_synthesis_method="stp"`` plugin."""

from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis


class STPUnitarySynthesis(DefaultUnitarySynthesis):
    """Hands every unitary to Qiskit's default synthesis."""
