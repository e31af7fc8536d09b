"""What the names in a formula stand for, within quantifiers and abbreviations."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from qualsim.language import syntax
from qualsim.language.spec import Spec
from qualsim.language.syntax import Formula, Objects, Term

_ORDERS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Scope(NamedTuple):
    """The objects and the formulas that names are bound to."""

    objects: Mapping[str, str] = {}
    formulas: Mapping[str, tuple[Formula, Scope]] = {}

    def names(self, names: tuple[str, ...]) -> tuple[str, ...]:
        bound = self.objects
        return tuple([bound.get(name, name) for name in names])

    def term(self, term: Term) -> Term:
        return Term(term.name, self.names(term.indices)) if term.indices else term

    def members(self, spec: Spec, objects: Objects) -> tuple[str, ...]:
        return spec.members(objects) if isinstance(objects, str) else self.names(objects)

    def object(self, spec: Spec, term: Term) -> str | None:
        """The object that a term names; None if it is a variable."""
        if term.indices:
            return None
        if term.name in self.objects:
            return self.objects[term.name]
        return term.name if term.name in spec.ranks else None

    def options(self, spec: Spec, term: Term) -> tuple[str, ...]:
        """The objects that a term can stand for."""
        if (name := self.object(spec, term)) is not None:
            return (name,)
        return spec.members(spec.families[term.name].values or ())

    def has(self, spec: Spec, objects: Objects, name: str) -> bool:
        return (
            spec.holds(objects, name) if isinstance(objects, str) else name in self.names(objects)
        )

    def binding(self, names: tuple[str, ...], values: tuple[str, ...]) -> Scope:
        return Scope({**self.objects, **dict(zip(names, values, strict=True))}, self.formulas)


OUTERMOST = Scope()


def in_order(spec: Spec, left: str, order: syntax.Order, right: str) -> bool:
    """Objects compare by their order of declaration."""
    return bool(_ORDERS[order](spec.ranks[left], spec.ranks[right]))


def meaning(spec: Spec, node: syntax.Use | syntax.Parameter, scope: Scope) -> tuple[Formula, Scope]:
    """The formula that an abbreviation or its parameter stands for."""
    if isinstance(node, syntax.Parameter):
        return scope.formulas[node.name]
    definition, operands = spec.definitions[node.name], iter(node.operands)
    objects, formulas = {}, {}
    for parameter, argument in zip(definition.parameters, node.arguments, strict=True):
        if argument is None:
            formulas[parameter] = next(operands), scope
        else:
            objects[parameter] = scope.objects.get(argument, argument)
    return definition.body, Scope(objects, formulas)


def instances(spec: Spec, node: syntax.Quantified, scope: Scope) -> Iterator[Scope]:
    """The scope of the body for each choice of objects."""
    members = [str(name) for name in scope.members(spec, node.objects)]
    for values in product(members, repeat=len(node.variables)):
        yield scope.binding(node.variables, values)
