"""What a small sample says about a stretch, before time is spent on the whole of it."""

from __future__ import annotations

from collections import Counter

import numpy as np

from qiskit_stp.circuit import gates as g


def middle(gates: g.GateArray, size: int) -> g.GateArray:
    """So many entanglers halfway through, and what lies between them."""
    totals = gates["cost"].cumsum()
    start, stop = np.searchsorted(totals, (totals[-1] + np.array([-size, size])) // 2)
    return g.clone(gates[start:stop])


def patch(gates: g.GateArray, num_wires: int, width: int, size: int) -> g.GateArray | None:
    """The gates among a few wires that are closely tied, if those are like the whole.

    They are unless the graph of the pairs in use has far more cycles for each wire than theirs, as
    a random graph has. Then a network may gain on the whole though it gains on no patch.
    """
    ties: list[Counter[int]] = [Counter() for _ in range(num_wires)]
    for a, b in gates[["a", "b"]][gates["cost"] > 0].tolist():
        ties[a][b] += 1
        ties[b][a] += 1
    chosen: set[int] = set()
    around = Counter([int(gates["a"][len(gates) // 2])])
    while around and len(chosen) < width:
        wire = max(around, key=around.__getitem__)
        chosen.add(wire)
        del around[wire]
        around.update({other: uses for other, uses in ties[wire].items() if other not in chosen})
    own = sum(len(chosen & ties[wire].keys()) for wire in chosen) // 2 - len(chosen) + 1
    whole = sum(map(len, ties)) // 2 - num_wires + 1
    if 2 * own * num_wires < whole * len(chosen):
        return None
    inside = gates.compress(np.isin(gates["a"], list(chosen)) & np.isin(gates["b"], list(chosen)))
    return inside[: np.searchsorted(inside["cost"].cumsum(), size)]
