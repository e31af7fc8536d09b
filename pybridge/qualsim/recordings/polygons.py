"""Relations and distances of shapes that are no axis-parallel boxes, through shapely."""

from __future__ import annotations

import numpy as np
import shapely

from qualsim.base.bit_arrays import Array
from qualsim.language.zones import Corners
from qualsim.recordings.bodies import ANGLE, LENGTH, WIDTH, X, Y

# Turned corners are floats, so a contact is decided only to within this.
ROUNDING = 1e-7
_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])


def rectangles(poses: Array) -> Array:
    """One with no size is a point."""
    along, across = (
        poses[:, [size]] * _CORNERS[:, axis] for axis, size in enumerate((LENGTH, WIDTH))
    )
    angles = np.radians(poses[:, [ANGLE]])
    xs = poses[:, [X]] + along * np.cos(angles) - across * np.sin(angles)
    ys = poses[:, [Y]] + along * np.sin(angles) + across * np.cos(angles)
    return np.array(shapely.convex_hull(shapely.linestrings(xs, ys)))


def polygon(corners: Corners, count: int) -> Array:
    return np.full(count, shapely.Polygon([(float(x), float(y)) for x, y in corners]))


def distances(first: Array, second: Array) -> Array:
    return np.array(shapely.distance(first, second))


def _grown(shapes: Array, by: float) -> Array:
    return np.array(shapely.buffer(shapes, by, cap_style="square", join_style="mitre"))


def relations(first: Array, second: Array, tolerance: float) -> Array:
    """The names of their RCC8 relations."""
    slack, names = max(tolerance, ROUNDING), np.full(len(first), "disjoint", object)
    near = distances(first, second) <= slack
    a, b = first[near], second[near]
    a_in_b, b_in_a = shapely.covers(_grown(b, slack), a), shapely.covers(_grown(a, slack), b)
    cases = {
        "equal": a_in_b & b_in_a,
        "inside": a_in_b & (distances(a, shapely.boundary(b)) > slack),
        "covered-by": a_in_b,
        "contains": b_in_a & (distances(b, shapely.boundary(a)) > slack),
        "covers": b_in_a,
        "overlap": shapely.intersects(_grown(a, -slack), b)
        | shapely.intersects(a, _grown(b, -slack)),
    }
    names[near] = np.select(list(cases.values()), list(cases), "meet")
    return names
