"""Past each limit comes a refusal, in a process that has little memory and time."""

import io
import json
import resource
import struct
from pathlib import Path

from qiskit import QuantumCircuit, qpy
from qiskit.circuit.library import QFTGate

from qiskit_stp.formats.limits import MAX_FILE_BYTES

HEAD3 = 'OPENQASM 3; include "stdgates.inc";'


def chain(length, calls):
    gates = ["gate g0 a { h a; }"]
    gates += [f"gate g{i} a {{ {f'g{i - 1} a; ' * calls}}}" for i in range(1, length)]
    return f"{''.join(gates)} qreg q[1]; g{length - 1} q[0];"


def operands(count):
    return ",".join(f"q[{index}]" for index in range(count))


def qpy_claiming(qubits):
    stream = io.BytesIO()
    qpy.dump(QuantumCircuit(77), stream)
    return stream.getvalue().replace(struct.pack("!I", 77), struct.pack("!I", qubits), 1)


QASM2 = {
    "qubits": ("qreg q[1000000000000];", "100,000 qubits"),
    "clbits": ("creg c[100001];", "100,000 classical bits"),
    "index": (f"qreg q[1]; h q[{'9' * 5000}];", "100,000 bits"),
    "doubling": (chain(50, 2), "10,000,000 gates"),
    "broadcast": ("qreg q[100000];" + "h q;" * 101, "10,000,000 gates"),
    "definitions": (chain(1000, 1), "64 levels of gate definitions"),
    "brackets": (f"qreg q[1]; rz({'(' * 100_000}1{')' * 100_000}) q[0];", "64 levels of brackets"),
    "includes": ('include "wide0.inc";', "1,000 includes"),
    "deep includes": ('include "deep0.inc";', "64 levels of includes"),
}
QASM3 = {
    "product": ("qubit[100000 * 100000] q;", "100,000 qubits"),
    "physical": ("h $99999999999;", "100,000 qubits"),
    "branches": ("qubit q; bit c;" + "if (c) {" * 100 + "h q;" + "}" * 100, "64 levels"),
    "power": (
        f"gate g {','.join('abcdefghi')} {{ }} qubit[9] q; pow(0.5) @ g {operands(9)};",
        "8 qubits",
    ),
    "hexadecimal": ("qubit[0xFFFFFFFF] q;", "100,000 qubits"),
    "controls": (
        f"qubit[999] q; ctrl(998) @ h {operands(999)};",
        "controls",
    ),
}


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


def test_each_limit_is_refused_by_name(launch, write, tmp_path):
    for name, (body, _) in QASM2.items():
        write(f"in/{name}.qasm", body)
    folder = tmp_path / "in"
    for name, (body, _) in QASM3.items():
        (folder / f"{name}.qasm").write_text(HEAD3 + body)
    for level in range(70):
        (folder / f"deep{level}.inc").write_text(f'include "deep{level + 1}.inc";')
        wide = f'include "wide{level + 1}.inc";' * 2 if level < 40 else ""
        (folder / f"wide{level}.inc").write_text(wide)
    with open(folder / "size.qasm", "wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    (folder / "header.qpy").write_bytes(qpy_claiming(4_000_000_000))
    wide_gate = QuantumCircuit(20_000)
    wide_gate.append(QFTGate(20_000), wide_gate.qubits)
    with open(folder / "library.qpy", "wb") as stream:
        qpy.dump(wide_gate, stream)
    process = launch("optimize in -o out --jobs 1 --report r.json", preexec_fn=cap)
    _, err = process.communicate()
    expected = {name: message for name, (_, message) in (QASM2 | QASM3).items()}
    expected |= {"size": "200,000,000 bytes", "header": "100,000 qubits", "library": "1,000 qubits"}
    assert (process.returncode, len(err.splitlines())) == (1, len(expected))
    for row in json.loads((tmp_path / "r.json").read_text())["files"]:
        assert "over the limit of" in row["message"], row
        assert expected[Path(row["file"]).stem] in row["message"]
