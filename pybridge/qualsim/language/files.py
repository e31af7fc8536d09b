"""From a text or a file, and those that it includes, to a spec."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import cast

from qualsim.base import limits, reading
from qualsim.base.decimals import decimal
from qualsim.base.errors import InputError, Source, quoted
from qualsim.calculus.loading import load_calculus
from qualsim.language.declarations import Declarations
from qualsim.language.dialects import SPEC, STRING, DialectName
from qualsim.language.lexer import END, STATEMENT_STARTS, OwnNames, unquoted
from qualsim.language.ltl import plain_spec
from qualsim.language.motion_limits import box_limit, duration_limit
from qualsim.language.parser import parsed
from qualsim.language.spec import Kind, Spec
from qualsim.language.syntax import Name, place_of
from qualsim.language.trees import Clause

_INCLUDE = re.compile(rf"(?i)(?<![\w-])include\s*({STRING})|{STRING}|#.*")
_DEEPEST_INCLUDE = 64


class _Reader:
    """Declares the statements of a text. Each included file is read once."""

    def __init__(self, declarations: Declarations, source: Source, folder: Path) -> None:
        self.declarations = declarations
        self._sources: dict[str, Source] = {}
        self._own = OwnNames(self._within_reach(source, folder))

    def _source(self, path: Path) -> Source:
        key = os.path.realpath(path)
        if key not in self._sources:
            self._sources[key] = reading.read(path, limits.SPEC_BYTES)
        return self._sources[key]

    def _within_reach(self, source: Source, folder: Path) -> Iterator[Source]:
        """The text and all that it includes, since any of them may declare a name."""
        stack = [(source, folder)]
        while stack:
            source, folder = stack.pop()
            yield source
            for written in filter(None, _INCLUDE.findall(source.text)):
                with suppress(InputError):  # It is raised again at its statement.
                    path = reading.locate(folder, unquoted(written))
                    if os.path.isfile(path) and os.path.realpath(path) not in self._sources:
                        stack.append((self._source(path), path.parent))

    def _include(self, name: Name, folder: Path, within: tuple[str, ...]) -> None:
        path = reading.locate(folder, name)
        if not os.path.isfile(path):
            raise InputError(f"there is no file {quoted(path)} to include", name.place)
        key = os.path.realpath(path)
        if key in within:
            circle = [os.path.basename(file) for file in (*within[within.index(key) :], key)]
            raise InputError(f"the includes are circular: {' includes '.join(circle)}", name.place)
        if len(within) > _DEEPEST_INCLUDE:
            raise InputError(
                f"includes nest deeper than the limit of {_DEEPEST_INCLUDE}", name.place
            )
        if key not in self.declarations.included:
            self.declarations.included.add(key)
            self.read(self._source(path), path.parent, (*within, key))

    def read(self, source: Source, folder: Path, within: tuple[str, ...]) -> int:
        """Gives the number of the text's own statements."""
        clauses, tokens = parsed(source, SPEC, self._own)
        ends = [
            before.end
            for before, token in pairwise(tokens)
            if token.kind in STATEMENT_STARTS or token.kind == END
        ]
        for clause, end in zip(clauses, ends, strict=True):
            if clause.keyword == "include":
                self._include(clause.parts[0], folder, within)
            else:
                self._declare(clause, source.text[clause.keyword.place.offset : end], folder)
        return len(clauses)

    def _declare(self, clause: Clause, text: str, folder: Path) -> None:
        declarations, (keyword, parts) = self.declarations, clause
        match keyword:
            case "objects":
                declarations.add_objects(parts[0] if len(parts) == 2 else None, parts[-1])
            case "aspect":
                name, calculus, *options = parts
                if len(dict(options)) < len(options):
                    raise InputError("an aspect takes one 'of' and one 'on' at most", name.place)
                loaded = load_calculus(calculus, folder, place_of(calculus))
                declarations.add_aspect(name, loaded, **dict(options))
            case "flags":
                for name, indices in parts[0]:
                    declarations.add_flag(name, indices)
            case "var":
                for name, indices in parts[0]:
                    declarations.add_variable(name, indices, parts[1])
            case "facts":
                declarations.add_facts(parts[0], parts[1:])
            case "steps":
                if parts[0].lower() != "continuous":
                    message = f"expected 'continuous' after 'steps', found {quoted(parts[0])}"
                    raise InputError(message, parts[0].place)
                declarations.continuous = True
            case "box":
                declarations.add_box(parts[0], (parts[1], parts[2]), text, keyword.place)
            case "solid":
                declarations.add_solid(parts[0], text, keyword.place)
            case "speed" | "acceleration" | "heading":
                limit = box_limit(keyword, parts[1], parts[2], keyword.place)
                declarations.add_limit(
                    cast(Kind, str(keyword)), parts[0], limit, text, keyword.place
                )
            case "duration":
                name, first, last, formula = parts
                most = last and decimal(last, last.place)
                limit = duration_limit(decimal(first, first.place), most, first.place)
                declarations.add_statement("duration", name, formula, text, keyword.place, limit)
            case "map":
                name, width = parts
                from qualsim.maps.loading import load_plan

                plan = load_plan(name, folder, name.place)
                declarations.add_map(plan, width and decimal(width, width.place), name.place)
            case "zone":
                declarations.add_zone(parts[0], parts[1:])
            case "signal":
                for name, indices in parts[0]:
                    declarations.add_signal(name, indices)
            case "transient":
                declarations.transients += parts[0]
            case "define":
                declarations.add_definition(parts[0], parts[1] or (), parts[2])
            case _:
                kind = cast(Kind, str(keyword))
                declarations.add_statement(kind, parts[0], parts[1], text, keyword.place)


def _spec(source: Source, folder: Path, within: tuple[str, ...], open_set: str | None) -> Spec:
    reader = _Reader(Declarations(source.name), source, folder)
    if not reader.read(source, folder, within):
        raise InputError("the spec is empty", source.at(0))
    if open_set is not None:
        reader.declarations.allow_set(open_set)
    return reader.declarations.spec()


def include_file(declarations: Declarations, path: reading.FilePath) -> None:
    source, folder, key = (
        reading.read(path, limits.SPEC_BYTES),
        Path(path).parent,
        os.path.realpath(path),
    )
    if key not in declarations.included:
        declarations.included.add(key)
        _Reader(declarations, source, folder).read(source, folder, (key,))


def parse(
    text: str, *, name: str = "<text>", folder: reading.FilePath = ".", as_set: str | None = None
) -> Spec:
    """The spec in a text. Messages call it `name`; other files are relative to `folder`.

    The spec need not declare the set `as_set`, which a recording will fill.
    """
    return _spec(reading.given(text, name, limits.SPEC_BYTES), Path(folder), (), as_set)


def load(
    path: reading.FilePath, *, dialect: DialectName | None = None, as_set: str | None = None
) -> Spec:
    """The spec in a file; `-` is standard input. An `.ltl` file may hold one plain formula."""
    source = reading.read(path, limits.SPEC_BYTES)
    if dialect is not None:
        return plain_spec(source, dialect)
    where = source, Path(path).parent, (os.path.realpath(path),), as_set
    if Path(path).suffix.lower() not in (".ltl", ".pltl", ".ltlf"):
        return _spec(*where)
    with suppress(InputError):
        return _spec(*where)
    return plain_spec(source, None)
