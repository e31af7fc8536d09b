"""What arithmetic has shown that no motion does, in a form that the engines can use."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from qualsim.boxes.encoding import BoxGeometry
from qualsim.boxes.grids import Bound
from qualsim.constraints.network import OFF, ON, Literal, Slot
from qualsim.constraints.template import Template, When, later
from qualsim.language.spec import Statement
from qualsim.motion.sketch import Conditions

_TITLE = "motion: what the limits rule out"


@dataclass(frozen=True)
class Nogood:
    """No run of so many `steps` meets all the conditions, given the `limits`.

    One that is `lasting` has one step, which stands for any number of them. One that is `anchored`
    is about the whole path, of just this length and loop.
    """

    conditions: Conditions
    steps: int
    limits: tuple[Statement, ...]
    lasting: bool = False
    anchored: bool = False

    @property
    def serves_proofs(self) -> bool:
        """The proofs see one step at a time."""
        return self.steps <= 1 and not self.anchored

    def denials(self, template: Template) -> list[tuple[int, Literal]] | None:
        """For each condition, its position and the test that it fails. None if one always does."""
        geometry, found = template.geometry, []
        assert isinstance(geometry, BoxGeometry)
        for position, test in self.conditions:
            if isinstance(test, Bound):
                literal = geometry.literal(test)
            elif test.variable in template.observed:
                literal = template.observed[test.variable], test.mask
            elif template.problem.domains[test.variable] & ~test.mask:
                literal = None
            else:
                continue
            if literal is None or not template.slot(literal[0]).domain & literal[1]:
                return None
            if outside := template.slot(literal[0]).domain & ~literal[1]:
                found.append((position, (literal[0], outside)))
        return found

    def add_to(self, template: Template) -> None:
        if (denials := self.denials(template)) is None:
            return
        now, then = ([literal for at, literal in denials if at == n] for n in (0, 1))
        if self.steps == 0:
            template.add_clause(When.EACH, _TITLE, now)
        elif not self.lasting:
            template.add_step(_TITLE, [*now, *map(later, then)])
        else:
            barred = template.new(Slot("out of reach"))
            template.add_step(_TITLE, [*now, later((barred, ON))])
            template.add_step(_TITLE, [(barred, OFF), later((barred, ON))])
            template.add_clause(When.EACH, _TITLE, [(barred, OFF), *then])


def limits_in(nogoods: Iterable[Nogood]) -> list[Statement]:
    return list(dict.fromkeys(limit for nogood in nogoods for limit in nogood.limits))
