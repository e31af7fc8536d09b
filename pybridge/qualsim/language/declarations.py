"""Collects declarations in any order, checks every name in them, and makes the spec."""

from __future__ import annotations

import graphlib
from collections.abc import Collection, Iterable
from typing import NamedTuple, assert_never

from qualsim import limits
from qualsim.algebra.calculus import Calculus
from qualsim.errors import InputError, Place, quoted, suggestion
from qualsim.language import syntax
from qualsim.language.spec import ALL_OBJECTS, Definition, Kind, Spec, Statement, Vocabulary
from qualsim.language.syntax import Formula, place_of
from qualsim.walking import Walk, finish


class Declarations:
    """What a text or a `SpecBuilder` has declared so far."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._objects: dict[str, None] = {}
        self._sets: dict[str, tuple[str, ...]] = {}
        self._aspects: dict[str, Calculus] = {}
        self._flags: dict[str, None] = {}
        self._definitions: dict[str, Definition] = {}
        self._statements: dict[str, Statement] = {}
        self._places: dict[tuple[str, str], Place | None] = {}

    def add_objects(self, set_name: str | None, names: Iterable[str]) -> None:
        members: dict[str, None] = {}
        for name in names:
            _check_new("object", name, members)
            members[str(name)] = self._objects[str(name)] = None
            self._places.setdefault(("object", str(name)), place_of(name))
            _check_count("objects", len(self._objects), limits.OBJECTS, name)
        if set_name is not None:
            _check_new("set", set_name, self._sets)
            self._sets[set_name] = tuple(members)

    def add_aspect(self, name: str, calculus: Calculus) -> None:
        _check_new("aspect", name, self._aspects)
        self._aspects[str(name)] = calculus

    def add_flag(self, name: str) -> None:
        self._check_formula_name("flag", name)
        self._flags[str(name)] = None
        self._places["flag", str(name)] = place_of(name)
        _check_count("flags", len(self._flags), limits.FLAGS, name)

    def add_definition(self, name: str, parameters: tuple[str, ...], body: Formula) -> None:
        self._check_formula_name("abbreviation", name)
        _check_distinct("parameter", parameters)
        self._definitions[name] = Definition(name, parameters, body)

    def add_statement(
        self, kind: Kind, name: str | None, formula: Formula, text: str | None, place: Place | None
    ) -> None:
        named = name is not None
        if name is None:
            name = (
                f"{kind} at line {place.line}" if place else f"{kind} {len(self._statements) + 1}"
            )
            if place and name in self._statements:
                name += f", column {place.column}"
        _check_new("statement", name, self._statements)
        self._statements[name] = Statement(kind, str(name), formula, text, place, named)

    def _check_formula_name(self, kind: str, name: str) -> None:
        _check_new(kind, name, self._flags)
        _check_new(kind, name, self._definitions)
        if name.lower() in ("true", "false"):
            raise InputError(f"{quoted(name)} is a truth value, not a name", place_of(name))

    def spec(self) -> Spec:
        """The spec, once every formula has passed its checks."""
        for name, members in self._sets.items():
            if name == ALL_OBJECTS and len(members) != len(self._objects):
                message = f"{ALL_OBJECTS} is the set of all objects; give this one another name"
                raise InputError(message, place_of(name))
        spec = Spec(
            self._name,
            Vocabulary(tuple(self._objects), dict(self._aspects), tuple(self._flags)),
            {str(name): members for name, members in self._sets.items()},
            dict(self._definitions),
            tuple(self._statements.values()),
            dict(self._places),
        )
        _Checker(spec).check()
        return spec


def _check_new(kind: str, name: object, known: Collection[str]) -> None:
    if not isinstance(name, str) or not name or any("\ud800" <= c <= "\udfff" for c in name):
        place = place_of(name) if isinstance(name, str) else None
        raise InputError(f"the name of each {kind} must be some text, not {name!r}", place)
    if name in known:
        raise InputError(f"the {kind} name {quoted(name)} is declared twice", place_of(name))


def _check_distinct(kind: str, names: Iterable[str]) -> None:
    seen: set[str] = set()
    for name in names:
        _check_new(kind, name, seen)
        seen.add(name)


def _check_count(what: str, count: int, limit: int, name: str) -> None:
    if count > limit:
        raise InputError(f"this passes the limit of {limit:,} {what}", place_of(name))


class _Measure(NamedTuple):
    """A formula once quantifiers and abbreviations are written out."""

    size: int = 1
    depth: int = 1
    temporal: Formula | None = None


class _Checker:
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
                _check_distinct("variable", node.variables)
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
            raise InputError(
                f"operators nest deeper than the limit of {limits.DEPTH:,}", node.place
            )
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
            raise self._unknown("flag or abbreviation", node.name, known)
        wanted = len(definitions[node.name].parameters) if node.name in definitions else 0
        if len(node.arguments) != wanted:
            plural = "" if wanted == 1 else "s"
            message = (
                f"{quoted(node.name)} takes {wanted} argument{plural}, not {len(node.arguments)}"
            )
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
