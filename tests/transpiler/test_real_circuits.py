"""The pass on public circuits, where a copy of them lies beside the checkout."""

from pathlib import Path

import pytest
from qiskit import qasm2, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap

from benchmarks.checks import UNDECIDED, check
from benchmarks.circuits import count, load
from qiskit_stp import STPPeephole, generate_stp_pass_manager
from tests.oracles import assert_fits, assert_same_instrument, two_qubit_count

DATA = Path(__file__).parents[3] / "shared/data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the benchmark circuits are absent")


def small_files(folder):
    return [path for path in sorted((DATA / folder).glob("*.qasm")) if path.stat().st_size < 3000]


@pytest.mark.parametrize("folder", ["qasmbench", "arithmetic"])
def test_results_are_equal_and_no_worse(folder):
    saved = 0
    for path in small_files(folder):
        circuit = load(path)
        result = STPPeephole()(circuit)
        before, after = count(circuit), count(result)
        assert check(circuit, result, qcec_seconds=0) != UNDECIDED, path.name
        assert after.two_qubit <= before.two_qubit
        assert after.depth <= 1.25 * before.depth
        saved += before.two_qubit - after.two_qubit
    assert saved > 0


@pytest.mark.parametrize("name", ["cc_n12", "inverseqft_n4", "ipea_n2", "qec_sm_n5", "shor_n5"])
def test_dynamic_circuits_compile_for_a_device(name):
    path = DATA / f"qasmbench-extra/{name}.qasm"
    circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    edges = CouplingMap.from_heavy_hex(3)
    basis = ["cz", "rz", "sx", "x"]
    device = GenericBackendV2(edges.size(), basis, coupling_map=edges, control_flow=True, seed=1)
    result = generate_stp_pass_manager(3, device, seed_transpiler=1).run(circuit)
    alone = transpile(circuit, device, optimization_level=3, seed_transpiler=1)
    assert_fits(result, device.target)
    assert two_qubit_count(result) <= two_qubit_count(alone)
    if circuit.num_qubits <= 4:
        lowered = transpile(circuit, basis_gates=[*basis, "if_else", "reset"], optimization_level=0)
        assert_same_instrument(lowered, STPPeephole()(lowered))
