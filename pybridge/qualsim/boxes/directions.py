"""What velocities imply without any arithmetic: an offset does not fall while it cannot."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from qualsim.base.masks import members, up_to
from qualsim.boxes.grids import ORIGIN, Line, units
from qualsim.boxes.offsets import Offsets, velocity_range
from qualsim.calculus.semantics import sign
from qualsim.constraints.network import Literal
from qualsim.constraints.problem import Problem
from qualsim.constraints.template import Template, later
from qualsim.language.measures import AT, SIGNS_OF_ORDER, VX, VY
from qualsim.language.names import name_text

_TITLE = "motion: boxes move as their velocities say"


class _Floor(NamedTuple):
    """A velocity is at least this all through a step, if the `tests` pass at both its ends."""

    least: int
    tests: tuple[Literal, ...]


def _floors(template: Template, axis: int, a: str, b: str) -> Iterator[_Floor]:
    """Those of a's velocity less b's, from the limits and from each threshold. Either may be
    fixed.
    """
    vocabulary = template.problem.spec.vocabulary
    if a == b == ORIGIN:
        yield _Floor(0, ())
        return
    low, high = velocity_range(vocabulary, Line(axis, a, b) if a else Line(axis, b, ORIGIN))
    if (least := low if a else high and -high) is not None:
        yield _Floor(least, ())
    for variable, (plus, minus, value) in enumerate(vocabulary.thresholds, vocabulary.first_sign):
        pair = plus.objects[0], minus.objects[0] if minus else ORIGIN
        if plus.name == "speed" and pair in ((a, b), (b, a)):
            yield _Floor(0, ((variable, 1 << AT),))
        elif plus.axis == axis and pair == (a, b):
            yield _Floor(units(value), ((variable, SIGNS_OF_ORDER[">="]),))
        elif plus.axis == axis and pair == (b, a):
            yield _Floor(-units(value), ((variable, SIGNS_OF_ORDER["<="]),))


def _not_falling(template: Template, axis: int, a: str, b: str) -> list[tuple[Literal, ...]]:
    """Each set of tests under which a's velocity is at least b's."""
    floors = list(_floors(template, axis, a, b))
    if a and b:
        halves = _floors(template, axis, a, ORIGIN), _floors(template, axis, ORIGIN, b)
        floors += (_Floor(p.least + q.least, p.tests + q.tests) for p, q in product(*halves))
    cases = list(dict.fromkeys(floor.tests for floor in floors if floor.least >= 0))
    return [()] if () in cases else cases


def _failing(template: Template, tests: tuple[Literal, ...]) -> list[Literal]:
    """The clause that some test fails at one end of the step."""
    literals: list[Literal] = []
    for variable, mask in tests:
        if outside := template.problem.domains[variable] & ~mask:
            literal = template.observe(variable), outside
            literals += (literal, later(literal))
    return literals


def add_directions(template: Template, offsets: Offsets, indexes: Mapping[Line, int]) -> None:
    for line, index in indexes.items():
        if line.axis >= VX:
            continue
        domain = offsets.domains[line]
        lower_parts = [domain & up_to(cell) for cell in members(domain)[:-1]]
        for a, b, rising in ((line.a, line.b, True), (line.b, line.a, False)):
            for tests in _not_falling(template, line.axis + VX, a, b):
                unless = _failing(template, tests)
                for lower in lower_parts:
                    behind, ahead = (lower, domain ^ lower) if rising else (domain ^ lower, lower)
                    template.add_step(_TITLE, [*unless, (index, behind), later((index, ahead))])


def endless_drift(problem: Problem) -> str | None:
    """The proof that no lasso exists, if some box or pair can never come back to where it was."""
    vocabulary = problem.spec.vocabulary
    if problem.finite or vocabulary.speeds is None:
        return None
    never_still = [
        f"{('vx', 'vy')[axis]}({name_text(name)})"
        for name, ranges in vocabulary.speeds.items()
        for axis, (low, high) in enumerate(ranges)
        if (low is not None and low > 0) or (high is not None and high < 0)
    ]
    for variable, threshold in enumerate(vocabulary.thresholds, vocabulary.first_sign):
        sign_of_rest = AT + sign(0, threshold.value)
        if threshold.plus.axis in (VX, VY) and not problem.domains[variable] >> sign_of_rest & 1:
            never_still.append(threshold.quantity)
    if not never_still:
        return None
    return f"a loop must bring each box back, but {never_still[0]} is never 0; try --finite"
