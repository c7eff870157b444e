"""``python -m qiskit_stp.cli``."""

import sys

from qiskit_stp.cli import main

if __name__ == "__main__":
    sys.exit(main())
