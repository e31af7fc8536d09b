"""qualsim's own calculus files, in TOML. docs/calculi.md describes the format."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from qualsim.base import limits, reading
from qualsim.base.errors import InputError, Source, quoted, suggestion
from qualsim.calculus.calculus import Calculus
from qualsim.calculus.draft import Draft, Where

_TABLES = ("relations", "identity", "converse", "composition")
_KEYS = ("format", "name", "base", *_TABLES, "aliases", "neighbours", "enters")


def _parsed(source: Source) -> dict[str, Any]:
    try:
        return tomllib.loads(source.text)
    except tomllib.TOMLDecodeError as error:
        cause, _, position = str(error).rpartition(" (at ")
        offset = len(source.text.rstrip())
        if match := re.match(r"line (\d+), column (\d+)", position):
            lines = source.text.split("\n")[: int(match[1]) - 1]
            offset = sum(len(line) + 1 for line in lines) + int(match[2]) - 1
        raise InputError(f"this is not TOML: {cause}", source.at(offset)) from None
    except (RecursionError, ValueError):
        raise InputError("a value is too long or too deeply nested", source.name) from None


class _File:
    """A parsed file, with typed access that names the entry at fault."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._code = re.sub(r"(?m)^\s*?#.*", lambda comment: " " * len(comment[0]), source.text)
        self.data: dict[str, Any] = {}
        for written, value in _parsed(source).items():
            key = written.casefold().replace("neighbors", "neighbours")
            if key not in _KEYS:
                message = f"unknown key {quoted(written)}{suggestion(key, _KEYS)}"
                raise InputError(message, self.where(written))
            if key in self.data:
                raise InputError(f"{key} is given twice", self.where(written))
            self.data[key] = value

    def where(self, *keys: str) -> Where:
        """Where a nested key stands. tomllib keeps no positions, so this looks for it."""
        offset, found = 0, None
        for key in keys:
            pattern = rf"(?i)(?:^|(?<=[\s\[.{{,]))[\"']?{re.escape(key)}[\"']?\s*(?:[=.]|\]\s*\n)"
            if match := re.compile(pattern).search(self._code, offset):
                offset, found = match.end() - 1, match.start()
        return self._source.name if found is None else self._source.at(found)

    def _value(self, keys: tuple[str, ...]) -> object:
        value: Any = self.data
        for key in keys:
            if key not in value:
                raise InputError(f"the key {key} is missing", self._source.name)
            value = value[key]
        return value

    def _wrong(self, keys: tuple[str, ...], kind: str) -> InputError:
        return InputError(f"{quoted('.'.join(keys))} must be {kind}", self.where(*keys))

    def word(self, *keys: str) -> str:
        value = self._value(keys)
        if not isinstance(value, str) or not value.strip():
            raise self._wrong(keys, "a name in quotes")
        return value.strip()

    def words(self, *keys: str) -> list[str]:
        value = self._value(keys)
        items = [value] if isinstance(value, str) else value
        if not isinstance(items, list) or not all(isinstance(w, str) and w.strip() for w in items):
            raise self._wrong(keys, "a list of names in quotes")
        return [item.strip() for item in items]

    def table(self, *keys: str) -> list[str]:
        value = self._value(keys)
        if not isinstance(value, dict):
            raise self._wrong(keys, "a table")
        return list(value)


def _aliases(file: _File, known: Calculus) -> tuple[tuple[str, int], ...]:
    names = {name: index for index, name in enumerate(known.relations)} | dict(known.aliases)
    inherited = {alias for alias, _ in known.aliases}  # The file's own meaning wins.
    for relation in file.table("aliases") if "aliases" in file.data else ():
        where = file.where("aliases", relation)
        index = known.lookup.index(relation, where)
        for alias in file.words("aliases", relation):
            if names.get(alias, index) != index and alias not in inherited:
                raise InputError(f"{quoted(alias)} names two relations", where)
            inherited.discard(alias)
            names[alias] = index
    return tuple(names.items())[len(known.relations) :]


def _own_tables(file: _File, name: str) -> Calculus:
    relations = file.words("relations")
    seen: set[str] = set()
    for relation in relations:
        if relation in seen:
            raise InputError(f"{quoted(relation)} is listed twice", file.where("relations"))
        seen.add(relation)
    aliases = _aliases(file, Calculus(name, tuple(relations), 0, (), ()))
    draft = Draft(name, relations, file.where("relations"), aliases)
    identity = draft.lookup.index(file.word("identity"), file.where("identity"))
    for r in file.table("converse"):
        draft.set_converse(r, file.word("converse", r), file.where("converse", r))
    given = set()
    for r in file.table("composition"):
        first = draft.lookup.index(r, file.where("composition", r))
        for s in file.table("composition", r):
            result, where = file.words("composition", r, s), file.where("composition", r, s)
            everything = result == ["*"] and "*" not in relations
            draft.set_composition(r, s, relations if everything else result, where)
            given.add((first, draft.lookup.index(s)))
    for x, y in product(range(len(relations)), repeat=2):
        if identity in (x, y) and (x, y) not in given:
            other = relations[y if x == identity else x]
            draft.set_composition(relations[x], relations[y], [other], file.where("identity"))
    return draft.finished(identity, file.where("converse"), file.where("composition"))


def read_toml(path: Path, load_base: Callable[[str, Where], Calculus]) -> Calculus:
    """The calculus of a TOML file. `load_base` finds the one that its `base` names."""
    file = _File(reading.read(path, limits.SPEC_BYTES))
    if file.data.get("format", 1) != 1:
        raise InputError("this qualsim reads format 1 only", file.where("format"))
    name = file.word("name") if "name" in file.data else path.stem
    if "base" in file.data:
        for key in _TABLES:
            if key in file.data:
                raise InputError(
                    f"{key} comes from the base; give one or the other", file.where(key)
                )
        base = load_base(file.word("base"), file.where("base"))
        calculus = replace(base, name=name, aliases=_aliases(file, base))
    else:
        calculus = _own_tables(file, name)
    if "neighbours" in file.data:
        calculus = replace(calculus.with_edges(_edges(file, "neighbours", calculus)), enters=None)
    if "enters" in file.data:
        calculus = calculus.with_contacts(_edges(file, "enters", calculus))
    return calculus


def _edges(file: _File, key: str, calculus: Calculus) -> list[tuple[int, int]]:
    index = calculus.lookup.index
    return [
        (index(r, file.where(key, r)), index(s, file.where(key, r)))
        for r in file.table(key)
        for s in file.words(key, r)
    ]
