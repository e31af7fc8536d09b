"""Chooses the objects that stay where they are."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import combinations

from qualsim.simulation.states import Simulation

_MOST_STARTS = 24


def anchors(
    simulation: Simulation, aspects: Sequence[str], rigid: Collection[tuple[str, str]]
) -> list[str]:
    """Objects whose mutual relations never change.

    Several such sets can exist, and not all can stay at once: two balls that never touch must
    still fly. So pairs that the rules keep `rigid` count first, and then the size of the set.
    """
    objects = simulation.vocabulary.objects
    # 0 for a pair that changes, 1 for one that happens not to, 2 for one that cannot.
    bond: dict[str, dict[str, int]] = {name: {} for name in objects}
    for a, b in combinations(objects, 2):
        steady = not any(simulation.changes(aspect, a, b) for aspect in aspects)
        bond[a][b] = bond[b][a] = steady and 1 + ((a, b) in rigid)

    def grown(start: str) -> list[str]:
        chosen = [start]
        ties = {name: strength for name, strength in bond[start].items() if strength}
        while ties:
            best = max(ties, key=lambda name: (ties[name], sum(bond[name].values())))
            chosen.append(best)
            ties = {n: s + bond[best][n] for n, s in ties.items() if bond[best].get(n)}
        return chosen

    def merit(chosen: list[str]) -> tuple[int, int]:
        return sum(bond[a][b] == 2 for a, b in combinations(chosen, 2)), len(chosen)

    # Between equals, the later object: specs tend to name what moves first.
    starts = sorted(objects, key=lambda name: sum(bond[name].values()))[::-1][:_MOST_STARTS]
    best = max(map(grown, starts), key=merit)
    return [name for name in objects if name in best]
