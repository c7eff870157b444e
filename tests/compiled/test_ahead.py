"""Child processes, and the command that fills the cache."""

import json
import subprocess
import sys

import numba
import pytest

from qiskit_stp.compiled.ahead import compile_shares
from qiskit_stp.compiled.cache import COMPILED_LAYERS
from qiskit_stp.compiled.children import child_command

_PRECOMPILE = """
import importlib, json, pkgutil, sys
import qiskit_stp
from qiskit_stp import precompile

precompile.main()
entries = {}
for module in pkgutil.walk_packages(qiskit_stp.__path__, "qiskit_stp."):
    with open(module.module_finder.find_spec(module.name).origin, encoding="utf-8") as source:
        if "@entry" not in source.read():
            continue
    for name, value in vars(importlib.import_module(module.name)).items():
        if hasattr(value, "py_func") and not value.targetoptions["no_cpython_wrapper"]:
            entries[f"{value.py_func.__module__}.{name}"] = len(value.signatures)
print(json.dumps(entries))
"""


def test_a_child_imports_nothing_from_the_current_folder(tmp_path, monkeypatch):
    for name in ("random", "numpy"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a stray module ran')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", ["", ".", *sys.path])
    for module in ("random", "numpy.random"):
        subprocess.run(child_command(module, "random"), check=True)


def test_a_child_skips_what_imports_skip_on_the_path(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, None, 3, b"folder"])
    assert subprocess.check_output(child_command("builtins", "print", "here")).strip() == b"here"


@pytest.mark.parametrize(
    ("name", "value"), [("executable", None), ("executable", ""), ("frozen", True)]
)
def test_with_no_interpreter_to_start_all_is_compiled_here(monkeypatch, name, value):
    monkeypatch.setattr(sys, name, value, raising=False)
    with pytest.raises(OSError, match="no Python interpreter"):
        child_command("random", "random")
    done = []
    shares = {lambda: done.append(numba.njit(lambda: 1)()): 2, lambda: done.append(2): 1}
    compile_shares(shares, cores=2)
    assert done == [1, 2]


def test_precompile_covers_every_entry():
    """A new entry belongs in some ``SHARES``, and in a layer whose sources name the cache."""
    notice, found = subprocess.check_output([sys.executable, "-c", _PRECOMPILE]).splitlines()
    entries = json.loads(found)
    assert b"qiskit-stp" in notice
    assert {name.split(".")[1] for name in entries} == set(COMPILED_LAYERS) - {"compiled"}
    assert [name for name, signatures in entries.items() if not signatures] == []
