"""Seeded targets, timing and charts for the kernel's benchmarks."""

import argparse
import statistics
import time
from pathlib import Path

import numpy as np


def parser_for(doc, chart=True):
    parser = argparse.ArgumentParser(description=doc)
    parser.add_argument("--seed", type=int, default=0)
    if chart:
        parser.add_argument("--chart", type=Path, help="draw the results into this image file")
    return parser


def random_cnots(rng, qubits, gates):
    return [tuple(rng.sample(range(qubits), 2)) for _ in range(gates)]


def matrix_of(qubits, cnots):
    matrix = np.eye(qubits, dtype=bool)
    for control, target in cnots:
        matrix[target] ^= matrix[control]
    return matrix


def rows_of(matrix):
    return tuple(sum(int(bit) << j for j, bit in enumerate(row)) for row in matrix)


def uniform_matrix(rng, qubits):
    """Uniform in GL(qubits, 2), by rejection."""
    while True:
        matrix = np.array([[rng.getrandbits(1) for _ in range(qubits)] for _ in range(qubits)])
        if round(np.linalg.det(matrix)) % 2:
            return matrix.astype(bool)


def random_parities(rng, qubits, count):
    """Different parities of two or more qubits, each a list of its qubits."""
    masks = rng.sample([mask for mask in range(2**qubits) if mask.bit_count() > 1], count)
    return [[qubit for qubit in range(qubits) if mask >> qubit & 1] for mask in masks]


def measure(call, repeats=9):
    """The median seconds of a call, and its result. Repeating stops after 50 ms."""
    times = []
    while len(times) < repeats and sum(times) < 0.05:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def draw(path, series, *, title, x_label, y_label, log=True):
    """A line for each name in ``series``, which maps it to its values by x."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, points in series.items():
        axes.plot(list(points), list(points.values()), marker="o", label=name)
    axes.set(title=title, xlabel=x_label, ylabel=y_label, yscale="log" if log else "linear")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
