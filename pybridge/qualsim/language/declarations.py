"""Collects declarations in any order, and makes the spec."""

from __future__ import annotations

from collections.abc import Iterable

from qualsim.algebra.calculus import Calculus
from qualsim.base import limits
from qualsim.base.errors import InputError, Place, quoted
from qualsim.language.checks import Checker, check_distinct, check_new
from qualsim.language.spec import ALL_OBJECTS, Definition, Kind, Spec, Statement, Vocabulary
from qualsim.language.syntax import Formula, place_of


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
            check_new("object", name, members)
            members[str(name)] = self._objects[str(name)] = None
            self._places.setdefault(("object", str(name)), place_of(name))
            _check_count("objects", len(self._objects), limits.OBJECTS, name)
        if set_name is not None:
            check_new("set", set_name, self._sets)
            self._sets[set_name] = tuple(members)

    def add_aspect(self, name: str, calculus: Calculus) -> None:
        check_new("aspect", name, self._aspects)
        self._aspects[str(name)] = calculus

    def add_flag(self, name: str) -> None:
        self._check_formula_name("flag", name)
        self._flags[str(name)] = None
        self._places["flag", str(name)] = place_of(name)
        _check_count("flags", len(self._flags), limits.FLAGS, name)

    def add_definition(self, name: str, parameters: tuple[str, ...], body: Formula) -> None:
        self._check_formula_name("abbreviation", name)
        check_distinct("parameter", parameters)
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
        check_new("statement", name, self._statements)
        self._statements[name] = Statement(kind, str(name), formula, text, place, named)

    def _check_formula_name(self, kind: str, name: str) -> None:
        check_new(kind, name, self._flags)
        check_new(kind, name, self._definitions)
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
        Checker(spec).check()
        return spec


def _check_count(what: str, count: int, limit: int, name: str) -> None:
    if count > limit:
        raise InputError(f"this passes the limit of {limit:,} {what}", place_of(name))
