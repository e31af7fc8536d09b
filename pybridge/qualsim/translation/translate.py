"""From a presolved problem to the networks of every bound."""

from __future__ import annotations

from collections import Counter
from itertools import combinations
from typing import Literal

from qualsim.base.clock import Clock
from qualsim.base.masks import mask_of, members
from qualsim.constraints.lazy_composition import COMPOSITION, LazyComposition
from qualsim.constraints.network import OFF, ON, Role, Same, Slot, Table
from qualsim.constraints.problem import Problem
from qualsim.constraints.tables import Triangles, neighbourhood
from qualsim.constraints.template import Template, When, later
from qualsim.constraints.unrolling import LOOP_TITLE, Unrolling
from qualsim.translation.array import ArrayUnrolling, ArrayWriter
from qualsim.translation.past_removal import without_past
from qualsim.translation.symmetry import break_symmetries
from qualsim.translation.unravel import UnravelWriter

Translation = Literal["unravel", "array"]
# An aspect with more pairs that can change gets its triangles lazily.
_MOST_EAGER = 100


def _lazy_composition(template: Template, aspect: str) -> LazyComposition:
    """A pair weighs as much as the rules have different tests of it."""
    problem = template.problem
    vocabulary, formulas = problem.spec.vocabulary, problem.formulas
    tests = Counter(
        formulas.nodes[f].variable for f in formulas.below(r.formula for r in problem.rules)
    )
    pairs = combinations(enumerate(vocabulary.objects_of(aspect)), 2)
    variables = {(i, j): vocabulary.positions[aspect, a, b] for (i, a), (j, b) in pairs}
    edges = {pair: template.observe(variable) for pair, variable in variables.items()}
    for index in edges.values():
        template.slots[index // 2] = template.slot(index)._replace(crowded=True)
    return LazyComposition(
        vocabulary.aspects[aspect], edges, {pair: tests[v] for pair, v in variables.items()}
    )


def background(
    problem: Problem, clock: Clock, with_classes: bool = False, lazily: bool = False
) -> Template:
    """The template with composition and neighbourhood, and no rule yet."""
    template = Template(problem, with_classes)
    tracked, vocabulary = problem.open_variables(), problem.spec.vocabulary
    moving = Counter(vocabulary.pairs[v][0] for v in tracked if v < len(vocabulary.pairs))
    many = [
        q for q, count in moving.items() if count > _MOST_EAGER and q not in vocabulary.readings
    ]
    many = many if lazily and problem.tracked is None else []
    template.lazy += (_lazy_composition(template, aspect) for aspect in many)
    for variables, allowed in Triangles(vocabulary).tables(
        problem.domains, set(tracked), clock, many
    ):
        template.add(
            When.EACH, COMPOSITION, Table(tuple(map(template.observe, variables)), allowed)
        )
    for variable in clock.watching(tracked):
        calculus, domain = problem.calculus(variable), problem.domains[variable]
        if calculus and any(domain & ~calculus.steps[value] for value in members(domain)):
            index = template.observe(variable)
            for value in members(domain):
                template.carry((index, calculus.steps[value]))
            table = Table((index, index + 1), neighbourhood(calculus))
            template.add(When.STEP, "continuity: the neighbourhood", table)
    if problem.spec.continuous:
        entering = template.new(Slot("entering", role=Role.WITNESS))
        _enter_or_leave(template, entering, clock)
        if vocabulary.boxes or vocabulary.is_timed:
            from qualsim.boxes.encoding import add_boxes

            add_boxes(template, entering, clock)
    for lemma in problem.lemmas:
        lemma.add_to(template)
    return template


def _enter_or_leave(template: Template, entering: int, clock: Clock) -> None:
    """In one step, all changes enter a contact, or all leave one."""
    problem = template.problem
    for variable in clock.watching(problem.open_variables()):
        calculus, domain = problem.calculus(variable), problem.domains[variable]
        if calculus is None or (enters := calculus.enters) is None:
            continue
        index = template.observe(variable)
        for value in members(domain):
            leaves = mask_of(other for other in members(domain) if enters[other] >> value & 1)
            for other_way, targets in ((OFF, enters[value] & domain), (ON, leaves)):
                step = [
                    (entering, other_way),
                    (index, domain & ~(1 << value)),
                    later((index, targets)),
                ]
                template.add_step("continuity: all enter a contact, or all leave", step)


def loop_marker(template: Template) -> int | None:
    """The index of a new Boolean that is on where the loop starts; None on finite paths."""
    return None if template.problem.finite else template.new(Slot("starts loop"))


def _tie_loop(template: Template, starts: int, heirs: dict[int, int]) -> None:
    """State k + 1 equals state L in its relations and flags, and owes no more than it."""
    exact = template.exact
    for index, heir in heirs.items():
        if index in exact:
            template.add(When.LOOP_START, LOOP_TITLE, Same((starts, ON), heir, index + 1))
            template.add(When.LOOP_END, LOOP_TITLE, Same(None, index, index + 1))
        else:
            owed = [(starts, OFF), later((index, OFF)), (heir, ON)]
            template.add_clause(When.LOOP_START, LOOP_TITLE, owed)
            template.add_clause(When.LOOP_END, LOOP_TITLE, [(index, OFF), later((index, ON))])
    if template.problem.next_round:
        in_loop = template.observed[len(template.problem.domains) - 1]
        template.add_clause(When.EACH, LOOP_TITLE, [(starts, OFF), (in_loop, ON)])


def translated(
    problem: Problem,
    clock: Clock,
    translation: Translation = "unravel",
    *,
    symmetry: bool = True,
    with_classes: bool = False,
    lazily: bool = False,
) -> Unrolling:
    """With `symmetry`, the networks keep one of each set of mirror images only."""
    template = background(
        without_past(problem, clock, not problem.finite), clock, with_classes, lazily
    )
    starts = loop_marker(template)
    writer = (ArrayWriter if translation == "array" else UnravelWriter)(template, clock, starts)
    writer.write()
    heirs = writer.heirs()
    if symmetry:
        break_symmetries(template, problem, clock)
    if starts is not None:
        _tie_loop(template, starts, heirs)
    if isinstance(writer, ArrayWriter):
        return ArrayUnrolling(writer, starts, clock)
    return Unrolling(template, starts)
