"""Lisp text as data: nested lists of words, each with its place. Nothing is ever run."""

from __future__ import annotations

import re
from typing import NamedTuple

from qualsim.base import limits
from qualsim.base.errors import InputError, Place, Source

_TOKEN = re.compile(
    r"""(?P<skipped>\s+|;.*|\#\|(?s:.*?)\|\#|\#?'|`|,@?)|(?P<bracket>[()])
    |"(?P<text>(?:[^"\\]|\\.)*)"|\|(?P<barred>[^|]*)\||(?P<word>\#\\.|(?!\#\|)[^\s()";|]+)""",
    re.VERBOSE,
)


class Form(NamedTuple):
    """A `word`, or else a list of `parts`."""

    place: Place
    word: str | None
    parts: list[Form]

    def words(self) -> list[str]:
        """A set of relations: one word, a list of them, or nil."""
        if self.word is not None:
            return [] if self.word.casefold() == "nil" else [self.word]
        if any(part.word is None for part in self.parts):
            raise InputError("expected a relation or a list of relations", self.place)
        return [str(part.word) for part in self.parts]


def read_forms(source: Source) -> list[Form]:
    open_lists, offset = [Form(source.at(0), None, [])], 0
    while offset < len(source.text):
        place, token = source.at(offset), _TOKEN.match(source.text, offset)
        if not token:
            raise InputError("this quote or comment is not closed", place)
        offset = token.end()
        if token[0] == "(":
            open_lists[-1].parts.append(inner := Form(place, None, []))
            open_lists.append(inner)
            if len(open_lists) > limits.DEPTH:
                raise InputError(f"brackets nest deeper than the limit of {limits.DEPTH:,}", place)
        elif token[0] == ")":
            if len(open_lists) == 1:
                raise InputError("this bracket closes nothing", place)
            open_lists.pop()
        elif token.lastgroup != "skipped":
            open_lists[-1].parts.append(Form(place, token[str(token.lastgroup)], []))
    if len(open_lists) > 1:
        raise InputError("this bracket is not closed; is the file cut off?", open_lists[-1].place)
    return open_lists[0].parts
