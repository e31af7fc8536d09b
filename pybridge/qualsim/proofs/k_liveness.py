"""Proves impossibility with an invariant: IC3, and k-liveness for lassos."""

from __future__ import annotations

from functools import partial
from itertools import combinations, count

from qualsim.base.clock import Task
from qualsim.base.errors import counted
from qualsim.base.tasks import within
from qualsim.constraints.network import Literal
from qualsim.constraints.problem import Problem
from qualsim.engines.context import Run
from qualsim.proofs.finding import BY_PROBING, Finding
from qualsim.proofs.ic3 import IC3
from qualsim.proofs.invariants import boxes_in, confirmed, described
from qualsim.proofs.probing import probed
from qualsim.proofs.steps import Steps
from qualsim.proofs.transition_system import Found, TransitionSystem
from qualsim.translation.presolve import presolved, simplified

# Once so many rounds are possible, a moment is spent on looking for a goal that is never met.
_ROUNDS_BEFORE_GOALS, _SECONDS_FOR_GOALS = 2, 1.0
_FEW_ROUNDS = 3  # where a brief attempt stops


def _has_loop(system: TransitionSystem, path: list[Found]) -> bool:
    """Whether a round starts in a state that is no worse off than an earlier such state."""
    cubes = [
        {test for test in state.cube if test[0] < system.counted_from}
        for state in path
        if state.starts_round
    ]
    return any(earlier <= later for earlier, later in combinations(cubes, 2))


def _never_met(steps: Steps, run: Run) -> Task[frozenset[int]]:
    """An `until` whose goal no reachable state has, if there is one."""
    with run.solver() as solver:
        system = TransitionSystem(steps, solver)
        yield from system.load()
        ic3 = IC3(system)
        for until, goal in reversed(steps.goals().items()):
            path, invariant = yield from ic3.reach(goal)
            if path is None:

                def same(_: TransitionSystem, goal: Literal = goal) -> Literal:
                    return goal

                yield from confirmed(steps, invariant, same, run)
                return frozenset([until])
    return frozenset()


def _attempt(problem: Problem, run: Run, briefly: bool) -> Task[Finding | Problem | None]:
    """A finding, or a simpler problem with the same simulations."""
    steps = Steps(problem, run)
    with run.solver() as solver:
        if problem.finite:
            with run.solver() as alone:
                single = [*steps.one_state, steps.last, *steps.first]
                if (yield from alone.solution(single)) is not None:
                    return Finding(None)
        system = TransitionSystem(steps, solver)
        yield from system.load()
        ic3 = IC3(system)
        for rounds in count(1):
            path, invariant = yield from ic3.reach(system.goal(rounds))
            if path is None:
                break
            if problem.finite or _has_loop(system, path):
                return Finding(None)
            if rounds == _ROUNDS_BEFORE_GOALS:
                never = (yield from within(_SECONDS_FOR_GOALS, _never_met(steps, run))).answer
                if never:
                    return simplified(problem, problem.domains, run.clock, never)
            if briefly and rounds == _FEW_ROUNDS:
                return None
    needed = yield from confirmed(
        steps, invariant, partial(TransitionSystem.goal, rounds=rounds), run
    )
    what = (
        "no path can end"
        if problem.finite
        else "no path meets every eventuality"
        + (f" for {counted(rounds, 'round')}" if rounds > 1 else "")
    )
    return Finding(f"{what}, by {described(system, needed)}", boxes_in(system, needed))


def by_k_liveness(problem: Problem, run: Run, briefly: bool = False) -> Task[Finding | None]:
    """Each further round costs more and promises less, so a brief attempt stops after a few."""
    while isinstance(answer := (yield from _attempt(problem, run, briefly)), Problem):
        problem = yield from probed(presolved(answer, run.clock), run)
        if problem.refuted:
            return Finding(f"by an invariant, {BY_PROBING}")
    return answer
