"""Checks that every name in a spec resolves, and that the spec is within the limits."""

from __future__ import annotations

import graphlib
from collections.abc import Collection, Iterable
from typing import NamedTuple, assert_never

from qualsim.base import limits
from qualsim.base.errors import InputError, Place, counted, nearest, quoted, suggestion
from qualsim.base.walking import Walk, finish
from qualsim.language import syntax
from qualsim.language.lexer import KEYWORDS
from qualsim.language.spec import ALL_OBJECTS, Definition, Spec
from qualsim.language.syntax import Formula, place_of


def check_new(kind: str, name: object, known: Collection[str]) -> None:
    if not isinstance(name, str) or not name or any("\ud800" <= c <= "\udfff" for c in name):
        place = place_of(name) if isinstance(name, str) else None
        raise InputError(f"the name of each {kind} must be some text, not {name!r}", place)
    if name in known:
        raise InputError(f"the {kind} name {quoted(name)} is declared twice", place_of(name))


def check_distinct(kind: str, names: Iterable[str]) -> None:
    seen: set[str] = set()
    for name in names:
        check_new(kind, name, seen)
        seen.add(name)


class _Measure(NamedTuple):
    """A formula once quantifiers and abbreviations are written out."""

    size: int = 1
    depth: int = 1
    temporal: Formula | None = None


class Checker:
    """Raises `InputError` at the first fault."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._objects = frozenset(spec.objects)
        self._flags = frozenset(spec.flags)
        self._defined: dict[str, _Measure] = {}
        self._visits = 0

    def check(self) -> None:
        for definition in self._definitions_in_order():
            walk = self._measure(definition.body, frozenset(definition.parameters))
            self._defined[definition.name] = finish(walk)
        total = 0
        for statement in self._spec.statements:
            measure = finish(self._measure(statement.formula, frozenset()))
            if statement.kind == "link" and measure.temporal is not None:
                message = "a link holds in every state and takes no temporal operator; use require"
                raise InputError(message, measure.temporal.place or statement.title)
            total += measure.size
            if total > limits.EXPANSION:
                raise _too_large(statement.place)

    def _definitions_in_order(self) -> list[Definition]:
        definitions = self._spec.definitions
        uses = {
            name: [
                node.name
                for node in syntax.walk(definition.body)
                if isinstance(node, syntax.Use) and node.name in definitions
            ]
            for name, definition in definitions.items()
        }
        try:
            return [definitions[name] for name in graphlib.TopologicalSorter(uses).static_order()]
        except graphlib.CycleError as error:
            cycle = error.args[1][::-1]
            message = f"an abbreviation may not use itself: {' uses '.join(map(quoted, cycle[:8]))}"
            raise InputError(message, place_of(definitions[cycle[0]].name)) from None

    def _measure(self, formula: Formula, scope: frozenset[str]) -> Walk[_Measure]:
        node = syntax.as_node(formula)
        own, copies = _Measure(), 1
        match node:
            case syntax.Constant():
                pass
            case syntax.Relation():
                self._check_relation(node, scope)
            case syntax.Member():
                self._check_objects((node.name,), scope)
                self._count(node.objects, scope)
            case syntax.Use():
                own = self._check_use(node, scope)
            case syntax.Operation():
                own = _Measure(temporal=None if node.operator in syntax.BOOLEAN else node)
            case syntax.Quantified():
                check_distinct("variable", node.variables)
                copies = self._count(node.objects, scope) ** min(len(node.variables), 64)
                scope |= set(node.variables)
            case _:
                assert_never(node)
        size, depth, temporal = own
        for operand in node.operands:
            inner = yield self._measure(operand, scope)
            size += copies * inner.size
            depth = max(depth, inner.depth + 1)
            temporal = inner.temporal if temporal is None else temporal
        self._visits += 1  # A formula built in Python can repeat one object very often.
        if max(size, self._visits) > limits.EXPANSION:
            raise _too_large(node.place)
        if depth > limits.DEPTH:
            raise too_deep(node.place)
        return _Measure(size, depth, temporal)

    def _unknown(self, kind: str, name: str, known: Iterable[str]) -> InputError:
        spec = self._spec
        roles: dict[str, Collection[str]] = {
            "an object": self._objects,
            "a set": spec.sets,
            "an aspect": spec.aspects,
            "a flag": self._flags,
        }
        role = next((role for role, names in roles.items() if name in names), None)
        hint = f"; it is {role}" if role else suggestion(name, known)
        return InputError(f"unknown {kind} {quoted(name)}{hint}", place_of(name))

    def _check_objects(self, names: Iterable[str], scope: frozenset[str]) -> None:
        for name in names:
            if name not in scope and name not in self._objects:
                raise self._unknown("object", name, [*self._spec.objects, *sorted(scope)])

    def _count(self, objects: syntax.Objects, scope: frozenset[str]) -> int:
        if not isinstance(objects, str):
            self._check_objects(objects, scope)
            return len(objects)
        if objects not in self._spec.sets and objects.lower() != ALL_OBJECTS.lower():
            raise self._unknown("set", objects, [*self._spec.sets, ALL_OBJECTS])
        return len(self._spec.members(objects))

    def _check_relation(self, node: syntax.Relation, scope: frozenset[str]) -> None:
        if node.aspect not in self._spec.aspects:
            raise self._unknown("aspect", node.aspect, self._spec.aspects)
        self._check_objects((node.left, node.right), scope)
        for name in node.relations:
            self._spec.aspects[node.aspect].lookup.index(name, place_of(name))

    def _check_use(self, node: syntax.Use, scope: frozenset[str]) -> _Measure:
        definitions = self._spec.definitions
        if node.name not in definitions and node.name not in self._flags:
            known = [*self._spec.flags, *definitions]
            if nearest(node.name, KEYWORDS, cutoff=0.75):
                known += KEYWORDS
            raise self._unknown("flag or abbreviation", node.name, known)
        wanted = len(definitions[node.name].parameters) if node.name in definitions else 0
        if len(node.arguments) != wanted:
            takes = counted(wanted, "argument")
            message = f"{quoted(node.name)} takes {takes}, not {len(node.arguments)}"
            raise InputError(message, node.place)
        self._check_objects(node.arguments, scope)
        size, depth, temporal = self._defined.get(node.name, _Measure(0, 0))
        return _Measure(size + 1, depth + 1, None if temporal is None else node)


def _too_large(place: Place | None) -> InputError:
    return InputError(
        "with quantifiers and abbreviations written out, the spec passes "
        f"the limit of {limits.EXPANSION:,} operators and atoms",
        place,
    )


def too_deep(place: Place | None) -> InputError:
    return InputError(f"operators nest deeper than the limit of {limits.DEPTH:,}", place)
