"""The compile cache, as new processes see it."""

import compileall
import json
import os
import shutil
import subprocess
import sys
import time

import pytest

from qiskit_stp.compiled import cache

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

    def run(*arguments, folder=tmp_path / "cache", through=()):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder)}
        command = [*through, sys.executable, program, *arguments]
        return json.loads(subprocess.check_output(command, env=environment))

    return run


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


@pytest.mark.skipif(os.name != "posix", reason="takes away the right to write")
def test_a_filled_cache_is_used_when_it_is_moved_and_read_only(run, tmp_path):
    as_plain_user = ["setpriv", "--bounding-set", "-dac_override"] if os.geteuid() == 0 else []
    if as_plain_user and not shutil.which("setpriv"):
        pytest.skip("root can write anywhere")
    assert run() == COMPILED
    image = (tmp_path / "cache").rename(tmp_path / "image")
    subprocess.run(["chmod", "-R", "a-w", image], check=True)
    before = {path: path.stat().st_mtime_ns for path in image.rglob("*")}
    try:
        assert run(folder=image, through=as_plain_user) == LOADED
        assert before == {path: path.stat().st_mtime_ns for path in image.rglob("*")}
    finally:
        subprocess.run(["chmod", "-R", "u+w", image], check=True)


_FROZEN = """
import importlib.machinery, marshal, pathlib, sys

class Frozen:
    def find_spec(self, name, path, target=None):
        if name.startswith("qiskit_stp"):
            spec = importlib.machinery.ModuleSpec(name, self, is_package=True)
            spec.origin = str(pathlib.Path("nowhere", *name.split("."), "__init__.py").absolute())
            spec.has_location = True
            return spec

    def create_module(self, spec):
        return None

    def exec_module(self, module):
        stem = pathlib.Path(sys.argv[1], *module.__name__.split("."))
        file = (stem / "__init__" if stem.is_dir() else stem).with_suffix(".pyc")
        exec(marshal.loads(file.read_bytes()[16:]), vars(module))

sys.meta_path.insert(0, Frozen())
"""


@pytest.mark.parametrize("form", ["zip", "bytecode", "bytecode in a zip", "frozen"])
def test_versions_without_source_files_share_no_machine_code(tmp_path, form):
    """Only a frozen program, whose files cannot be read, goes without a cache."""
    program = _FROZEN if form == "frozen" else "import sys; sys.path.insert(0, sys.argv[1])\n"
    program += "from qiskit_stp.kernel.search.mark import f; print(f(), len(f.stats.cache_hits))"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    places = []
    for version in (10, 20):
        root = tmp_path / str(version)
        package = root / "qiskit_stp"
        shutil.copytree(cache.PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))
        (package / "kernel/search/mark.py").write_text(
            f"from qiskit_stp.compiled.jit import entry\nf = entry(lambda: {version})"
        )
        if form != "zip":
            compileall.compile_dir(root, legacy=True, quiet=1)
            for source in list(root.rglob("*.py")):
                source.unlink()
        places.append(shutil.make_archive(str(root), "zip", root) if "zip" in form else root)
    commands = [[sys.executable, "-c", program, place] for place in (*places, places[0])]
    found = [subprocess.check_output(c, env=environment, cwd=tmp_path).split() for c in commands]
    assert found == [[b"10", b"0"], [b"20", b"0"], [b"10", b"0" if form == "frozen" else b"1"]]


def test_only_folders_of_other_versions_that_have_long_been_unused_are_removed(tmp_path):
    ages = {"0" * 16: 40, "1" * 16: 20, "notes": 40}
    for name, days in ages.items():
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - days * 24 * 3600,) * 2)
    cache._remove_unused(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"1" * 16, "notes"}
