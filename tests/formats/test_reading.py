import codecs
import io
import subprocess
import sys

import pytest
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.quantum_info import Operator

from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.lowering import lower
from qiskit_stp.formats.reading import read_circuit
from tests.formats.programs import HEAD2, HEAD3

GATES = "// Größe: café\nh q[0];\n\ncx q[0],q[1];\nrz(0.25) q[1];\n"
PROGRAMS = {"qasm2": f"{HEAD2}qreg q[2];\n{GATES}", "qasm3": f"{HEAD3}qubit[2] q;\n{GATES}"}
SAVED_AS = {
    "utf-8": str.encode,
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "shift-jis": lambda text: text.replace("Größe: café", "量子回路表").encode("shift_jis"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "crlf twice": lambda text: text.replace("\n", "\r\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "copied from a document": lambda text: (
        text.replace(' "', " \u201c").replace('";', "\u201d;") + "```\n"
    ).encode(),
    "dos end of file": lambda text: text.encode() + b"\x1a",
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "circuit.qasm"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_circuit(path)

    return read


def gate_list(circuit):
    return [
        (gate.name, gate.params, [circuit.find_bit(qubit).index for qubit in gate.qubits])
        for gate in lower(circuit).data
    ]


@pytest.mark.parametrize("version", PROGRAMS)
@pytest.mark.parametrize("saved_as", SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(read, version, saved_as):
    save = SAVED_AS[saved_as]
    expected = [("h", [], [0]), ("cx", [], [0, 1]), ("rz", [0.25], [1])]
    assert gate_list(read(save(PROGRAMS[version]))) == expected
    with pytest.raises(UserError, match=r"^line 9: .*nonsense"):
        read(save(PROGRAMS[version] + "nonsense q[0];\n"))


def test_a_code_page_is_not_guessed_outside_comments(read):
    with pytest.raises(UserError, match=r"line 3: bytes that are not UTF-8"):
        read(f"{HEAD3}qubit[2] é;".encode("cp1252"))


@pytest.mark.parametrize("head", [HEAD2 + "qreg q[2];", HEAD3 + "qubit[2] q;"])
@pytest.mark.parametrize("call", ["swap", "cx", "cz", "rzz(0.5)", "cp(0.5)"])
def test_a_files_own_definition_wins(read, head, call):
    signature = call.replace("0.5", "theta")
    circuit = read(f"{head}\ngate {signature} a,b {{ x a; h b; }}\n{call} q[0],q[1];")
    assert gate_list(circuit) == [("x", [], [0]), ("h", [], [1])]


def test_a_files_own_one_qubit_gate_keeps_its_phase(read):
    circuit = read(f"{HEAD2}gate rz(t) a {{ u1(t) a; }}\nqreg q[1];\nrz(0.5) q[0];")
    expected = QuantumCircuit(1)
    expected.p(0.5, 0)
    assert Operator(lower(circuit)) == Operator(expected)


def test_qasm3_arguments_bind_by_position(read):
    circuit = read(f"{HEAD3}gate g(z, a) w {{ rx(z) w; ry(a) w; }}\nqubit q;\ng(0.5, 0.25) q;")
    assert gate_list(circuit) == [("rx", [0.5], [0]), ("ry", [0.25], [0])]


@pytest.mark.parametrize("head", [HEAD2 + "qreg q[1];", HEAD3 + "qubit[1] q;"])
def test_includes_lie_beside_the_file_that_names_them(read, tmp_path, head):
    (tmp_path / "my gates").mkdir()
    outer = 'include "inner.inc";\ngate outer a { inner a; }'
    (tmp_path / "my gates/outer.inc").write_text(outer, encoding="utf-16")
    (tmp_path / "my gates/inner.inc").write_text("gate inner a { t a; }")
    program = f'{head}\ninclude "my gates/outer.inc";\nouter q[0];\n'
    assert gate_list(read(program)) == [("t", [], [0])]
    with pytest.raises(UserError, match=r"^line 6: "):
        read(program + "nonsense q[0];")
    (tmp_path / "my gates/inner.inc").write_text("\ngate inner a { nonsense a; }")
    with pytest.raises(UserError, match=r"^line 2 of inner.inc: "):
        read(program)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no circuit"),
        ("// only a comment", "holds no circuit"),
        ("OPENQASM 4.0;", "line 1: OpenQASM 4 is not supported"),
        (HEAD2 + "qreg q[1];\ncx q[0],q[1];", "line 4: index 1 is out-of-range"),
        (HEAD2 + "qreg q[1];\nh q[0]", "line 4: unexpected end-of-file"),
        (HEAD2 + "qreg q[1];\nmeasure r[0] -> c[0];", "line 4: 'r' is not defined"),
        (HEAD2 + 'include "absent.inc";', "line 3: the included file 'absent.inc'"),
        (HEAD2 + 'include "circuit.qasm";', "includes itself"),
        (HEAD3 + "qubit q;\nh q q;", "line 4: syntax error"),
        (HEAD3 + "/* never closed\nqubit q;", "line 3: a comment is never closed"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "not UTF-8 or UTF-16 text"),
        (b"QISKIT\x0d\x02", "not a QPY file"),
    ],
)
def test_a_bad_file_is_refused_with_its_line_and_cause(read, content, message):
    with pytest.raises(UserError, match=message):
        read(content)


def test_a_source_loads_without_qiskit():
    program = "import sys, qiskit_stp.formats.source; print('qiskit' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"


def test_the_content_decides_the_format(read):
    circuit = QuantumCircuit(2, global_phase=0.5)
    circuit.cx(1, 0)
    stream = io.BytesIO()
    qpy.dump(circuit, stream)
    assert read(stream.getvalue()) == circuit
    assert gate_list(read('include "stdgates.inc"; qubit[1] q; s q[0];')) == [("s", [], [0])]
    assert gate_list(read('include "qelib1.inc"; qreg q[1]; s q[0];')) == [("s", [], [0])]


def test_the_quick_way_through_qasm3_gives_what_the_reference_parser_gives(read):
    program = f"""{HEAD3}qubit[3] q; bit[1] c; gate own(k) a, b {{ rz(k) a; cx a, b; }}
        rz(-3*pi/4) q[0]; U(1, -2.5e-3, pi) q[1];own(0.1)q[2] , q[0]; rz(.5) q[0]; rx(-pi) q[2];
        c[0] = measure q[0]; if (c[0]) x q[1]; else y q[1]; z q[2]; if (c[0]) {{ h q[0]; }} s q[1];
        reset q[0]; h q; barrier q[0], q[1]; inv @ t q[0]; cx q[0],
        q[1]; p(pi/3 + 1) q[1]; p(7*pi/1024) q[1];"""
    assert lower(read(program)) == lower(qasm3.loads(program))
    for wrong in ("h q[3];", "rz q[0];", "cx q[0], q[0];", "h q[0] q[1];", "h r[0];"):
        with pytest.raises(UserError, match=r"^line 9: "):
            read(f"{program}\nh q[0];\n{wrong}\nh q[0];")


def test_qasm3_parameters_pass_through_nested_gates_and_loops(read):
    gates = "gate f(a, b) w { rx(a) w; ry(b) w; } gate g(a, b) w { f(b, a) w; }"
    body = "g(b, 2 * a) q; for int i in [0:1] { rz(i) q; }"
    circuit = read(
        f"{HEAD3}input float a; input float b; input float unused; qubit q; {gates} {body}"
    )
    bound = lower(circuit).assign_parameters({"a": 0.5, "b": 0.25}, strict=False)
    assert gate_list(bound)[:2] == [("rx", [1.0], [0]), ("ry", [0.25], [0])]
