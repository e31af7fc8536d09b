"""Specs built in Python, without text."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product

from qualsim.algebra.calculus import Calculus
from qualsim.algebra.loading import load_calculus
from qualsim.base.errors import FormulaTypeError, InputError
from qualsim.base.reading import FilePath
from qualsim.language.declarations import Declarations
from qualsim.language.spec import Kind, Spec
from qualsim.language.syntax import Formula, Operator, Relation, Use, apply, as_formula


@dataclass(frozen=True)
class Aspect:
    """A qualitative array. `Q[a, b] == "meet"` is a formula."""

    name: str
    calculus: Calculus

    def __getitem__(self, pair: tuple[str, str]) -> Pair:
        if not (
            isinstance(pair, tuple) and len(pair) == 2 and all(isinstance(n, str) for n in pair)
        ):
            raise InputError(f"write {self.name}[a, b] with the names of two objects")
        return Pair(self, *pair)


@dataclass(frozen=True, eq=False)
class Pair:
    """The relation between two objects, to be compared with names of relations."""

    aspect: Aspect
    left: str
    right: str

    def _test(self, relations: tuple[object, ...], negated: bool) -> Formula:
        names = _flat(relations, "relation")
        self.aspect.calculus.mask(names)  # A misspelt name fails on the line that has it.
        return Relation(self.aspect.name, self.left, self.right, names, negated)

    def __eq__(self, relation: object) -> Formula:  # type: ignore[override]
        return self._test((relation,), False)

    def __ne__(self, relation: object) -> Formula:  # type: ignore[override]
        return self._test((relation,), True)

    def is_in(self, *relations: str | Iterable[str]) -> Formula:
        return self._test(relations, False)

    def not_in(self, *relations: str | Iterable[str]) -> Formula:
        return self._test(relations, True)

    def __hash__(self) -> int:
        raise FormulaTypeError("write Q[a, b].is_in('meet', 'overlap') for 'in'")


def _flat(items: Iterable[object], kind: str) -> tuple[str, ...]:
    """Names given one by one, or in collections."""
    names: list[str] = []
    for item in items:
        for name in item if isinstance(item, Iterable) and not isinstance(item, str) else [item]:
            if not isinstance(name, str):
                raise FormulaTypeError(f"the name of each {kind} must be text, not {name!r}")
            names.append(name)
    return tuple(names)


class SpecBuilder:
    """Declares objects, aspects, flags and statements, and then builds a `Spec`."""

    def __init__(self, name: str = "<built>") -> None:
        self._declarations = Declarations(name)

    def objects(self, *names: str | Iterable[str]) -> tuple[str, ...]:
        """Declares objects, and returns their names. Any text is a name."""
        flat = _flat(names, "object")
        self._declarations.add_objects(None, flat)
        return flat

    def aspect(self, name: str, calculus: Calculus | FilePath) -> Aspect:
        """Declares an aspect over a built-in calculus or a calculus file."""
        aspect = Aspect(name, load_calculus(calculus))
        self._declarations.add_aspect(name, aspect.calculus)
        return aspect

    def flag(self, name: str) -> Formula:
        """Declares a flag, and returns the formula that it is true."""
        self._declarations.add_flag(name)
        return Use(name)

    def require(self, formula: Formula | bool, name: str | None = None) -> None:
        """The formula holds from the first state."""
        self._add("require", formula, name)

    def link(self, formula: Formula | bool, name: str | None = None) -> None:
        """The formula, which has no temporal operator, holds in every state."""
        self._add("link", formula, name)

    def claim(self, formula: Formula | bool, name: str | None = None) -> None:
        """`check` tests the formula against all simulations."""
        self._add("claim", formula, name)

    def build(self) -> Spec:
        """The spec so far. Raises `InputError` if a formula uses an undeclared name."""
        return self._declarations.spec()

    def _add(self, kind: Kind, value: Formula | bool, name: str | None) -> None:
        self._declarations.add_statement(kind, name, as_formula(value), None, None)


def always(formula: Formula | bool) -> Formula:
    """The formula holds now and in every later state."""
    return apply(Operator.ALWAYS, formula)


def eventually(formula: Formula | bool) -> Formula:
    """The formula holds now or in some later state."""
    return apply(Operator.EVENTUALLY, formula)


def next_(formula: Formula | bool) -> Formula:
    """There is a next state, and the formula holds in it."""
    return apply(Operator.NEXT, formula)


def until(holds: Formula | bool, goal: Formula | bool) -> Formula:
    """`goal` comes, and `holds` holds in every state before that."""
    return apply(Operator.UNTIL, holds, goal)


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
    return [body(*names) for names in product(_flat([objects], "object"), repeat=count)]


def forall(objects: Iterable[str], body: Callable[..., Formula | bool]) -> Formula:
    """`body` holds for every choice of objects, one for each of its parameters."""
    return apply(Operator.AND, *_instances(objects, body))


def exists(objects: Iterable[str], body: Callable[..., Formula | bool]) -> Formula:
    """`body` holds for some choice of objects, one for each of its parameters."""
    return apply(Operator.OR, *_instances(objects, body))
