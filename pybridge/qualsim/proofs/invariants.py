"""Checks an invariant on a fresh solver, and says it in the spec's own terms."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence

from qualsim.base.clock import Task
from qualsim.base.errors import EngineError, counted
from qualsim.base.masks import members
from qualsim.constraints.network import OFF, ON, Literal, clause
from qualsim.constraints.template import Template
from qualsim.engines.context import Run
from qualsim.proofs.steps import Steps
from qualsim.proofs.transition_system import Cube, TransitionSystem

_MOST_SAID, _MOST_TESTS = 6, 4


def confirmed(
    steps: Steps, invariant: Sequence[Cube], goal: Callable[[TransitionSystem], Literal], run: Run
) -> Task[list[Cube]]:
    """The lemmas that the proof needs, once each is seen to hold after the first step, and to be
    kept by every later one, and the goal is seen to be excluded.
    """
    with run.solver() as solver:
        system = TransitionSystem(steps, solver)
        yield from system.load()
        latches = (latch for cube in invariant for latch, _ in cube)
        system.goal(max(1, max(latches, default=0) - system.counted_from + 1))
        switches = {(solver.boolean(), ON): cube for cube in invariant}
        for (switch, _), cube in switches.items():
            solver.add([(switch, OFF), *system.outside(cube)])
        needed: dict[Literal, Cube] = {}

        def refute(question: list[Literal], fault: str, of_first_step: str) -> Task[None]:
            for first, message in ((ON, of_first_step), (OFF, fault)):
                assuming = [(system.first, first), *question, *needed, *switches]
                if (yield from solver.solution(system.network, (), assuming)) is not None:
                    cause = f"an invariant fails its check: {message}"
                    raise EngineError(f"{cause}. This is a fault in qualsim")

        def check_lemma(cube: Cube) -> Task[None]:
            entering = system.entering(sorted(cube))
            return refute(entering, "a lemma is not kept by a step", "a lemma is not true at first")

        def newly_needed() -> list[Cube]:
            """The lemmas in the last unsat core, which must now be checked in their turn."""
            used = [literal for literal in solver.core or () if literal in switches]
            needed.update((literal, switches.pop(literal)) for literal in used)
            return [needed[literal] for literal in used]

        misses = "it does not exclude the goal"
        yield from refute([goal(system)], misses, misses)
        waiting = deque(newly_needed())
        while waiting:
            yield from check_lemma(waiting.popleft())
            waiting += newly_needed()
        for cube in switches.values():
            yield from check_lemma(cube)
    return list(needed.values())


def _test_text(template: Template, index: int, mask: int) -> str | None:
    slot = template.slot(index)
    if template.geometry and index in template.places:
        return template.geometry.test_text(index, mask)
    if index not in template.visible.values():
        return None
    if slot.values == ("false", "true"):
        return slot.name if mask == ON else f"not {slot.name}"
    negated = 2 * mask.bit_count() > slot.domain.bit_count()
    names = [slot.values[value] for value in members(slot.domain ^ mask if negated else mask)]
    if len(names) == 1:
        return f"{slot.name} {'!=' if negated else '='} {names[0]}"
    return f"{slot.name} {'not in' if negated else 'in'} {{{', '.join(names)}}}"


def _lemma_text(system: TransitionSystem, cube: Cube) -> str | None:
    """None if it speaks of what is owed, or is long."""
    read, template = system.steps.read, system.steps.unrolling.template
    tests = clause((n, system.domain(n) ^ mask) for n, mask in cube if n < system.counted_from)
    texts = [_test_text(template, read[n], m) if n < len(read) else None for n, m in tests.literals]
    if None in texts or not 0 < len(texts) <= _MOST_TESTS:
        return None
    rounds = max(latch for latch, _ in cube) - system.counted_from + 1
    when = f"after {counted(rounds, 'round')}, " if rounds > 0 else ""
    return when + " or ".join(filter(None, texts))


def described(system: TransitionSystem, invariant: Sequence[Cube]) -> str:
    strongest = (cube for cube in invariant if not any(other < cube for other in invariant))
    said = sorted(filter(None, (_lemma_text(system, cube) for cube in strongest)), key=len)
    size = f"an invariant of {counted(len(invariant), 'lemma')}"
    if not 0 < len(said) <= _MOST_SAID:
        return size
    part = "" if len(said) == len(invariant) else "among them "
    return f"{size}, {part}that in every state but the first: {'; '.join(said)}"


def boxes_in(system: TransitionSystem, invariant: Sequence[Cube]) -> frozenset[str]:
    """Those with an edge at which some lemma draws a line."""
    read, template = system.steps.read, system.steps.unrolling.template
    if (geometry := template.geometry) is None:
        return frozenset()
    tests = ((read[n], mask) for cube in invariant for n, mask in cube if n < len(read))
    places = ((index, mask) for index, mask in tests if index in template.places)
    variables = {variable for test in places for variable in geometry.cut_by(*test)}
    return frozenset(
        name for v in variables for name in template.problem.spec.vocabulary.boxes_read_by(v)
    )
