"""``python -m qiskit_stp.precompile`` fills the cache of machine code, as for an image."""

from __future__ import annotations

import argparse

from qiskit_stp.compiled.ahead import compile_shares
from qiskit_stp.compiled.cache import writable_folder
from qiskit_stp.kernel import first_run as kernels
from qiskit_stp.kernel.clifford import first_run as cliffords
from qiskit_stp.kernel.fanout import available_cores
from qiskit_stp.kernel.fitting import first_run as fits
from qiskit_stp.mapping import first_run as mapper
from qiskit_stp.optimize import first_run as optimizer
from qiskit_stp.optimize.knowledge import first_run as knowledge


def main() -> None:
    """Compile the pass and every kernel, and say where the result is."""
    parser = argparse.ArgumentParser("python -m qiskit_stp.precompile", description=main.__doc__)
    parser.parse_args()
    if (folder := writable_folder()) is None:
        raise SystemExit(
            "compiled code cannot be kept: either no cache folder can be written (set "
            "NUMBA_CACHE_DIR to one that can), or the package's modules cannot be read, as in a "
            "frozen program"
        )
    shares = optimizer.SHARES | mapper.SHARES | kernels.SHARES | cliffords.SHARES | fits.SHARES
    compile_shares(shares | knowledge.SHARES, available_cores())
    print(f"the compiled code is in {folder}")


if __name__ == "__main__":
    main()
