"""The device benchmark's checks accept a right result, and no wrong one."""

import pytest
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap, Target

from benchmarks.checks import UNDECIDED
from benchmarks.device import placement
from benchmarks.device.ways import PRESET, Compiler
from qiskit_stp.transpiler.preset import network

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
    place = network.place_as_network

    def misplace(circuit, site, goal, effort):
        seats = place(circuit, site, 1000, effort)
        circuit.ends = circuit.ends if is_right else circuit.ends[::-1]
        return seats

    monkeypatch.setattr(network, "place_as_network", misplace)
    monkeypatch.setattr(placement, "_MAX_DENSE", 0)
    monkeypatch.setattr(placement, "_returns", lambda *_: False)
    compiler = Compiler(PRESET, LINE, seed=1)
    verdict = placement.check_placed(CIRCUIT, compiler.run(CIRCUIT)[0], compiler)
    assert verdict == ("each run of the pass" if is_right else UNDECIDED)
