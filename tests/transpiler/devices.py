"""Devices, a circuit for them, and each way to compile it."""

from qiskit import transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties

from qiskit_stp import generate_stp_pass_manager
from tests.oracles import build

TOFFOLIS = build(
    5,
    ("h", 0),
    ("ry", 0.7, 1),
    ("ry", 1.9, 3),
    *[("ccx", *qubits) for qubits in [(0, 1, 2), (2, 3, 4), (0, 1, 2), (1, 4, 0), (1, 4, 3)]],
    ("swap", 0, 4),
    global_phase=0.4,
)


def backend(gate="cx", size=5):
    line = CouplingMap.from_line(size, bidirectional=gate != "ecr")
    basis = [gate, "rz", "sx", "x"]
    return GenericBackendV2(size, basis, coupling_map=line, control_flow=True, seed=1)


def compile_with(way, circuit, level=3, **options):
    options |= {"optimization_level": level, "seed_transpiler": 3}
    if way == "preset":
        return generate_stp_pass_manager(**options).run(circuit)
    stages = {"qiskit": [], "both": ["init", "optimization"]}.get(way, [way])
    return transpile(circuit, **options, **{f"{stage}_method": "stp" for stage in stages})


def device(edges, *dead):
    """The ``dead`` are names with qubits."""
    target = GenericBackendV2(
        edges.size(), ["cx", "rz", "sx", "x"], coupling_map=edges, seed=1
    ).target
    for name, on in dead:
        target.update_instruction_properties(name, on, InstructionProperties(error=1.0))
    return target


def both_ways(a, b):
    return ("cx", (a, b)), ("cx", (b, a))
