import subprocess
import sys

pytest_plugins = ["tests.cli.fixtures"]


def pytest_configure(config):
    """Fill the cache before any workers start, or each would compile the same code."""
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        # If it fails, so will the tests, which say more about the cause.
        subprocess.run([sys.executable, "-m", "qiskit_stp.precompile"], check=False)
