"""The operators of the language as Python functions."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from itertools import product
from typing import TypeAlias

from qualsim.base.errors import InputError
from qualsim.language.handles import Pair, Variable, flat
from qualsim.language.operators import checked_bound
from qualsim.language.syntax import (
    Changes,
    Formula,
    Operator,
    Term,
    apply,
)

Steps: TypeAlias = tuple[int, int] | None


def _bounded(
    operator: Operator, formula: Formula | bool, within: Steps, *left: Formula | bool
) -> Formula:
    if within is not None and not (isinstance(within, tuple | list) and len(within) == 2):
        raise InputError(f"a bound is a first and a last step, not {within!r}")
    return apply(operator, *left, formula, bound=within and checked_bound(operator, *within))


def always(formula: Formula | bool, within: Steps = None) -> Formula:
    """The formula holds now and in every later state, or in those so many steps ahead."""
    return _bounded(Operator.ALWAYS, formula, within)


def eventually(formula: Formula | bool, within: Steps = None) -> Formula:
    """The formula holds now or in some later state, or in one so many steps ahead."""
    return _bounded(Operator.EVENTUALLY, formula, within)


def next_(formula: Formula | bool, steps: int = 1, *, weak: bool = False) -> Formula:
    """There is a next state, and the formula holds in it. If `weak`, there need be none."""
    operator = Operator.WEAK_NEXT if weak else Operator.NEXT
    return _bounded(operator, formula, None if steps == 1 else (steps, steps))


def previously(formula: Formula | bool, steps: int = 1) -> Formula:
    """There is a state before, and the formula holds in it."""
    return _bounded(Operator.PREVIOUSLY, formula, None if steps == 1 else (steps, steps))


def once(formula: Formula | bool, within: Steps = None) -> Formula:
    """The formula holds now or held in some earlier state, or in one so many steps back."""
    return _bounded(Operator.ONCE, formula, within)


def historically(formula: Formula | bool, within: Steps = None) -> Formula:
    """The formula holds now and held in every earlier state, or in those so many steps back."""
    return _bounded(Operator.HISTORICALLY, formula, within)


def since(holds: Formula | bool, start: Formula | bool, within: Steps = None) -> Formula:
    """`start` holds now or held earlier, and `holds` in every state after that."""
    return _bounded(Operator.SINCE, start, within, holds)


def changes(subject: Pair | Variable | Formula) -> Formula:
    """The relation, variable or flag differs in the next state."""
    if isinstance(subject, Pair):
        return Changes(Term(subject.aspect.name, (subject.left, subject.right)))
    return (
        Changes(subject.term) if isinstance(subject, Variable) else apply(Operator.CHANGES, subject)
    )


def until(holds: Formula | bool, goal: Formula | bool, within: Steps = None) -> Formula:
    """`goal` comes, and `holds` holds in every state before that."""
    return _bounded(Operator.UNTIL, goal, within, holds)


def unless(holds: Formula | bool, goal: Formula | bool) -> Formula:
    """Like `until`, but `goal` need not come."""
    return apply(Operator.UNLESS, holds, goal)


def release(trigger: Formula | bool, holds: Formula | bool) -> Formula:
    """`holds` holds up to and including the first state with `trigger`, if there is one."""
    return apply(Operator.RELEASE, trigger, holds)


def implies(condition: Formula | bool, consequence: Formula | bool) -> Formula:
    """If the first holds, so does the second."""
    return apply(Operator.IMPLIES, condition, consequence)


def iff(left: Formula | bool, right: Formula | bool) -> Formula:
    """Both hold, or neither."""
    return apply(Operator.IFF, left, right)


def _instances(objects: Iterable[str], body: Callable[..., Formula | bool]) -> list[Formula | bool]:
    parameters = inspect.signature(body).parameters.values()
    count = sum(parameter.default is parameter.empty for parameter in parameters)
    return [body(*names) for names in product(flat([objects], "object"), repeat=count)]


def forall(objects: Iterable[str], body: Callable[..., Formula | bool]) -> Formula:
    """`body` holds for every choice of objects, one for each of its parameters."""
    return apply(Operator.AND, *_instances(objects, body))


def exists(objects: Iterable[str], body: Callable[..., Formula | bool]) -> Formula:
    """`body` holds for some choice of objects, one for each of its parameters."""
    return apply(Operator.OR, *_instances(objects, body))


def _counted(operator: Operator, count: int, formulas: list[Formula | bool]) -> Formula:
    if type(count) is not int or count < 0:
        raise InputError(f"a count is a whole number from 0, not {count!r}")
    return apply(operator, *formulas, bound=(count, count))


def at_most(count: int, objects: Iterable[str], body: Callable[..., Formula | bool]) -> Formula:
    """`body` holds for at most so many choices of objects."""
    return _counted(Operator.AT_MOST, count, _instances(objects, body))


def at_least(count: int, objects: Iterable[str], body: Callable[..., Formula | bool]) -> Formula:
    """`body` holds for at least so many choices of objects."""
    return _counted(Operator.AT_LEAST, count, _instances(objects, body))


def exactly(count: int, objects: Iterable[str], body: Callable[..., Formula | bool]) -> Formula:
    """`body` holds for just so many choices of objects."""
    return _counted(Operator.EXACTLY, count, _instances(objects, body))
