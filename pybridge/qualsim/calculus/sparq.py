"""SparQ's calculus files: one `def-calculus` whose tables are written out."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from qualsim.base import limits, reading
from qualsim.base.errors import InputError, Source
from qualsim.calculus.calculus import Calculus
from qualsim.calculus.draft import Draft
from qualsim.calculus.lisp import Form, read_forms

_NEEDED = (":base-relations", ":identity-relation", ":converse-operation", ":composition-operation")


def _settings(source: Source) -> dict[str, Form]:
    lists = (form for form in read_forms(source) if form.parts)
    found = [form for form in lists if str(form.parts[0].word).casefold() == "def-calculus"]
    if len(found) != 1:
        raise InputError(
            f"a SparQ calculus has one def-calculus, and this has {len(found)}", source.name
        )
    keys, values = found[0].parts[2::2], found[0].parts[3::2]
    settings = {str(key.word).casefold(): value for key, value in zip(keys, values, strict=False)}
    arity, parametric = settings.get(":arity"), settings.get(":parametric?")
    if arity and str(arity.word).casefold() != ":binary":
        raise InputError(
            "this calculus is ternary, and qualsim's relations are binary", arity.place
        )
    if parametric and parametric.words():
        raise InputError(
            "this calculus is computed from a parameter, and Lisp is never run", parametric.place
        )
    for key in (key for key in _NEEDED if key not in settings):
        raise InputError(f"the calculus has no {key}", found[0].place)
    return settings


def _rows(table: Form, width: int) -> Iterator[tuple[list[str], list[str], Form]]:
    """The relations that each row is about, and its result."""
    if not table.parts or table.parts[0].word is not None:
        raise InputError(
            "this table is computed or kept elsewhere, and Lisp is never run", table.place
        )
    for row in table.parts:
        if len(row.parts) != width + 1 or any(part.word is None for part in row.parts[:-1]):
            raise InputError(
                f"a row here has {width + 1} parts, and only the last may be a list", row.place
            )
        yield [str(part.word) for part in row.parts[:-1]], row.parts[-1].words(), row


def _with_neighbours(calculus: Calculus, structures: Form | None) -> Calculus:
    """The first of the conceptual neighbourhood structures is SparQ's default."""
    if not (structures and structures.parts and len(structures.parts[0].parts) == 2):
        return calculus
    index = calculus.lookup.index
    rows = _rows(structures.parts[0].parts[1], 1)
    return calculus.with_edges(
        (index(r, row.place), index(s, row.place)) for [r], near, row in rows for s in near
    )


def read_sparq(path: Path) -> Calculus:
    settings = _settings(reading.read(path, limits.DATA_BYTES))
    relations, identity, converses, compositions = (settings[key] for key in _NEEDED)
    if len(identity.words()) != 1:
        message = (
            f"this calculus has {len(identity.words())} identities, and qualsim needs just one"
        )
        raise InputError(message, identity.place)
    draft = Draft(path.stem, list(dict.fromkeys(relations.words())), relations.place)
    for [relation], result, row in _rows(converses, 1):
        if len(result) != 1:
            raise InputError("qualsim needs each converse to be one relation", row.place)
        draft.set_converse(relation, result[0], row.place)
    for (first, second), result, row in _rows(compositions, 2):
        draft.set_composition(first, second, result, row.place)
    number = draft.lookup.index(identity.words()[0], identity.place)
    return _with_neighbours(
        draft.finished(number, converses.place, compositions.place), settings.get(":cnhs")
    )
