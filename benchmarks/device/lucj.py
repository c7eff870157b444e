"""The LUCJ ansatz on ``FakeKingston``, beside the layout that ffsim has for it."""

from __future__ import annotations

import argparse
import warnings

import ffsim
from qiskit_ibm_runtime.fake_provider import FakeKingston

from benchmarks.device.jobs import lucj, lucj_pairs
from benchmarks.device.routing import OURS, Preset
from benchmarks.device.run import Score, score
from benchmarks.device.ways import QISKIT, Compiler
from benchmarks.tables import print_table
from qiskit_stp.mapping.first_run import compile_mapper
from qiskit_stp.optimize.first_run import compile_ahead

_COLUMNS = ("way", "two_qubit", "depth", "dead_gates", "seconds", "route", "check")


class Ffsim(Compiler):
    """Level 3, from ffsim's layout. Pairs that do not fit it are kept, and routed."""

    def __init__(self, backend: FakeKingston, orbitals: int) -> None:
        self._way, pairs = "ffsim", lucj_pairs(orbitals)
        warnings.filterwarnings("ignore", "Backend cannot accommodate")  # printed below
        self._manager, fitted = ffsim.qiskit.generate_lucj_pass_manager(
            backend, orbitals, "heavy-hex", pairs, optimization_level=3, seed_transpiler=1
        )
        print(f"ffsim's layout joins {len(fitted)} of the {len(pairs[1])} pairs between the spins")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orbitals", type=int, default=26)
    parser.add_argument("--electrons", type=int, default=5, help="of each spin")
    parser.add_argument("--ways", nargs="+", choices=OURS, default=["preset", "depth"])
    parser.add_argument("--no-check", action="store_true", help="skip the equivalence checks")
    arguments, backend = parser.parse_args(), FakeKingston()
    circuit, target = lucj(arguments.orbitals, arguments.electrons), backend.target
    compilers = {QISKIT: Compiler(QISKIT, target, 1), "ffsim": Ffsim(backend, arguments.orbitals)}
    compilers |= {way: Preset(target, **OURS[way]) for way in arguments.ways}
    compile_ahead()
    compile_mapper()
    scores = [
        Score(backend.name, way, "lucj", 1, *score(each, target, circuit, not arguments.no_check))
        for way, each in compilers.items()
    ]
    print_table(_COLUMNS, [[getattr(row, column) for column in _COLUMNS] for row in scores])


if __name__ == "__main__":
    main()
