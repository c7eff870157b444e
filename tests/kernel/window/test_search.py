"""The window search against a breadth-first search with ordered checkpoints of every kind."""

import itertools
import random

import numba
import numpy as np
import pytest

from qiskit_stp.compiled.types import layout
from qiskit_stp.kernel.window.search import GAVE_UP, IMPOSSIBLE, Window, prepare, search
from tests.kernel.brute_force import all_pairs, identity, line


@numba.njit(_nrt=False)
def _search(windows, limit):
    prepare(windows[0])
    return search(windows[0], limit)


def step(state, pair):
    """A state is what Z and what X on each wire stand for."""
    (control, target), z, x = pair, list(state[0]), list(state[1])
    z[target] ^= z[control]
    x[control] ^= x[target]
    return tuple(z), tuple(x)


def clash(one, other):
    return bool((one[0] & other[1]).bit_count() % 2 or (one[1] & other[0]).bit_count() % 2)


def reach(state, checkpoints, done):
    for index, (z, x) in enumerate(checkpoints):
        waits = any(k not in done and clash(checkpoints[k], (z, x)) for k in range(index))
        if not waits and any(z in (0, a) and x in (0, b) for a, b in zip(*state, strict=True)):
            done |= {index}
    return done


def fewest(size, pairs, goal, checkpoints):
    start = (identity(size),) * 2
    seen = frontier = {(start, reach(start, checkpoints, frozenset()))}
    for count in itertools.count():
        if (goal, frozenset(range(len(checkpoints)))) in frontier:
            return count
        moved = ((step(state, pair), done) for state, done in frontier for pair in pairs)
        frontier = {(state, reach(state, checkpoints, done)) for state, done in moved} - seen
        seen = seen | frontier


def random_window(rng, size, pairs, count):
    state, checkpoints = (identity(size),) * 2, []
    for _ in range(count):
        state = step(state, pair := rng.choice(pairs))
        for wire in pair:
            if rng.random() < 0.35:
                z, x = state[0][wire], state[1][wire]
                checkpoints.append(rng.choice([(z, 0), (z, 0), (0, x), (z, x)]))
    window = np.zeros(1, layout(Window))
    window["width"], window["count"], window["random"] = size, len(checkpoints), rng.randint(1, 999)
    window["allowed"] = sum(1 << 8 * control + target for control, target in pairs)
    for field, rows in zip(("rows", "dual"), state, strict=True):
        window[field] = int.from_bytes(bytes(rows + identity(7)[size:]), "little")
    for index, (z, x) in enumerate(checkpoints):
        window["z"][0, index], window["x"][0, index] = z, x
    return window, state, checkpoints


@pytest.mark.parametrize(
    ("size", "pairs", "count", "trials"),
    [
        (3, all_pairs(3), 7, 150),
        (3, line(3), 8, 60),
        (4, line(4), 7, 20),
        (4, all_pairs(4), 4, 15),
        (7, list(itertools.permutations((0, 4, 6), 2)), 7, 30),
        (7, [(1, 5), (5, 1), (5, 3), (3, 5), (3, 6), (6, 2)], 7, 20),
    ],
)
def test_the_search_finds_the_optimum_and_proves_it(size, pairs, count, trials):
    rng = random.Random(size * count)
    for _ in range(trials):
        window, goal, checkpoints = random_window(rng, size, pairs, count)
        best = fewest(size, pairs, goal, checkpoints)
        window["steps"] = 10**9
        assert best == 0 or _search(window, best - 1) == IMPOSSIBLE
        assert _search(window, best) == best
        state = (identity(size),) * 2
        done = reach(state, checkpoints, frozenset())
        for move in window["moves"][0, :best].tolist():
            assert divmod(move, 8) in pairs
            state = step(state, divmod(move, 8))
            done = reach(state, checkpoints, done)
        assert (state, len(done)) == (goal, len(checkpoints))


def test_running_out_of_steps_is_no_proof():
    window, _, _ = random_window(random.Random(1), 5, all_pairs(5), 10)
    window["steps"] = 3
    assert _search(window, 10) == GAVE_UP
