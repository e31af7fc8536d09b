"""Checks an invariant on a fresh solver, and says it in the spec's own terms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

from qualsim.base.clock import Task
from qualsim.base.decimals import decimal_text
from qualsim.base.errors import EngineError, counted
from qualsim.base.masks import members
from qualsim.constraints.model import OFF, ON, Literal, clause
from qualsim.constraints.offsets import UNITS, Line
from qualsim.constraints.template import Template
from qualsim.engines.run import Run
from qualsim.language.printer import name_text
from qualsim.proofs.steps import Steps
from qualsim.proofs.system import Cube, System

_MOST_SAID, _MOST_TESTS = 6, 4


def confirmed(
    steps: Steps, invariant: Sequence[Cube], goal: Callable[[System], Literal], run: Run
) -> Task[list[Cube]]:
    """The lemmas that the proof needs, once each is seen to hold after the first step, and to be
    kept by every later one, and the goal is seen to be excluded.
    """
    with run.solver() as solver:
        system = System(steps, solver)
        yield from system.load()
        latches = (latch for cube in invariant for latch, _ in cube)
        system.goal(max(1, max(latches, default=0) - system.counted_from + 1))
        switches = {(solver.boolean(), ON): cube for cube in invariant}
        for (switch, _), cube in switches.items():
            solver.add([(switch, OFF), *system.outside(cube)])
        needed: dict[Literal, Cube] = {}
        questions = [[goal(system)]]

        def refute(question: list[Literal]) -> Task[None]:
            for first in (ON, OFF):
                assuming = [(system.first, first), *question, *needed, *switches]
                if (yield from solver.solution(system.network, (), assuming)) is not None:
                    raise EngineError("an invariant fails its check. This is a fault in qualsim")

        for question in questions:
            yield from refute(question)
            for literal in filter(switches.__contains__, solver.core or ()):
                needed[literal] = switches.pop(literal)
                questions.append(system.entering(sorted(needed[literal])))
        for cube in switches.values():
            yield from refute(system.entering(sorted(cube)))
    return list(needed.values())


def _offset_text(template: Template, line: Line, mask: int) -> str:
    """Offsets are of low ends, and the odd cells are the cuts."""
    assert template.offsets is not None
    cuts = [decimal_text(Fraction(cut, UNITS)) for cut in template.offsets.cuts[line]]
    edge, domain = ("left", "bottom")[line.axis], template.offsets.domains[line]
    term = " - ".join(f"{edge}({name_text(name)})" for name in (line.a, line.b) if name)
    cells, parts = members(domain), []
    for at, cell in enumerate(cells):
        if mask >> cell & 1:
            if not at or not mask >> cells[at - 1] & 1:
                low = f"{cuts[(cell - 1) // 2]} {'<=' if cell % 2 else '<'} " if at else ""
            if cell == cells[-1]:
                parts.append(low + term)
            elif not mask >> cells[at + 1] & 1:
                parts.append(f"{low}{term} {'<=' if cell % 2 else '<'} {cuts[cell // 2]}")
    return " or ".join(parts)


def _test_text(template: Template, index: int, mask: int) -> str | None:
    slot = template.slot(index)
    for line, place in template.places.items():
        if place == index:
            return _offset_text(template, line, mask)
    if index not in template.visible.values():
        return None
    if slot.values == ("false", "true"):
        return slot.name if mask == ON else f"not {slot.name}"
    negated = 2 * mask.bit_count() > slot.domain.bit_count()
    names = [slot.values[value] for value in members(slot.domain ^ mask if negated else mask)]
    if len(names) == 1:
        return f"{slot.name} {'!=' if negated else '='} {names[0]}"
    return f"{slot.name} {'not in' if negated else 'in'} {{{', '.join(names)}}}"


def _lemma_text(system: System, cube: Cube) -> str | None:
    """None if it speaks of what is owed, or is long."""
    read, template = system.steps.read, system.steps.unrolling.template
    tests = clause((n, system.domain(n) ^ mask) for n, mask in cube if n < system.counted_from)
    texts = [_test_text(template, read[n], m) if n < len(read) else None for n, m in tests.literals]
    if None in texts or not 0 < len(texts) <= _MOST_TESTS:
        return None
    rounds = max(latch for latch, _ in cube) - system.counted_from + 1
    when = f"after {counted(rounds, 'round')}, " if rounds > 0 else ""
    return when + " or ".join(filter(None, texts))


def described(system: System, invariant: Sequence[Cube]) -> str:
    strongest = (cube for cube in invariant if not any(other < cube for other in invariant))
    said = sorted(filter(None, (_lemma_text(system, cube) for cube in strongest)), key=len)
    size = f"an invariant of {counted(len(invariant), 'lemma')}"
    if not 0 < len(said) <= _MOST_SAID:
        return size
    part = "" if len(said) == len(invariant) else "among them "
    return f"{size}, {part}that in every state but the first: {'; '.join(said)}"
