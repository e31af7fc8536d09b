"""Booleans that allow a variable to change in a step, so that changes can be counted."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

from qualsim.constraints.network import OFF, ON, Block, Group, Part, Role, Same, Slot
from qualsim.constraints.unrolling import Unrolling

_MAY_CHANGE = Slot("may change", role=Role.LOOP)


@lru_cache(maxsize=2**8)
def _changes(_shape: Slot, steps: int, closes: bool) -> Group:
    """For all variables of one shape. The arguments are the path and then a Boolean for each step.

    If the group `closes` the loop, each state's Boolean for "the loop starts here" follows.
    An engine compiles a group once, for the domains that it first sees, so each shape has its own.
    """
    same = [Same((steps + 1 + n, OFF), n, n + 1) for n in range(steps)]
    again = [Same((2 * steps + 1 + n, ON), n, steps) for n in range(steps if closes else 0)]
    return Group("changes", (*again, *same))


def change_booleans(
    unrolling: Unrolling, length: int, indexes: Iterable[int]
) -> tuple[Part, dict[int, list[int]]]:
    """A part for the network of this length; and for each index, a Boolean for each step."""
    variable, template, starts = unrolling.variable, unrolling.template, unrolling.starts
    states = range(1, length + 1)
    blocks: list[Block] = []
    found: dict[int, list[int]] = {}
    for index in indexes:
        slot, path = template.slot(index), [variable(index, state) for state in states]
        marks: list[int] = []
        if starts is not None and index in template.carried:
            path.append(variable(index, length + 1))
        elif starts is not None:
            path.append(unrolling.declare(slot._replace(role=Role.HELPER)))
            marks = [variable(starts, state) for state in states]
        found[index] = [unrolling.declare(_MAY_CHANGE) for _ in path[1:]]
        group = _changes(slot._replace(name=""), len(path) - 1, bool(marks))
        blocks.append(Block((group,), [*path, *found[index], *marks]))
    return unrolling.part(blocks, lasting=True), found
