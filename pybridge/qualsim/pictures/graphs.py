"""A state as a labelled graph: objects on a ring, and the relation of a to b on an arrow."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from itertools import combinations
from typing import NamedTuple

from qualsim.pictures.labels import FONT, Area, shortened, text_width
from qualsim.simulation.states import State

DOT = 11
_MOST_WITH_ALL_ARROWS = 4


class Graph(NamedTuple):
    nodes: dict[str, Area]
    names: dict[str, Area]
    arrows: list[tuple[complex, complex]]
    words: list[tuple[Area, str]]


def graph(state: State, aspect: str, centre: complex) -> Graph:
    """With many objects, the commonest relation gets one line of text in place of its arrows."""
    objects, calculus = state.vocabulary.objects_of(aspect), state.vocabulary.aspects[aspect]
    relations = {pair: state.relation(aspect, *pair) for pair in combinations(objects, 2)}
    widest = max(text_width(shortened(name)) for name in calculus.relations)
    ring = max(55, widest * 0.8 + 12) * max(1, len(objects) / 3) ** 0.7
    turns = {n: cmath.rect(1, math.pi * (1 + 2 * i / len(objects))) for i, n in enumerate(objects)}
    at = {name: centre + ring * turn for name, turn in turns.items()}
    drawn = Graph(
        {name: Area(p.real, p.imag, DOT, DOT, True) for name, p in at.items()}, {}, [], []
    )
    for name, turn in turns.items():
        width = text_width(shortened(name))
        x, y = at[name].real + turn.real * (width / 2 + 10), at[name].imag + turn.imag * 18
        drawn.names[name] = Area(x, y, width, FONT)
    if len(objects) > _MOST_WITH_ALL_ARROWS:
        [(usual, _)] = Counter(relations.values()).most_common(1)
        relations = {pair: name for pair, name in relations.items() if name != usual}
        index = calculus.lookup.index(usual)
        way = "" if calculus.converse[index] == index else ", earlier to later"
        text = f"{'other pairs' if relations else 'every pair'}{way}: {shortened(usual)}"
        drawn.words.append(
            (Area(centre.real, centre.imag + ring + 38, text_width(text), FONT), text)
        )
    taken = [*drawn.nodes.values(), *drawn.names.values()]
    for (a, b), name in relations.items():
        step = (at[b] - at[a]) / abs(at[b] - at[a]) * DOT * 0.8
        drawn.arrows.append((at[a] + step, at[b] - step))
        along = (at[a] + share * (at[b] - at[a]) for share in (0.5, 0.38, 0.62, 0.27, 0.73))
        options = [Area(p.real, p.imag, text_width(shortened(name)) + 2, FONT) for p in along]
        taken.append(min(options, key=lambda area: sum(map(area.overlaps, taken[-200:]))))
        drawn.words.append((taken[-1], shortened(name)))
    return drawn
