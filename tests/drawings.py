"""The circuit in ``docs/optimizer.md`` after each pass, from ``python -m tests.drawings``."""

from qiskit.converters import circuit_to_dag

from qiskit_stp.convert.naming import spell
from qiskit_stp.convert.reader import read
from qiskit_stp.convert.writer import Writer
from qiskit_stp.optimize.repeats.tiling import Repeats
from qiskit_stp.optimize.schedule import SCHEDULES
from qiskit_stp.transpiler.device import find_device
from qiskit_stp.transpiler.survey import Placement, Survey
from tests.optimize.contexts import plain_context
from tests.oracles import build

GATES = [("cx", 2, 0), ("tdg", 0), ("t", 0), ("cx", 1, 2), ("cx", 2, 1), ("cx", 2, 0), ("cx", 1, 0)]
GATES += [("h", 2), ("h", 2)]


def stages():
    """The circuit and where its outputs end: at first, and after each pass from the shards on."""
    dag = circuit_to_dag(given := build(3, *GATES))
    device = find_device(Survey(dag, Placement.VIRTUAL), None)
    context = plain_context(permutes=True, freedom=device.gate_set.freedom)
    circuit, source = read(dag, device, context.freedom)
    yield given, [0, 1, 2]
    (repeats,) = (each for each in SCHEDULES[1].passes if isinstance(each, Repeats))
    *passes, networks = repeats.passes[1:]
    for each in (*passes, networks.early.walks, networks):
        circuit = context.run([each], circuit)
        copy = circuit.with_gates(circuit.gates.copy())
        yield (
            Writer(copy, source, device).write(spell(copy, {}, source, device)),
            circuit.ends.tolist(),
        )


def drawing(circuit):
    circuit = circuit.copy()
    circuit.global_phase = 0
    return "\n".join(line.rstrip() for line in str(circuit.draw("text", fold=-1)).splitlines())


if __name__ == "__main__":
    for circuit, ends in stages():
        print(drawing(circuit), ends, sep="\n")
