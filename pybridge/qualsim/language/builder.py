"""Specs built in Python, without text."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import TypeAlias

from qualsim.base.decimals import Number, decimal
from qualsim.base.errors import InputError
from qualsim.base.reading import FilePath
from qualsim.calculus.calculus import Calculus
from qualsim.calculus.loading import load_calculus
from qualsim.language.boxes import Reading, extent
from qualsim.language.declarations import Declarations
from qualsim.language.files import include_file
from qualsim.language.handles import Aspect, Flags, Variable, flat
from qualsim.language.measures import measure
from qualsim.language.motion_limits import Range, box_limit, duration_limit
from qualsim.language.quantities import Quantity
from qualsim.language.spec import Kind, Spec
from qualsim.language.syntax import (
    Fact,
    Flag,
    Formula,
    Term,
    as_formula,
)

Numbers: TypeAlias = Number | tuple[Number, Number]


def _numbers(given: Numbers) -> Fraction | Range:
    if not isinstance(given, tuple | list):
        return decimal(given)
    if len(given) != 2:
        raise InputError(f"this takes one number or two ends, not {given!r}")
    return decimal(given[0]), decimal(given[1])


class SpecBuilder:
    """Declares objects, aspects, flags and statements, and then builds a `Spec`."""

    def __init__(self, name: str = "<built>") -> None:
        self._declarations = Declarations(name)

    def objects(self, *names: str | Iterable[str]) -> tuple[str, ...]:
        """Declares objects, and returns their names. Any text is a name."""
        declared = flat(names, "object")
        self._declarations.add_objects(None, declared)
        return declared

    def aspect(
        self,
        name: str,
        calculus: Calculus | FilePath,
        *,
        on: Iterable[str] | None = None,
        of: Reading | None = None,
    ) -> Aspect:
        """Declares an aspect over a built-in calculus or a calculus file."""
        aspect = Aspect(name, load_calculus(calculus))
        objects = None if on is None else flat([on], "object")
        self._declarations.add_aspect(name, aspect.calculus, of, objects)
        return aspect

    def flag(self, name: str) -> Formula:
        """Declares a flag, and returns the formula that it is true."""
        self._declarations.add_flag(name)
        return Flag(Term(name))

    def flags(self, name: str, *indices: Iterable[str]) -> Flags:
        """Declares a flag for each choice of one object from each of the collections."""
        self._declarations.add_flag(name, tuple(flat([objects], "object") for objects in indices))
        return Flags(name)

    def var(self, name: str, values: Iterable[str], *indices: Iterable[str]) -> Variable:
        """Declares a variable, or one for each choice of indices. Values need not be objects."""
        sets = tuple(flat([objects], "object") for objects in indices)
        self._declarations.add_variable(name, sets, flat([values], "value"))
        return Variable(Term(name))

    def facts(self, name: str, rows: Iterable[str | Iterable[str]]) -> Callable[..., Formula]:
        """Declares a fixed table, and returns the function that tests for a row."""
        self._declarations.add_facts(name, [flat([row], "object") for row in rows])
        return lambda *row: Fact(name, flat(row, "object"))

    def box(
        self,
        objects: str | Iterable[str],
        x: Numbers,
        y: Numbers,
    ) -> None:
        """Gives objects a box. On each axis it has a size, or two fixed ends."""
        self._declarations.add_box(
            flat([objects], "object"), (extent(_numbers(x)), extent(_numbers(y)))
        )

    def measure(self, name: str, *objects: str) -> Quantity:
        """`measure("gap", a, b) > 0.5` is a formula. Measures can be subtracted."""
        return Quantity((measure(name, flat(objects, "object")),))

    def solid(self, *objects: str | Iterable[str]) -> None:
        """No two of these overlap, unless both are fixed."""
        self._declarations.add_solid(flat(objects, "object"))

    def speed(self, objects: str | Iterable[str], x: Numbers, y: Numbers | None = None) -> None:
        """Limits the velocity: by a range for each axis, or by its greatest length."""
        self._limit("speed", objects, x, y)

    def acceleration(
        self, objects: str | Iterable[str], x: Numbers, y: Numbers | None = None
    ) -> None:
        """As `speed`."""
        self._limit("acceleration", objects, x, y)

    def heading(self, objects: str | Iterable[str], degrees: tuple[Number, Number]) -> None:
        """Limits the direction of travel."""
        self._limit("heading", objects, degrees, None)

    def duration(
        self,
        formula: Formula | bool,
        least: Number,
        most: Number | None = None,
        name: str | None = None,
    ) -> None:
        """Each stretch of time in which the formula holds lasts so many seconds."""
        limit = duration_limit(decimal(least), None if most is None else decimal(most), None)
        self._declarations.add_statement("duration", name, as_formula(formula), None, None, limit)

    def _limit(
        self, kind: Kind, objects: str | Iterable[str], first: Numbers, second: Numbers | None
    ) -> None:
        limit = box_limit(kind, _numbers(first), None if second is None else _numbers(second), None)
        self._declarations.add_limit(kind, flat([objects], "object"), limit)

    def continuous(self) -> None:
        """As `steps continuous`."""
        self._declarations.continuous = True

    def include(self, path: FilePath) -> None:
        """Adds a file's statements."""
        include_file(self._declarations, path)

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
