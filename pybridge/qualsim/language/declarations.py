"""Collects declarations in any order, and makes the spec."""

from __future__ import annotations

import graphlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import prod
from typing import TYPE_CHECKING

from qualsim.base import limits
from qualsim.base.errors import InputError, Place, counted, quoted
from qualsim.calculus.calculus import Calculus
from qualsim.language.boxes import Extents, Reading, extent, fixed_boxes, reading_of
from qualsim.language.checks import check_distinct, check_new, past_depth
from qualsim.language.motion_limits import Limit
from qualsim.language.names import name_text, names_text
from qualsim.language.ranges import check_ranges
from qualsim.language.resolving import Resolver
from qualsim.language.solids import solid_formula
from qualsim.language.spec import (
    ALL_OBJECTS,
    BoxLine,
    Definition,
    Family,
    Kind,
    Spec,
    Statement,
    Vocabulary,
    line_text,
)
from qualsim.language.syntax import Constant, Formula, Name, Objects, Term, has_measure, place_of
from qualsim.language.zones import Corners, check_polygon

if TYPE_CHECKING:
    from qualsim.maps.plan import Plan


class Declarations:
    """What a text or a `SpecBuilder` has declared so far."""

    def __init__(self, name: str, plain: bool = False) -> None:
        self._name = name
        self._plain = plain
        self._objects: dict[str, None] = {}
        self._sets: dict[str, tuple[str, ...]] = {}
        self._surely_objects: set[str] = set()  # those that a set of the same name does not hide
        self._aspects: dict[str, Calculus] = {}
        self._flags: dict[str, None] = {}
        self._definitions: dict[str, Definition] = {}
        self._statements: dict[str, Statement] = {}
        self._places: dict[tuple[str, str], Place | None] = {}
        self._ranks: dict[str, int] = {}
        self._families: dict[str, Family] = {}
        self._facts: dict[str, Sequence[tuple[str, ...]]] = {}
        self._scopes: dict[str, Objects] = {}
        self._readings: dict[str, Reading] = {}
        self._boxes: list[BoxLine] = []
        self._zones: dict[str, Corners] = {}
        self._remarks: list[tuple[str, Place]] = []
        self._signals: dict[str, Family] = {}
        self.transients: list[str] = []
        self.continuous = False
        self.included: set[str] = set()

    def _rank(self, name: str) -> None:
        self._ranks.setdefault(str(name), len(self._ranks))

    def add_objects(self, set_name: str | None, names: Iterable[str]) -> None:
        members: dict[str, None] = {}
        for name in names:
            check_new("object", name, members)
            members[str(name)] = self._objects[str(name)] = None
            self._rank(name)
            self._places.setdefault(("object", str(name)), place_of(name))
            _check_count("objects", len(self._objects), limits.OBJECTS, name)
            if set_name in (None, name):
                self._surely_objects.add(str(name))
        if set_name is not None:
            check_new("set", set_name, self._sets)
            self._sets[set_name] = tuple(members)

    def _flatten_sets(self) -> None:
        """A set's name among a set's members stands for its members, unless it is an object too."""
        inner = {name for name in self._sets if name in self._objects} - self._surely_objects
        uses = {name: inner.intersection(members) for name, members in self._sets.items()}
        try:
            order = list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            message = f"a set may not hold itself: {' holds '.join(map(quoted, circle[:8]))}"
            raise InputError(message, self._places["object", circle[0]]) from None
        for name in order:
            members: list[str] = []
            for member in self._sets[name]:
                members += self._sets[member] if member in inner else [member]
            self._sets[name] = tuple(dict.fromkeys(members))
        values = {
            v for f in self._families.values() if isinstance(f.values, tuple) for v in f.values
        }
        for name in inner:
            del self._objects[name], self._places["object", name]
        kept = (name for name in self._ranks if name not in inner or name in values)
        self._ranks = {name: rank for rank, name in enumerate(kept)}

    def allow_set(self, name: str) -> None:
        """Declares a set with no objects, unless the spec has its own of that name."""
        if name.lower() != ALL_OBJECTS.lower():
            self._sets.setdefault(name, ())

    def add_aspect(
        self, name: str, calculus: Calculus, of: str | None = None, on: Objects | None = None
    ) -> None:
        check_new("aspect", name, self._aspects)
        self._aspects[str(name)] = calculus
        self._places["aspect", str(name)] = place_of(name)
        if of is not None:
            self._readings[str(name)] = reading_of(of, calculus, place_of(of))
        if on is not None:
            self._scopes[str(name)] = on

    def add_flag(self, name: str, indices: tuple[Objects, ...] = ()) -> None:
        self._check_formula_name("flag", name)
        self._places["flag", str(name)] = place_of(name)
        if indices:
            self._families[name] = Family(indices)
        else:
            self._flags[str(name)] = None
            _check_count("flags", len(self._flags), limits.FLAGS, name)

    def add_variable(self, name: str, indices: tuple[Objects, ...], values: Objects) -> None:
        """Values that are written out need not be objects."""
        self._check_formula_name("variable", name)
        self._places["variable", str(name)] = place_of(name)
        self._families[name] = Family(indices, values)
        if not isinstance(values, str):
            check_distinct("value", values)
            _check_count("values", len(values), limits.OBJECTS, name)
            for value in values:
                self._rank(value)

    def add_signal(self, name: str, indices: tuple[Objects, ...] = ()) -> None:
        self._check_formula_name("signal", name)
        self._signals[name] = Family(indices)

    def add_zone(self, name: str, corners: Corners) -> None:
        """It declares its object too."""
        check_new("zone", name, self._zones)
        check_polygon(name, corners)
        self.add_objects(None, [name])
        self._zones[str(name)] = corners

    def add_facts(self, name: str, rows: Sequence[tuple[str, ...]]) -> None:
        self._check_formula_name("table", name)
        for row in rows:
            if len(row) != len(rows[0]):
                message = (
                    f"this row has {counted(len(row), 'object')}, and the first has {len(rows[0])}"
                )
                raise InputError(message, place_of(row[0]) if row else None)
        self._facts[name] = rows

    def add_box(
        self,
        names: tuple[str, ...],
        extents: Extents,
        text: str | None = None,
        place: Place | None = None,
    ) -> None:
        text = text or f"box {', '.join(map(name_text, names))}: {extents[0]} by {extents[1]}"
        statement = Statement(
            "box", ", ".join(names), Constant(True), text, place, file=self._file(place)
        )
        self._boxes.append(BoxLine(names, extents, statement))

    def add_map(self, plan: Plan, width: Fraction | None, place: Place) -> None:
        """As if its boxes and sets were written out at this place."""

        def here(text: str) -> Name:
            name = Name(text)
            name.place = place
            return name

        if width is not None and width <= 0:
            raise InputError("a map's width must be above zero", place)
        for name, (x, y) in plan.boxes(width).items():
            self.add_objects(None, [here(name)])
            self.add_box((here(name),), (extent(x), extent(y)), None, place)
        for name, members in plan.sets().items():
            self.add_objects(here(name), members)
        self._remarks += ((warning, place) for warning in plan.warnings)

    def _file(self, place: Place | None) -> str | None:
        """The included file that has this place."""
        return place.source.name if place and place.source.name != self._name else None

    def add_definition(self, name: str, parameters: tuple[str, ...], body: Formula) -> None:
        self._check_formula_name("abbreviation", name)
        check_distinct("parameter", parameters)
        self._definitions[name] = Definition(name, parameters, body)

    def add_statement(
        self,
        kind: Kind,
        name: str | None,
        formula: Formula,
        text: str | None,
        place: Place | None,
        limit: Limit | None = None,
    ) -> None:
        named, file = name is not None, self._file(place)
        if name is None:
            name = f"{kind} {len(self._statements) + 1}"
            if place:
                name = f"{kind} at line {place.line}" + (f" of {file}" if file else "")
                if name in self._statements:
                    name += f", column {place.column}"
        check_new("statement", name, self._statements)
        self._statements[name] = Statement(
            kind, str(name), formula, text, place, named, file, limit
        )

    def _add_about(self, word: str, subjects: tuple[str, ...], statement: Statement) -> None:
        """A statement about some objects is called after them, as in `speed Cars`."""
        name = f"{word} {', '.join(subjects)}"
        if name in self._statements:
            name += f", statement {len(self._statements) + 1}"
        file = self._file(statement.place)
        self._statements[name] = replace(statement, name=name, file=file, subjects=subjects)

    def add_solid(
        self, names: tuple[str, ...], text: str | None = None, place: Place | None = None
    ) -> None:
        """Its formula is written once the sets are known."""
        text = text or f"solid {names_text(names)}"
        self._add_about("solid", names, Statement("link", "", Constant(True), text, place))

    def add_limit(
        self,
        kind: Kind,
        names: tuple[str, ...],
        limit: Limit,
        text: str | None = None,
        place: Place | None = None,
    ) -> None:
        text = text or f"{kind} {names_text(names)}: {limit.text()}"
        self._add_about(kind, names, Statement(kind, "", Constant(True), text, place, limit=limit))

    def _check_formula_name(self, kind: str, name: str) -> None:
        for known in (self._flags, self._definitions, self._families, self._facts, self._signals):
            check_new(kind, name, known)
        if name.lower() in ("true", "false") and not self._plain:
            raise InputError(f"{quoted(name)} is a truth value, not a name", place_of(name))

    def _has_measures(self) -> bool:
        statements = self._statements.values()
        formulas = [*(s.formula for s in statements), *(d.body for d in self._definitions.values())]
        return any(s.subjects or s.limit for s in statements) or has_measure(*formulas)

    def _is_continuous(self) -> bool:
        has_limits = any(statement.limit for statement in self._statements.values())
        return bool(self.continuous or self._readings or self._boxes or has_limits)

    def _calculi(self) -> dict[str, Calculus]:
        if not self._is_continuous():
            return dict(self._aspects)
        for name, calculus in self._aspects.items():
            if calculus.enters is None:
                why = (
                    "steps are continuous"
                    if self.continuous
                    else "a spec with boxes has continuous steps"
                )
                message = f"{why}, but {calculus.name} has no key 'enters' to list its contacts"
                raise InputError(message, self._places["aspect", name])
        return {name: calculus.continuous() for name, calculus in self._aspects.items()}

    def _labels(self, spec: Spec, resolver: Resolver) -> Iterator[tuple[str, Family]]:
        """Of every indexed flag and every variable."""
        labels = set(self._flags)
        for name, family in self._families.items():
            if name in self._aspects or (family.values is not None and name in self._ranks):
                role = "an aspect" if name in self._aspects else "an object or value"
                raise InputError(f"{quoted(name)} is the name of {role} too", place_of(name))
            for objects in (*family.indices, family.values or ()):
                resolver.check_set(objects)
            if family.values == ():
                raise InputError(f"the variable {quoted(name)} has no value", place_of(name))
            sets = [dict.fromkeys(spec.members(objects)) for objects in family.indices]
            count = len(labels) + prod(map(len, sets))
            _check_count("flags and variables", count, limits.FLAGS, name)
            for indices in product(*sets):
                label = Term(name, indices).label
                if label in labels:
                    raise InputError(f"{quoted(label)} is declared twice", place_of(name))
                labels.add(label)
                yield label, family

    def _vocabulary(self, spec: Spec, resolver: Resolver) -> Vocabulary:
        labels = dict(self._labels(spec, resolver))
        for objects in self._scopes.values():
            resolver.check_set(objects)
            _check_are_objects(spec, spec.members(objects))
        return replace(
            spec.vocabulary,
            flags=(*self._flags, *(label for label, f in labels.items() if f.values is None)),
            variables={
                label: tuple(map(str, spec.members(family.values)))
                for label, family in labels.items()
                if family.values is not None
            },
            scopes={
                aspect: tuple(name for name in spec.objects if spec.holds(objects, name))
                for aspect, objects in self._scopes.items()
            },
            readings=dict(self._readings),
        )

    def _check_boxes(self, spec: Spec, resolver: Resolver) -> None:
        seen: dict[str, Statement] = {}
        for line in self._boxes:
            _check_subjects(spec, resolver, line.names)
            for name in spec.objects_in(line.names):
                if name in self._zones:
                    message = f"{quoted(name)} is a zone, and so takes no box"
                    raise InputError(message, line.statement.place)
                if (first := seen.setdefault(name, line.statement)) is not line.statement:
                    message = f"{quoted(name)} has a box already{line_text(first.line, first.file)}"
                    raise InputError(message, line.statement.place)

    def spec(self) -> Spec:
        """The spec, once every formula has passed its checks."""
        self._flatten_sets()
        for name, members in self._sets.items():
            if name == ALL_OBJECTS and len(members) != len(self._objects):
                message = f"{ALL_OBJECTS} is the set of all objects; give this one another name"
                raise InputError(message, place_of(name))
        spec = Spec(
            self._name,
            Vocabulary(tuple(self._objects), self._calculi(), tuple(self._flags)),
            {str(name): members for name, members in self._sets.items()},
            dict(self._definitions),
            tuple(self._statements.values()),
            dict(self._places),
            families=dict(self._families),
            facts={name: frozenset(rows) for name, rows in self._facts.items()},
            ranks=dict(self._ranks),
            scopes=dict(self._scopes),
            continuous=self._is_continuous(),
            has_measures=self._has_measures(),
            remarks=tuple(self._remarks),
            zones=dict(self._zones),
            signals=dict(self._signals),
            transients=tuple(self.transients),
            plain=self._plain,
        )
        resolver = Resolver(spec)
        for rows in self._facts.values():
            resolver.check_objects(name for row in rows for name in row)
        self._check_boxes(spec, resolver)
        _check_subjects(spec, resolver, spec.transients)
        for objects in (objects for signal in spec.signals.values() for objects in signal.indices):
            resolver.check_set(objects)
        spec = replace(
            spec,
            vocabulary=self._vocabulary(spec, resolver),
            definitions={name: resolver.definition(d) for name, d in spec.definitions.items()},
            statements=tuple(_resolved(spec, resolver, s) for s in spec.statements),
        )
        spec = replace(spec, past_depth=past_depth(spec)).with_boxes(*self._boxes)
        check_ranges(spec)
        _check_limits(spec)
        return spec


def _check_subjects(spec: Spec, resolver: Resolver, names: Iterable[str]) -> None:
    for name in names:
        if name not in spec.sets and name.lower() != ALL_OBJECTS.lower():
            resolver.check_objects([name])
            _check_are_objects(spec, [name])


def _resolved(spec: Spec, resolver: Resolver, statement: Statement) -> Statement:
    _check_subjects(spec, resolver, statement.subjects)
    if statement.kind == "link" and statement.subjects:
        return replace(statement, formula=solid_formula(spec, statement))
    return replace(statement, formula=resolver.formula(statement.formula))


def _check_limits(spec: Spec) -> None:
    for name in fixed_boxes(spec.vocabulary.boxes) if spec.has_measures else ():
        for statement in spec.limits_of(name):
            message = f"{quoted(name)} is a fixed box, which takes no limit on its {statement.kind}"
            raise InputError(message, statement.place)


def _check_are_objects(spec: Spec, names: Iterable[str]) -> None:
    for name in names:
        if not spec.holds(ALL_OBJECTS, name):
            message = f"{quoted(name)} is a value of a variable; declare it under `objects`"
            raise InputError(message, place_of(name))


def _check_count(what: str, count: int, limit: int, name: str) -> None:
    if count > limit:
        raise InputError(f"this passes the limit of {limit:,} {what}", place_of(name))
