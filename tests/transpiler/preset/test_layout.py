import warnings

import pytest
from qiskit import transpile
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import SabreLayout

from qiskit_stp import generate_stp_pass_manager
from qiskit_stp.circuit import coupling
from tests.oracles import assert_fits, build, instructions, two_qubit_count, two_qubit_gates
from tests.transpiler.devices import TOFFOLIS, both_ways, compile_with, device
from tests.transpiler.preset.properties import assert_same_through_layout, dead_gates

CHAIN = build(5, ("h", 0), *[("cx", qubit, qubit + 1) for qubit in range(4)])


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("effort", [0, 1])
@pytest.mark.parametrize(
    "dead", [both_ways(1, 2), [("cx", (1, 2))], [("sx", (2,))], [("measure", (2,))]]
)
def test_no_gate_goes_on_a_dead_part_if_the_circuit_fits_without(dead, effort, level):
    target = device(CouplingMap.from_ring(6), *dead)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        result = compile_with("preset", CHAIN, level, target=target, effort=effort)
    assert_fits(result, target)
    assert_same_through_layout(CHAIN, result)
    assert not dead_gates(result, target)
    if dead[0][0] != "cx":
        assert not [item for item, on in instructions(result) if 2 in on]


def test_a_detour_is_worth_more_gates_even_from_a_given_layout_and_with_no_time_left():
    target = device(CouplingMap.from_ring(5), *both_ways(1, 2))
    options = {"target": target, "initial_layout": range(5)}
    result = compile_with("preset", CHAIN, timeout=1e-9, **options)
    assert not dead_gates(result, target)
    assert two_qubit_count(result) > two_qubit_count(transpile(CHAIN, **options))
    assert_same_through_layout(CHAIN, result)


@pytest.mark.parametrize(
    ("dead", "named"),
    [(both_ways(1, 2), "noise: edge 1-2$"), ([("x", (4,))], "edge 3-4, qubit 4$")],
)
def test_a_circuit_that_cannot_keep_off_dead_parts_gets_a_warning_that_names_them(dead, named):
    target = device(CouplingMap.from_line(5), *dead)
    with pytest.warns(RuntimeWarning, match=named):
        result = compile_with("preset", CHAIN, target=target)
    assert_same_through_layout(CHAIN, result)


@pytest.mark.parametrize("basis", [None, ["cx", "rz", "sx"]])
def test_on_a_huge_device_sabre_sees_only_a_region(basis, monkeypatch):
    monkeypatch.setattr(coupling, "_REGION", 24)
    line, seen = CouplingMap.from_line(60), []

    def callback(pass_, **_):
        if isinstance(pass_, SabreLayout):
            seen.append(len(pass_.coupling_map.get_edges()))

    manager = generate_stp_pass_manager(2, basis_gates=basis, coupling_map=line, seed_transpiler=1)
    result = manager.run(TOFFOLIS, callback=callback)
    assert set(seen) == {2 * 23}
    assert result.num_qubits == 60
    assert {pair for _, pair in two_qubit_gates(result)} <= set(line.get_edges())


@pytest.mark.filterwarnings("ignore:qiskit-stp found no way")
@pytest.mark.parametrize("method", [None, "dense"])
def test_a_circuit_that_only_idle_qubits_make_wider_than_the_live_part(method):
    target = device(CouplingMap.from_line(6), *both_ways(3, 4))
    circuit = build(5, ("ccx", 0, 1, 2), ("ccx", 3, 0, 2), ("ccx", 1, 3, 0))
    result = compile_with("preset", circuit, 2, target=target, layout_method=method)
    assert_fits(result, target)
    assert_same_through_layout(circuit, result)


def test_a_long_way_round_a_dead_edge_gets_a_warning_that_names_it():
    target = device(CouplingMap.from_ring(12), *both_ways(1, 2))
    circuit = build(
        12,
        *[
            gate
            for _ in range(4)
            for q in range(12)
            for gate in (("cx", q, (q + 1) % 12), ("ry", 0.3, q), ("rz", 0.4, q))
        ],
    )
    with pytest.warns(
        RuntimeWarning, match=r"takes \d+ two-qubit gates where Qiskit takes 48.*: edge 1-2$"
    ):
        result = compile_with("preset", circuit, target=target)
    assert not dead_gates(result, target)
