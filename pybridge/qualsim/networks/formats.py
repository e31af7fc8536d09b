"""The formats of static networks, each told by how its text starts."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import PurePath

from qualsim.base import limits
from qualsim.base.errors import InputError, Place, Source, quoted
from qualsim.calculus.calculus import Calculus
from qualsim.calculus.lisp import read_forms
from qualsim.calculus.qualreas import json_object, relation_names
from qualsim.language.spec import Spec, Statement, Vocabulary
from qualsim.language.syntax import Relation
from qualsim.networks.csp_file import ASPECT, read_gqr_networks


def _link(
    calculus: Calculus, a: str, names: Sequence[str], b: str, where: Place | str
) -> Statement:
    for name in names:
        calculus.lookup.index(name, where)
    text, place = f"{a} ({' '.join(names)}) {b}", where if isinstance(where, Place) else None
    return Statement("link", text, Relation(ASPECT, a, b, tuple(names)), text, place, named=False)


def _network(name: str, nodes: Iterable[str], links: list[Statement], calculus: Calculus) -> Spec:
    objects = tuple(dict.fromkeys(nodes))
    if not 0 < len(objects) <= limits.NODES:
        raise InputError(
            f"a network has 1 to {limits.NODES:,} nodes, and this has {len(objects)}", name
        )
    return Spec(name, Vocabulary(objects, {ASPECT: calculus}, ()), {}, {}, tuple(links))


def _matching(calculus: Calculus, word: str) -> list[str]:
    """SparQ's wild cards are `*` and `?`."""
    if not {"*", "?"} & set(word):
        return [word]
    names = (*calculus.relations, *(alias for alias, _ in calculus.aliases))
    return [name for name in names if fnmatchcase(name.casefold(), word.casefold())] or [word]


def _sparq_networks(source: Source, calculus: Calculus) -> list[Spec]:
    """Each is a list such as `((A (dc ec) B) (B po C))`. In Lisp, letter case means nothing."""
    forms = read_forms(source)
    are_bare = all(form.parts and form.parts[0].word for form in forms)  # with no outer brackets
    networks: list[Spec] = []
    for rows in [forms] if are_bare else (form.parts or [form] for form in forms):
        nodes, links = dict[str, str](), []
        for row in rows:
            if len(row.parts) != 3 or None in (row.parts[0].word, row.parts[2].word):
                raise InputError("expected a binary constraint such as (A (dc ec) B)", row.place)
            a, b = (
                nodes.setdefault(str(end.word).casefold(), str(end.word)) for end in row.parts[::2]
            )
            names = [name for word in row.parts[1].words() for name in _matching(calculus, word)]
            links.append(_link(calculus, a, names, b, row.place))
        networks.append(_network(f"network {len(networks) + 1}", nodes.values(), links, calculus))
    return networks


def _qualreas_networks(source: Source, calculus: Calculus) -> list[Spec]:
    """An edge without relations allows all."""
    network = json_object(source, "nodes", "edges")
    for key in ("nodes", "edges"):
        rows = network[key]
        if not (isinstance(rows, list) and all(isinstance(row, list) and row for row in rows)):
            raise InputError(f"{quoted(key)} must be a list of lists", source.name)
    nodes, links = [str(row[0]) for row in network["nodes"]], []
    short = network.get("abbreviations")
    for number, edge in enumerate(network["edges"], 1):
        where, ends = f"{source.name}: edge {number}", [str(end) for end in edge[:2]]
        if len(edge) not in (2, 3) or not all(end in nodes for end in ends):
            raise InputError("an edge has two of the nodes, and then its relations", where)
        for given in edge[2:]:
            written = short.get(str(given), given) if isinstance(short, dict) else given
            names = relation_names(written, where) or calculus.relations
            links.append(_link(calculus, ends[0], names, ends[1], where))
    return [
        _network(str(network.get("name") or PurePath(source.name).stem), nodes, links, calculus)
    ]


_READERS: dict[str, Callable[[Source, Calculus], list[Spec]]] = {
    r"\s*[(;]|\s*#\|": _sparq_networks,
    r"\s*\{": _qualreas_networks,
    "": read_gqr_networks,
}


def read_networks(source: Source, calculus: Calculus) -> list[Spec]:
    reader = next(reader for start, reader in _READERS.items() if re.match(start, source.text))
    return reader(source, calculus)
