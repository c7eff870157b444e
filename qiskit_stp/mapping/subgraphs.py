"""Choose the qubits of a device on which a network is to be made."""

from __future__ import annotations

import heapq
import random
import statistics
from collections import defaultdict
from collections.abc import Mapping

from qiskit_stp.optimize.network.search.rows import NONE
from qiskit_stp.optimize.network.trees import Tree

_ERROR_SHARE = 0.2
"""What an edge of median error costs beyond its one gate."""
_MAX_VISITS = 30_000
"""Of qubits, over all starts. It keeps the time level on a huge device."""
_STEPS_PER_QUBIT = 20  # of the search for one path
_WANDERS, _WANDER_STEPS = 4, 300  # steps for each qubit wanted; more seldom find a longer path


class Graph:
    """The edges that work, from the error on each pair."""

    def __init__(self, errors: Mapping[tuple[int, int], float]) -> None:
        median = statistics.median(errors.values()) or 1.0
        self._around: dict[int, dict[int, float]] = defaultdict(dict)
        for (a, b), error in sorted(errors.items()):
            self._around[a][b] = self._around[b][a] = 1 + _ERROR_SHARE * error / median

    def compact_tree(self, width: int) -> tuple[list[int], Tree] | None:
        """Qubits that lie close together, in the order of a tour, and the tree that joins them."""
        balls = filter(None, (self._ball(centre, width) for centre in self._starts(width)))
        parents = min(balls, key=self._summed_distances, default=None)
        if parents is None:
            return None
        around = defaultdict(list)
        for qubit, parent in list(parents.items())[1:]:
            around[qubit].append(parent)
            around[parent].append(qubit)
        # From the farthest qubit, and into the branch with the most after it last.
        tour, stack = {}, [(list(parents)[-1], NONE)]
        while stack:
            qubit, source = stack.pop()
            tour[qubit] = source
            onward = sorted(set(around[qubit]) - {source}, key=list(parents).index)
            stack += [(other, qubit) for other in onward]
        index = {qubit: position for position, qubit in enumerate(tour)} | {NONE: NONE}
        return list(tour), Tree([index[source] for source in tour.values()], list(range(width)))

    def line(self, width: int) -> tuple[list[int], Tree] | None:
        """Qubits in a row, then some beside it if no row is long enough, and the same as a tree."""
        paths = filter(None, (self._path(start, width) for start in self._starts(width)))
        best = min(paths, key=lambda path: sum(map(self._price, path, path[1:])), default=None)
        draws = random.Random(0)
        wanders = (self._wander(draws, width) for _ in range(_WANDERS))
        for path in [best] if best else wanders:
            parents = dict(zip(path, [NONE, *range(len(path) - 1)], strict=True))
            # In the order in which sweeps reach them, and not where they could pass for an end.
            for at in range(len(path) - 3, 1, -1):
                parents |= {qubit: at for qubit in self._onward(path[at]) if qubit not in parents}
            if len(parents) >= width:
                return [*parents][:width], Tree([*parents.values()][:width], list(range(width)))
        return None

    def _price(self, a: int, b: int) -> float:
        return self._around[a][b]

    def _starts(self, width: int) -> list[int]:
        qubits = sorted(self._around)
        return qubits[:: len(qubits) * width // _MAX_VISITS + 1]

    def _ball(self, centre: int, width: int) -> dict[int, int] | None:
        """The nearest qubits, each with the next on its way to the centre."""
        parents: dict[int, int] = {}
        queue = [(0.0, centre, NONE)]
        while queue and len(parents) < width:
            distance, qubit, source = heapq.heappop(queue)
            if qubit not in parents:
                parents[qubit] = source
                for other, price in self._around[qubit].items():
                    heapq.heappush(queue, (distance + price, other, qubit))
        return parents if len(parents) == width else None

    def _summed_distances(self, parents: dict[int, int]) -> float:
        sizes, total = dict.fromkeys(parents, 1), 0.0
        for qubit, parent in list(parents.items())[:0:-1]:
            sizes[parent] += sizes[qubit]
            total += self._price(qubit, parent) * sizes[qubit] * (len(parents) - sizes[qubit])
        return total

    def _path(self, start: int, width: int) -> list[int] | None:
        """Depth first, along the cheapest edges."""
        path, options = {start: None}, [self._onward(start)]
        for _ in range(_STEPS_PER_QUBIT * width):
            if len(path) == width or not options:
                break
            if not options[-1]:
                options.pop()
                path.popitem()
            elif (qubit := options[-1].pop()) not in path:
                path[qubit] = None
                options.append(self._onward(qubit))
        return list(path) if len(path) == width else None

    def _wander(self, draws: random.Random, width: int) -> list[int]:
        """The longest that a path gets as its ends move at random, which beats depth first."""
        longest = path = [draws.choice(sorted(self._around))]
        for _ in range(_WANDER_STEPS * width):
            path = path[::-1] if draws.random() < 0.1 else path
            if (qubit := draws.choice([*self._around[path[-1]]])) not in path:
                path = [*path, qubit]
            elif qubit != path[-2]:  # close the loop, and open it beside that qubit
                path = path[: (at := path.index(qubit)) + 1] + path[:at:-1]
            elif draws.random() < 0.5:
                path = path[:-1]
            if len(longest := max(longest, path, key=len)) == width:
                break
        return longest

    def _onward(self, qubit: int) -> list[int]:
        return sorted(self._around[qubit], key=self._around[qubit].__getitem__, reverse=True)
