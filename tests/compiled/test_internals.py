"""With any of numba's private parts gone, compiled code still gives the right answer."""

import ast
from pathlib import Path

import numba
import numpy as np
import pytest

from qiskit_stp.compiled import cache, internals, jit
from qiskit_stp.compiled.bits import popcount

PARTS = [
    "cpu:CPUTargetOptions",
    "codegen:JITCodeLibrary",
    "compiler:CompileResult._reduce",
    "runtime:rtsys.initialize",
    "event:install_listener",
]


@pytest.fixture(autouse=True)
def empty_cache(monkeypatch, tmp_path):
    for module in (cache, jit):
        monkeypatch.setattr(module, "writable_folder", lambda: tmp_path)
    monkeypatch.setattr(cache, "_readable_folders", lambda: [tmp_path])
    internals.inner_pipeline.cache_clear()
    yield
    internals.inner_pipeline.cache_clear()


def total(words):
    return popcount(words[0]) + popcount(words[1])


def compile_twice():
    """The compilations that were announced, and whether the second one came from the cache."""
    announced = []
    words = np.array([7, 1])
    with jit.before_compiling(lambda: announced.append(1)):
        first, second = jit.entry(total), jit.entry(total)
        assert first(words) == second(words) == 4
    return len(announced), bool(second.stats.cache_hits)


def test_this_numba_has_every_part():
    """If this fails the package still works, but ``internals.py`` needs a new look."""
    assert len(internals.known_options(is_inner=True)) == 3
    assert internals.use_cache(numba.njit(total))
    assert compile_twice() == (1, True)


@pytest.mark.parametrize("part", PARTS)
def test_a_missing_part_has_a_fallback(part, monkeypatch):
    find = internals._find
    assert find(part)
    monkeypatch.setattr(internals, "_find", lambda name: None if name == part else find(name))
    assert compile_twice() == (0 if part.startswith("event") else 1, True)
    helper = jit.inner(total)
    assert jit.entry(lambda words: helper(words) + 1)(np.array([3, 3])) == 5


def test_an_untried_numba_gets_its_own_pipeline(monkeypatch):
    monkeypatch.setattr(internals, "_NEWEST_TRIED", (0, 0))
    assert internals.inner_pipeline() == {}


def test_without_the_jit_the_error_names_the_setting(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(RuntimeError, match="NUMBA_DISABLE_JIT"):
        jit.entry(total)(np.array([7, 1]))


def test_no_other_file_imports_a_private_part():
    for path in set(cache.PACKAGE.rglob("*.py")) - {Path(internals.__file__)}:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert "numba.core" not in ast.unparse(node), path
