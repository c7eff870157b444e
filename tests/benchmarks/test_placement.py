"""The device benchmark's checks accept a right result, and no wrong one."""

import dataclasses

import pytest
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap, Target

from benchmarks.checks import UNDECIDED
from benchmarks.device import placement
from benchmarks.device.ways import PRESET, Compiler
from qiskit_stp.mapping.networks import NetworkMapping

CIRCUIT = synth_qft_full(6, do_swaps=False)
LINE = Target.from_configuration(["cx", "rz", "sx", "x"], 6, CouplingMap.from_line(6))


def test_simulation_sees_a_wrong_gate():
    compiler = Compiler(PRESET, LINE, seed=1)
    result, _ = compiler.run(CIRCUIT)
    assert placement.check_placed(CIRCUIT, result, compiler) == "state vector"
    result.rz(0.1, 2)
    with pytest.raises(SystemExit, match="WRONG"):
        placement.check_placed(CIRCUIT, result, compiler)


@pytest.mark.parametrize("is_right", [True, False])
def test_without_simulation_each_rewriting_is_checked(is_right, monkeypatch):
    place = NetworkMapping.__call__

    def misplace(self, circuit, context):
        placed = place(self._replace(goal=1000), circuit, context)
        return placed if is_right else dataclasses.replace(placed, ends=placed.ends[::-1])

    monkeypatch.setattr(NetworkMapping, "__call__", misplace)
    monkeypatch.setattr(placement, "_MAX_DENSE", 0)
    monkeypatch.setattr(placement, "_returns", lambda *_: False)
    compiler = Compiler(PRESET, LINE, seed=1)
    verdict = placement.check_placed(CIRCUIT, compiler.run(CIRCUIT)[0], compiler)
    assert verdict == ("each run of the pass" if is_right else UNDECIDED)
