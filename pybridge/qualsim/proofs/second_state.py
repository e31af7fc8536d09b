"""The second of two states, without what only a step out of it could need.

Proofs ask thousands of questions about one step, and each would decide all those Booleans.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from qualsim.constraints.network import OFF, ON, Clause, Constraint, Group, Part
from qualsim.constraints.template import Template, When
from qualsim.constraints.unrolling import Unrolling


def _clauses(template: Template, *whens: When) -> list[Clause]:
    groups = (group for when in whens for group in template.groups(when))
    return [c for group in groups for c in group.constraints if isinstance(c, Clause)]


def _choices_of_step(template: Template, kept: set[int]) -> set[Constraint]:
    """The clauses that can be met by a promise about the next step, which is not there.

    To leave them out allows more, and they do hold once this state is the first of the two.
    """
    literals = (literal for c in _clauses(template, When.STEP) for literal in c.literals)
    promises = {(index, ON) for index, mask in literals if mask == OFF and index not in kept}
    return {c for c in _clauses(template, When.EACH) if not promises.isdisjoint(c.literals)}


def _needed(clauses: Iterable[Clause], kept: set[int]) -> set[int]:
    """With the Booleans that some clause may need to be on. The others are pure literals."""
    needed, pending = set(kept), list(clauses)
    # A clause waits for a Boolean that satisfies it while it is off.
    waiting: dict[int, list[Clause]] = defaultdict(list)
    while pending:
        clause = pending.pop()
        idle = next((i for i, mask in clause.literals if mask == OFF and i not in needed), None)
        if idle is not None:
            waiting[idle].append(clause)
            continue
        for index, _ in clause.literals:
            needed.add(index)
            pending += waiting.pop(index, ())
    return needed


def second_state(unrolling: Unrolling) -> Part:
    """With the step into it. A finite path may end there, which takes all its clauses."""
    template = unrolling.template
    kept = {*template.exact, *template.carried, *template.counters}
    left_out = set() if template.problem.finite else _choices_of_step(template, kept)
    clauses = (c for c in _clauses(template, When.EACH, When.LAST) if c not in left_out)
    idle = set(range(0, 2 * len(template.slots), 2)) - _needed(clauses, kept)

    part, whole = unrolling.state(2, first=False), unrolling.block(When.EACH, 2)
    groups = [Group("idle", tuple(Clause(((index, OFF),)) for index in sorted(idle)))]
    for group in whole.groups:
        is_whole = left_out.isdisjoint(group.constraints)
        rest = (c for c in group.constraints if c not in left_out)
        groups.append(group if is_whole else Group(group.title, tuple(rest)))
    return replace(
        part, blocks=(whole._replace(groups=tuple(groups)), unrolling.block(When.STEP, 1, 2))
    )
