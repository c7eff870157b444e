"""What is within the limits is read. tests/cli/test_limits.py has what is past them."""

import re
import warnings
from pathlib import Path

import pytest

from qiskit_stp.formats import limits
from qiskit_stp.formats.errors import FormatWarning
from qiskit_stp.formats.lowering import count, lower
from qiskit_stp.formats.writing import serialize
from tests.formats.programs import HEAD2, HEAD3, read

LEVELS = limits.MAX_NESTING
DEFINITIONS = "gate g1 a { h a; }" + "".join(
    f"gate g{level + 1} a {{ g{level} a; }}" for level in range(1, LEVELS)
)
BRACKETS = f"rz{'(' * LEVELS}0.5{')' * LEVELS} q[0];"


def test_the_manual_states_every_limit():
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text()
    stated = re.findall(r"\| ([\d,]+) \|\n", manual.partition("## Limits")[2])
    values = [f"{value:,}" for name, value in vars(limits).items() if name.startswith("MAX_")]
    assert sorted(stated) == sorted(values)


@pytest.mark.parametrize("head", [HEAD2 + "qreg q[1];", HEAD3 + "qubit[1] q;"])
@pytest.mark.parametrize("body", [f"{DEFINITIONS} g{LEVELS} q[0];", BRACKETS], ids=["gates", "()"])
def test_definitions_and_brackets_may_nest_to_the_limit(head, body):
    assert count(lower(read(head + body))).gates == 1


@pytest.mark.parametrize("opening", ["if (c) {", "while (c) {", "for int i in [0:0] {"])
@pytest.mark.parametrize("format", ["qasm3", "qpy"])
def test_control_flow_may_nest_to_the_limit(opening, format):
    body = opening * LEVELS + f"g{LEVELS} q;" + "}" * LEVELS
    circuit = lower(read(f"{HEAD3}qubit q; bit c; {DEFINITIONS} {body}"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FormatWarning)
        assert count(lower(read(serialize([circuit], format)))).gates == 1
    assert any("setrecursionlimit" in str(each.message) for each in caught) == (format == "qpy")


def test_a_condition_counts_as_one_gate_whatever_its_register(monkeypatch):
    monkeypatch.setattr(limits, "MAX_GATES", 30)
    circuit = read(HEAD2 + "qreg q[1]; creg c[20];" + "if(c==1) x q[0];" * 30)
    assert count(lower(circuit)).gates == 30
