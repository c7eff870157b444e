"""A program written against 0.1.0 or 0.2.0 keeps working. Names may be added, but none changed."""

import inspect
from importlib import import_module

import pytest
from qiskit import QuantumCircuit
from qiskit.transpiler.passes.synthesis import plugin
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from qiskit_stp import STPPeephole, generate_stp_pass_manager, stp, synthesize_linear
from qiskit_stp.cli import main
from qiskit_stp.cli.arguments import parse_arguments

SEARCH = (
    "*, coupling_map=None, objective='count', up_to_permutation=False, all_solutions=False, "
    "method='stp', workers=None, executor=None, timeout=None, max_steps=None"
)
PASS = "effort=1, workers=None, executor=None, timeout=None, method='stp', max_depth_increase=0.25"
SYNTHESIS = {
    "SynthesisResult": None,
    "synthesize_linear": f"matrix, {SEARCH}",
    "synthesize_phase_polynomial": f"terms, num_qubits=None, linear=None, {SEARCH}",
    "synthesize_clifford": f"clifford, {SEARCH}",
    "synthesize_pauli_rotations": (
        "rotations, num_qubits=None, *, coupling_map=None, preserve_order=True, "
        "up_to_permutation=False, effort=1, seed=0, workers=None, timeout=None"
    ),
    "solve_topology": "topology, matrix, *, parities=(), coupling_map=None",
    "enumerate_topologies": (
        "matrix, num_gates, *, parities=(), coupling_map=None, variable_mismatch=True, "
        "information_exchange=True, checkpoint_cover=True, disjoint_order=True"
    ),
}
RELEASED = {
    "qiskit_stp": {
        "STPPeephole": f"self, *, target=None, seed=0, {PASS}, up_to_permutation=False",
        "generate_stp_pass_manager": f"*args, {PASS}, up_to_permutation=None, **kwargs",
        **SYNTHESIS,
    },
    "qiskit_stp.synthesis": SYNTHESIS,
    "qiskit_stp.cli": {"main": "argv=None"},
    "qiskit_stp.stp": {
        **dict.fromkeys(["CT", "TC", "DROP", "POWER_REDUCING", "SWAP", "XOR"]),
        "Factor": "kind, offset, gate=None",
        "Step": "output, factor, direction, matrix, residual, decisions",
        "canonical_form": "topology, num_qubits, output",
        "factorization_cost": "factors, width",
        "factorization_steps": "topology, matrix, *, heuristic=stp.factorization_cost",
        "factorize": "matrix, factor, offset=0",
        "factorize_parity": "matrix, offset=0",
        "logical_vector": "value",
        "parity_matrix": "coefficients",
        "semi_tensor_product": "first, *others",
        "solve": "topology, matrix",
        "structural_matrix": "function, num_variables",
    },
}

METHODS = ["stp", "two-stage", "sat", "portfolio"]
# For each flag, its default and values that it takes. A switch takes none.
SHARED_FLAGS = {
    "-o --output": (None, ["out", "-"]),
    "-j --jobs": (None, [1, 1024]),
    "--format": (None, ["qasm2", "qasm3", "qpy"]),
    "--method": ("stp", METHODS),
    "--coupling-map": (None, ["line:3"]),
    "--timeout": (None, [0.5, 1e6]),
    "--scheduler": (None, ["tcp://127.0.0.1:0"]),  # Parsing connects to nothing.
}
FLAGS = {
    "optimize": SHARED_FLAGS
    | {
        "-q --quiet": (False, []),
        "--overwrite-inputs": (False, []),
        "--resume": (False, []),
        "--verify": (False, []),
        "--verify-timeout": (60, [0.5]),
        "--report": (None, ["r.csv", "r.json"]),
        "--plot": (None, ["p.png", "p.svg", "p.pdf"]),
        "--effort": (1, [0, 1, 2]),
        "--seed": (0, [2**32 - 1]),
        "--max-depth-increase": (0.25, [0.0, None]),
        "--keep": ((), [("cz", "rzz")]),
        "--up-to-permutation": (None, []),
        "--basis": (None, [("cx", "u")]),
        "--optimization-level": (None, [0, 1, 2, 3]),
    },
    "synth": SHARED_FLAGS
    | {
        "--up-to-permutation": (False, []),
        "--clifford": (False, []),
        "--linear": (None, ["10 11"]),
        "--qubits": (None, [3]),
        "--objective": ("count", ["count", "count-depth", "depth"]),
    },
}


@pytest.mark.parametrize("module", RELEASED)
def test_every_name_takes_the_arguments_that_it_took(module):
    home = import_module(module)
    for name, arguments in RELEASED[module].items():
        assert name in home.__all__
        found = getattr(home, name)
        if arguments is None:
            continue
        then = inspect.signature(eval(f"lambda {arguments}: None")).parameters
        now = inspect.signature(found.__init__ if found is STPPeephole else found).parameters
        for position, old in enumerate(then.values()):
            new = now[old.name]
            assert (new.kind, new.default) == (old.kind, old.default), (name, old)
            if old.kind is old.POSITIONAL_OR_KEYWORD:
                assert list(now)[position] == old.name, (name, old)
        assert all(now[new].default is not inspect.Parameter.empty for new in now.keys() - then)


def test_results_and_statistics_have_their_fields():
    result = synthesize_linear([[1, 0], [1, 1]])
    assert (list(result.cnots), result.cnot_count, result.cnot_depth) == ([(0, 1)], 1, 1)
    assert (result.optimal, result.lower_bound, result.permutation) == (True, 1, (0, 1))
    assert (len(result.solutions), result.complete, result.kernel) == (1, False, "stp")
    assert isinstance(result.circuit, QuantumCircuit)
    properties = {}
    STPPeephole()(result.circuit, properties)
    counts = {f"{what}_{when}" for what in ("two_qubit", "gates") for when in ("before", "after")}
    windows = {"windows_solved", "windows_proven", "windows_given_up"}
    assert properties["stp"].keys() >= counts | windows | {"timed_out"}
    (manager := generate_stp_pass_manager(2, basis_gates=["cx", "u"])).run(result.circuit)
    assert manager.property_set["stp"].keys() >= properties["stp"].keys()
    assert [manager.property_set["stp"][key] for key in ("route", "two_qubit_qiskit")] == [
        "qiskit",
        1,
    ]
    assert hasattr(stp.Factor, "core")
    assert hasattr(stp.Factor, "matrix")


def test_every_plugin_loads_by_its_name():
    stages = PassManagerStagePluginManager()
    assert "stp" in stages.init_plugins
    assert "stp" in stages.optimization_plugins
    assert "stp" in plugin.unitary_synthesis_plugin_names()
    for operation in ("linear_function", "permutation", "diagonal", "clifford", "PauliEvolution"):
        method = plugin.HighLevelSynthesisPluginManager().method(operation, "stp")
        assert isinstance(method, plugin.HighLevelSynthesisPlugin)


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag_has_its_default_and_takes_its_values(command):
    for spellings, (default, values) in FLAGS[command].items():
        field = spellings.rpartition("--")[2].replace("-", "_")
        assert getattr(parse_arguments([command, "x"]), field) == default, spellings
        for flag in spellings.split():
            assert values or getattr(parse_arguments([command, "x", flag]), field) is True
            for value in values:
                text = ",".join(value) if isinstance(value, tuple) else str(value).lower()
                parsed = getattr(parse_arguments([command, "x", flag, text]), field)
                assert str(parsed) == str(value), flag


def test_outputs_can_be_told_to_stay():
    assert parse_arguments(["optimize", "x", "--no-up-to-permutation"]).up_to_permutation is False


def test_the_version_flag(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out.startswith("qiskit-stp ")
