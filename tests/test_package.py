import ast
import graphlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import qiskit_stp

PACKAGE = Path(qiskit_stp.__file__).parent
LAYERS = ["stp", "compiled", "kernel", "circuit", "optimize", "mapping"]
ABOVE_QISKIT = ["convert", "synthesis", "formats", "lowering", "transpiler", "verification", "cli"]
LAYERS += ABOVE_QISKIT
MAX_FILES = 12


def imports(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.split(".")


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down_the_layers(layer):
    found = list(imports(layer))
    own = {name[1] for name in found if name[0] == "qiskit_stp" and name[1:]}
    assert own <= set(LAYERS[: LAYERS.index(layer) + 1])
    assert layer in ABOVE_QISKIT or "qiskit" not in {name[0] for name in found}


def imported_files(path, modules):
    """Also from within functions, and for types alone."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (modules[alias.name] for alias in node.names if alias.name in modules)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("qiskit_stp"):
            for alias in node.names:
                yield modules.get(f"{node.module}.{alias.name}") or modules[node.module]


def test_no_files_import_each_other_in_a_cycle():
    modules = {}
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        modules[".".join(parts).removesuffix(".__init__")] = path
    graph = {path: set(imported_files(path, modules)) for path in modules.values()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(modules)


def test_tests_share_only_helper_modules():
    for path in Path(__file__).parent.rglob("*.py"):
        assert not re.search(r"^from tests\S*\.(test_\w+|conftest) ", path.read_text(), re.M), path


def test_every_folder_is_in_a_layer_and_holds_a_dozen_files_at_most():
    folders = [path.parent for path in PACKAGE.rglob("__init__.py")]
    assert {folder.name for folder in folders if folder.parent == PACKAGE} == set(LAYERS)
    for folder in folders:
        assert len(list(folder.glob("[!_]*.py"))) <= MAX_FILES, folder


def test_every_public_name_loads_and_is_in_the_reference():
    reference = (Path(__file__).parents[1] / "docs/api.md").read_text()
    for name in qiskit_stp.__all__:
        assert getattr(qiskit_stp, name).__doc__
        assert f"`{name}`" in reference
    with pytest.raises(AttributeError, match="no_such_name"):
        _ = qiskit_stp.no_such_name


def test_it_works_with_no_place_for_compiled_code(tmp_path):
    """A file in the place of each folder stops even a user who ignores permissions."""
    copy = tmp_path / "qiskit_stp"
    shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [path.parent for path in copy.rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    blocked = str(copy / "__pycache__")
    program = """
from qiskit import QuantumCircuit
import qiskit_stp

circuit = QuantumCircuit(2)
circuit.cx([0, 0, 0], [1, 1, 1])
print(qiskit_stp.__file__, qiskit_stp.STPPeephole()(circuit).size())
"""
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), blocked)
    output = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path, env=os.environ | places, text=True
    )
    assert output == f"{copy / '__init__.py'} 1\n"
    assert not list(tmp_path.rglob("*.nbc"))
