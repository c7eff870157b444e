"""The compile cache, as new processes see it."""

import json
import os
import subprocess
import sys

import pytest

_PROGRAM = """
import json, sys
from qiskit_stp.compiled.jit import entry

@entry
def double(number):
    return 2 * number

if "full" in sys.argv:
    import resource
    resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
assert double(21) == 42
print(json.dumps([bool(double.stats.cache_hits), "numba.np.arraymath" in sys.modules]))
"""
COMPILED, LOADED = [False, True], [True, False]
"""Whether the cache was hit, and whether numba's compiler was imported."""


@pytest.fixture
def run(tmp_path):
    program = tmp_path / "program.py"
    program.write_text(_PROGRAM)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    return lambda *arguments: json.loads(
        subprocess.check_output([sys.executable, program, *arguments], env=environment)
    )


def test_cached_code_loads_without_the_compiler_and_a_damaged_cache_is_mended(run, tmp_path):
    assert run() == COMPILED
    assert run() == LOADED
    for file in tmp_path.rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:50])
    assert run() == COMPILED
    assert run() == LOADED


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
def test_a_cache_that_cannot_be_written_is_no_error(run, tmp_path):
    assert run("full") == COMPILED
    assert not list(tmp_path.rglob("*.nbc"))
