"""Static networks in GQR's `.csp` format. Each becomes a spec with one link for each line."""

from __future__ import annotations

import re

from qualsim.base import limits
from qualsim.base.errors import InputError, Place, Source, notices, quoted
from qualsim.calculus.calculus import Calculus
from qualsim.calculus.gqr import content_lines
from qualsim.language.spec import Spec, Statement, Vocabulary
from qualsim.language.syntax import Relation

ASPECT = "Q"
_CONSTRAINT = re.compile(r"([0-9]{1,9})\s+([0-9]{1,9})\s*\(([^()]*)\)")


def _highest_node(line: str, place: Place) -> int:
    if not re.fullmatch(r"[0-9]{1,100}", line):
        message = f"a network starts with the number of its highest node, not {quoted(line)}"
        raise InputError(message, place)
    if int(line) >= limits.NODES:
        raise InputError(f"this network passes the limit of {limits.NODES:,} nodes", place)
    return int(line)


def _constraint(line: str, place: Place, highest: int, calculus: Calculus) -> Statement:
    match = _CONSTRAINT.fullmatch(line)
    if not match:
        message = "expected a constraint such as '0 1 ( DC EC )', or '.' to end the network"
        raise InputError(message, place)
    for group in (1, 2):
        if int(match[group]) > highest:
            message = f"node {match[group]} is past this network's highest node, {highest}"
            raise InputError(message, place.source.at(place.offset + match.start(group)))
    names = []
    for word in re.finditer(r"[^\s,]+", match[3]):
        calculus.lookup.index(
            word[0], place.source.at(place.offset + match.start(3) + word.start())
        )
        names.append(word[0])
    formula = Relation(ASPECT, str(int(match[1])), str(int(match[2])), tuple(names))
    return Statement("link", line, formula, line, place, named=False)


def read_gqr_networks(source: Source, calculus: Calculus) -> list[Spec]:
    """The networks of a file, each named by the comment on its first line."""
    specs: list[Spec] = []
    lines = content_lines(source)
    for header, comment, start in lines:
        highest, statements = _highest_node(header, start), []
        for line, _, place in lines:
            if line == ".":
                break
            statements.append(_constraint(line, place, highest, calculus))
        else:
            notices.warning(
                "%s: the last network has no line '.' to end it; is the file cut off?", start
            )
        vocabulary = Vocabulary(tuple(map(str, range(highest + 1))), {ASPECT: calculus}, ())
        name = comment or f"network {len(specs) + 1}"
        specs.append(Spec(name, vocabulary, {}, {}, tuple(statements)))
    if not specs:
        raise InputError("the file holds no network", source.at(0))
    _check_cases(specs, calculus)
    return specs


def _check_cases(specs: list[Spec], calculus: Calculus) -> None:
    """Some write `D` for the converse of `d`. Here letter case means nothing."""
    seen: dict[tuple[int, str], str] = {}
    for statement in (statement for spec in specs for statement in spec.statements):
        assert isinstance(statement.formula, Relation)
        for name in statement.formula.relations:
            index = calculus.lookup.index(name)
            other = seen.setdefault((index, name.casefold()), name)
            if other != name and calculus.converse[index] != index:
                message = "%s: warning: %s and %s are both read as %s, but some write a capital "
                message += "for the converse"
                notices.warning(
                    message, statement.place, quoted(other), quoted(name), calculus.relations[index]
                )
                return
