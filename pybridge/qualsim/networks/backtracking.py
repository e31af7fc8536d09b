"""A short search over a static network's closure, which the sat engine tries before clauses."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from qualsim.base.clock import Task
from qualsim.base.masks import members
from qualsim.constraints.lazy_composition import Pair
from qualsim.networks.closure import Closure

Split = Callable[[int], Sequence[int]]
_FIRST_FAILURES, _RESTARTS = 8, 40


@cache
def splitter(tractable: tuple[int, ...]) -> Split:
    """Gives the large members of a class that make up a mask; without a class, single relations."""
    known = frozenset(tractable)

    @cache
    def split(mask: int) -> Sequence[int]:
        if mask in known or not known:
            return [mask] if known else [1 << relation for relation in members(mask)]
        part = next(member for member in tractable if member & mask == member)
        return [part, *split(mask ^ part)]

    return split


def _descent(
    closure: Closure, edges: list[Pair], split: Split, failed: Counter[int], patience: int
) -> Task[bool | None]:
    def promise(edge: Pair) -> float:
        return closure.mask(*edge).bit_count() / (8 + failed[edge[0]] + failed[edge[1]])

    made: list[tuple[Pair, int, list[int], list[Pair]]] = []
    while edges := [edge for edge in edges if len(split(closure.mask(*edge))) > 1]:
        edge = min(edges, key=promise)
        made.append((edge, len(closure.trail), [*reversed(split(closure.mask(*edge)))], edges))
        while True:
            edge, length, parts, edges = made[-1]
            closure.undo(length)
            if not parts:
                made.pop()
                if not made:
                    return False
            elif closure.narrow(*edge, parts.pop()) and closure.close():
                break
            else:
                failed.update([*edge, *closure.trail[-1][:2]])
                if (patience := patience - 1) < 0:
                    return None
        yield
    return True


def by_backtracking(closure: Closure, edges: Iterable[Pair], split: Split) -> Task[bool | None]:
    """Whether the edges can all be cut to one part each; None after many failures.

    It starts again now and then, with the edges of the nodes that have failed most.
    """
    order, start, failed = list(edges), len(closure.trail), Counter[int]()
    for restart in range(_RESTARTS):
        verdict = yield from _descent(closure, order, split, failed, _FIRST_FAILURES + restart)
        if verdict is not None:
            return verdict
        closure.undo(start)
    return None
