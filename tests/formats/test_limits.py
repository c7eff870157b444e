"""Inputs at the limits. tests/cli/test_limits.py has more that are past them."""

import re
import warnings
from pathlib import Path

import pytest
from qiskit import QuantumCircuit

from qiskit_stp.formats import limits
from qiskit_stp.formats.errors import FormatWarning, UserError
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


@pytest.mark.parametrize(
    "body",
    [
        "for int i in [0:4000] { for int j in [0:4000] { x q[(i + j) % 2]; } }",
        "for int i in [0:300] { for int j in [0:300] for int k in [0:300] x q[(i + j + k) % 2]; }",
        "for int i in [1:99] { for int j in [0:i * 100000] { x q[j % 2]; } }",
        "for int i in [0:99] { for int j in [0:999999] { if (i != j) x q[0]; } }",
        "for int i in [0:999999] { h q; x q[i % 2]; }",
        "gate g a { for int i in [0:4000] { for int j in [0:4000] { x a; } } } g q[0];",
    ],
)
def test_loops_past_the_limit_are_refused_before_they_are_unrolled(body, monkeypatch):
    appended = []
    monkeypatch.setattr(QuantumCircuit, "append", lambda *_, **__: appended.append(1))
    with pytest.raises(UserError, match=r"^line 3: over the limit of 10,000,000 gates"):
        read(f"{HEAD3}qubit[20] q; {body}")
    assert len(appended) < 100


@pytest.mark.parametrize(
    ("turn", "gates"),
    [
        ("x q[i];", 6),
        ("x q[i:5];", 21),
        ("for int j in [i:5] { x q[j]; }", 21),
        ("const int k = i; x q[k:];", 21),
        ("if (i == 0) x q; else x q[i];", 11),
    ],
)
def test_loops_at_the_limit_are_unrolled_in_full(turn, gates, monkeypatch):
    monkeypatch.setattr(limits, "MAX_GATES", gates)
    assert len(read(f"{HEAD3}qubit[6] q; for int i in [0:5] {{ {turn} }}")) == gates
