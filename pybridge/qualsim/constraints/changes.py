"""Booleans that allow a variable to change in a step, so that changes can be counted."""

from __future__ import annotations

from collections.abc import Iterable

from qualsim.constraints.model import OFF, ON, Block, Constraint, Group, Part, Role, Same, Slot
from qualsim.constraints.unrolling import Unrolling

_MAY_CHANGE = Slot("may change", role=Role.LOOP)


def change_booleans(
    unrolling: Unrolling, length: int, indexes: Iterable[int]
) -> tuple[Part, dict[int, list[int]]]:
    """A part for the network of this length; and for each index, a Boolean for each step."""
    variable, template, starts = unrolling.variable, unrolling.template, unrolling.starts
    constraints: list[Constraint] = []
    found: dict[int, list[int]] = {}
    for index in indexes:
        path = [variable(index, state) for state in range(1, length + 1)]
        if starts is not None and index in template.carried:
            path.append(variable(index, length + 1))
        elif starts is not None:
            again = unrolling.declare(template.slot(index)._replace(role=Role.HELPER))
            constraints += (
                Same((variable(starts, n), ON), v, again) for n, v in enumerate(path, 1)
            )
            path.append(again)
        found[index] = [unrolling.declare(_MAY_CHANGE) for _ in path[1:]]
        constraints += map(Same, ((boolean, OFF) for boolean in found[index]), path, path[1:])
    return unrolling.part([Block((Group("changes", tuple(constraints)),))], lasting=True), found
