"""Formulas that say that the path is a given one."""

from __future__ import annotations

from collections.abc import Iterable

from qualsim.base.masks import members
from qualsim.constraints.problem import Problem, Rule
from qualsim.language.spec import Statement
from qualsim.language.syntax import Constant
from qualsim.logic.nnf import FALSE, TRUE, Formulas, negation
from qualsim.simulation.states import Simulation

_NEW = Statement("require", "differing from those found", Constant(True), named=False)


def _ahead(formulas: Formulas, formula: int, steps: int) -> int:
    for _ in range(steps):
        formula = formulas.next(formula)
    return formula


def is_path(problem: Problem, simulation: Simulation) -> int:
    """It has these states first, and then ends, or repeats with their loop's period."""
    formulas, start = problem.formulas, simulation.loop_start
    tests = [(v, 1 << n) for v in problem.open_variables() for n in members(problem.domains[v])]
    rest = formulas.weak_next(FALSE) if start is None else TRUE
    for number, state in reversed(list(enumerate(simulation.states, 1))):
        parts = [formulas.atom(v, 1 << value) for v, value in enumerate(state.codes())]
        if number == start:
            period, atoms = simulation.length - start + 1, [formulas.atom(*test) for test in tests]
            again = (
                formulas.disjunction((negation(f), _ahead(formulas, f, period))) for f in atoms
            )
            parts.append(formulas.always(formulas.conjunction(again)))
        rest = formulas.conjunction(
            [*parts, rest if number == simulation.length else formulas.next(rest)]
        )
    return rest


def excluding(problem: Problem, paths: Iterable[int]) -> Problem:
    """The problem, less the paths of which one of these formulas holds."""
    return problem.with_rules(
        [*problem.rules, *(Rule(negation(path), False, _NEW) for path in paths)]
    )
