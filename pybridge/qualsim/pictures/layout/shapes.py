"""Exact shapes, and the test that they have a simulation's relations. y grows upwards."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from qualsim.calculus import opra, semantics
from qualsim.simulation.states import Simulation


class Point(NamedTuple):
    x: Fraction
    y: Fraction


class Interval(NamedTuple):
    start: Fraction
    end: Fraction


class Length(NamedTuple):
    length: Fraction


class Disc(NamedTuple):
    x: Fraction
    y: Fraction
    radius: Fraction


class Box(NamedTuple):
    x: Interval
    y: Interval


class Arrow(NamedTuple):
    """A point that faces in the direction (dx, dy)."""

    x: Fraction
    y: Fraction
    dx: Fraction
    dy: Fraction


Shape: TypeAlias = Arrow | Point | Interval | Length | Disc | Box
Kind = Literal["points", "intervals", "lengths", "discs", "boxes", "arrows", "graph"]


@dataclass(frozen=True)
class Panel:
    """One picture of some aspects: for each state, a shape for each object.

    The `fixed` objects have one shape throughout. A state with no shapes is drawn as a labelled
    graph; in a `graph` panel, that is every state. A panel `to_scale` has the spec's own boxes, and
    its `walls` are those of the map that the rules keep every body out of.
    """

    kind: Kind
    aspects: tuple[str, ...]
    frames: tuple[Mapping[str, Shape], ...]
    to_scale: bool = False
    walls: tuple[str, ...] = ()

    @property
    def fixed(self) -> tuple[str, ...]:
        drawn = [frame for frame in self.frames if frame]
        return (
            tuple(n for n in drawn[0] if all(f[n] == drawn[0][n] for f in drawn)) if drawn else ()
        )


def relation(meaning: str | None, axis: int, a: Shape, b: Shape) -> str | None:
    """The relation between two shapes in a built-in calculus. `axis` picks a side of a box."""
    if meaning == "rcc5":
        return semantics.RCC5_OF_RCC8.get(relation("rcc8", axis, a, b) or "")
    match meaning, a, b:
        case str(), Arrow() as first, Arrow() as second:
            return opra.relation_of(opra.GRANULARITIES[meaning], first, second)
        case "rcc8", Disc() as p, Disc() as q:
            return semantics.disc_relation(p, q)
        case "rcc8", Box() as r, Box() as s:
            return semantics.box_relation(r, s)
        case "cardinal", Point() | Disc() as u, Point() | Disc() as v:
            return semantics.cardinal_relation((u.x, u.y), (v.x, v.y))
        case "size", Length(m) | Disc(_, _, m), Length(n) | Disc(_, _, n):
            return semantics.size_relation(m, n)
        case "allen", Interval() as i, Interval() as j:
            return semantics.allen_relation(i, j)
        case "allen", Box() as r, Box() as s:
            return semantics.allen_relation(r[axis], s[axis])
    return None


def is_faithful(panel: Panel, simulation: Simulation) -> bool:
    """Whether the relations computed back from the coordinates are those of the states."""
    vocabulary = simulation.vocabulary
    return all(
        relation(vocabulary.aspects[q].geometry, panel.aspects.index(q), frame[a], frame[b])
        == state.relation(q, a, b)
        for frame, state in zip(panel.frames, simulation.states, strict=True)
        for q, a, b in vocabulary.pairs
        if frame and q in panel.aspects
    )
