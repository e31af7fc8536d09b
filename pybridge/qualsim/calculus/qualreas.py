"""qualreas's algebras, in JSON."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qualsim.base import limits, reading
from qualsim.base.errors import InputError, Source, quoted
from qualsim.calculus.calculus import Calculus
from qualsim.calculus.draft import Draft


def json_object(source: Source, *keys: str) -> dict[str, Any]:
    try:
        value = json.loads(source.text)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not JSON: {error.msg}", source.at(error.pos)) from None
    except (RecursionError, ValueError):
        raise InputError(
            "this JSON nests too deeply, or has too long a number", source.name
        ) from None
    for key in keys:
        if not isinstance(value, dict) or key not in value:
            raise InputError(f"such a file of qualreas has the key {quoted(key)}", source.name)
    return dict(value)


def relation_names(value: object, where: str) -> list[str]:
    """From `"B|M"`, or from a list."""
    names = value.split("|") if isinstance(value, str) else value
    if not (isinstance(names, list) and all(isinstance(name, str) for name in names)):
        raise InputError(f"expected relations such as 'B|M', not {quoted(value)}", where)
    return [name.strip() for name in names if name.strip()]


def _tables(value: object, where: str) -> dict[str, dict[str, Any]]:
    if not (isinstance(value, dict) and all(isinstance(row, dict) for row in value.values())):
        raise InputError("this must hold an object for each relation", where)
    return value


def read_qualreas(path: Path) -> Calculus:
    source = reading.read(path, limits.DATA_BYTES)
    algebra = json_object(source, "Relations", "TransTable")
    about, table = f"{source.name}: Relations", f"{source.name}: TransTable"
    relations = _tables(algebra["Relations"], about)
    identities = [name for name, facts in relations.items() if facts.get("Reflexive")]
    if len(identities) != 1:
        message = f"this algebra has {len(identities)} identities, and qualsim needs just one"
        raise InputError(message + "".join(f"; {quoted(name)}" for name in identities[:4]), about)
    draft = Draft(path.stem, list(relations), about)
    for name, facts in relations.items():
        draft.set_converse(name, str(facts.get("Converse")), f"{about}: {quoted(name)}")
    for first, row in _tables(algebra["TransTable"], table).items():
        for second, result in row.items():
            where = f"{table}: {quoted(first)}, {quoted(second)}"
            draft.set_composition(first, second, relation_names(result, where), where)
    return draft.finished(draft.lookup.index(identities[0]), about, table)
