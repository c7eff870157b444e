"""Hamiltonians or whole circuits, relative to level 3, beside tket and Qiskit's own plugins."""

from __future__ import annotations

import functools
from pathlib import Path

from qiskit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.synthesis import synth_permutation_basic
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig, RemoveBarriers

from benchmarks.circuits import LEVEL_3, evolution, level_3, load_folder, ratio
from benchmarks.comparison import Results, compare, finish, parser_for, print_circuits
from benchmarks.device.ways import greedy_pauli_simp
from benchmarks.peers import Elsewhere
from benchmarks.pipelines import Rewritings, check_compiled, check_repeatable
from benchmarks.tables import print_table
from qiskit_stp import STPPeephole

QISKIT, TKET = "level 3", "tket"


def tket(circuit: QuantumCircuit, max_cnots: int) -> QuantumCircuit | None:
    is_small = circuit.count_ops()["cx"] <= max_cnots
    return level_3(greedy_pauli_simp(circuit)) if is_small else None


def plugin(
    circuit: QuantumCircuit, method: str, folder: Path, **options: object
) -> QuantumCircuit | None:
    """Level 3 on the evolution gate from which the circuit was lowered."""
    path = folder / f"{circuit.name}.json"
    if not path.exists():
        return None
    return level_3(evolution(path), hls_config=HLSConfig(PauliEvolution=[method]), **options)


def check_plugin(
    folder: Path, circuit: QuantumCircuit, result: QuantumCircuit, seconds: float
) -> str:
    """Its rewriting is from Qiskit's plain ladders to what ``HighLevelSynthesis`` returns."""

    def retrace() -> tuple[QuantumCircuit, Rewritings]:
        rewritings = []

        def record(pass_: object, dag: DAGCircuit, **_: object) -> None:
            if isinstance(pass_, HighLevelSynthesis) and not rewritings:
                rewritings.append((circuit, dag_to_circuit(dag), None))

        return plugin(circuit, "stp", folder, callback=record), rewritings

    return check_compiled(circuit, result, retrace, seconds)


class Permuted:
    """The pass, with the outputs on any wires. Level 3 follows it, as it follows tket."""

    def __init__(self, **options: object) -> None:
        self._manager = PassManager([STPPeephole(up_to_permutation=True, **options)])
        self._outputs: dict[str, QuantumCircuit] = {}

    def __call__(self, circuit: QuantumCircuit) -> QuantumCircuit:
        self._outputs[circuit.name] = self._manager.run(circuit)
        return level_3(self._outputs[circuit.name])

    def check(self, circuit: QuantumCircuit, result: QuantumCircuit, seconds: float) -> str:
        """Level 3 forgets the pass's layout, so the input is given that permutation too."""
        output, moved = self._outputs[circuit.name], circuit
        if output.layout is not None:
            swaps = synth_permutation_basic(output.layout.final_index_layout())
            moved = circuit.compose(swaps.inverse())
        rewritings = [(circuit, output, None)]
        return check_compiled(moved, result, lambda: (level_3(output), rewritings), seconds)


def print_summary(results: Results) -> None:
    rows = []
    for title, own in list(results.items())[1:]:
        if not own:
            continue
        ours, qiskit = own.values(), [results[QISKIT][name] for name in own]
        rivals = {name: o.counts.two_qubit for name, o in results[TKET].items() if name in own}
        behind = [name for name, count in rivals.items() if own[name].counts.two_qubit > count]
        ratios = (
            ratio(*([getattr(o.counts, field) for o in each] for each in (ours, qiskit)))
            for field in ("two_qubit", "depth")
        )
        seconds = sum(o.seconds for o in ours) / sum(o.seconds for o in qiskit)
        figures = [*(f"{each:.3f}" for each in ratios), f"{seconds:.1f}"]
        rows.append([title, len(own), *figures, f"{len(behind)} of {len(rivals)}"])
    print_table(["", "circuits", "CNOTs", "depth", "time", "behind tket on"], rows)


def main() -> None:
    parser = parser_for(__doc__, efforts=[1, 2])
    parser.add_argument("--tket-cnots", type=int, default=6_000, help="spare tket larger circuits")
    parser.add_argument("--plugins", nargs="*", default=["rustiq", "mcts", "stp"])
    arguments = parser.parse_args()
    circuits = {name: RemoveBarriers()(c) for name, c in load_folder(arguments.folder).items()}
    optimizers = {QISKIT: level_3, TKET: functools.partial(tket, max_cnots=arguments.tket_cnots)}
    for method in arguments.plugins:
        optimizers[f"plugin {method}"] = functools.partial(
            plugin, method=method, folder=arguments.folder
        )
    if arguments.baseline:
        optimizers["baseline"] = Elsewhere(arguments.baseline, optimization_method="stp", **LEVEL_3)
    optimizers["keyword"] = functools.partial(level_3, optimization_method="stp")
    permuted = {f"effort {e}, permuted": Permuted(effort=e) for e in arguments.efforts}
    permuted["effort 1, permuted, any depth"] = Permuted(max_depth_increase=None)
    results = compare(circuits, optimizers | permuted)
    print_circuits(results)
    print_summary(results)
    checkers = {title: own.check for title, own in permuted.items()}
    checkers["keyword"] = functools.partial(check_repeatable, optimizers["keyword"])
    checkers["plugin stp"] = functools.partial(check_plugin, arguments.folder)
    checkers["baseline"] = lambda circuit, result, _: check_compiled(circuit, result, None)
    finish(results, arguments, checkers)


if __name__ == "__main__":
    main()
