"""How near each two bodies ever come, by their bounding boxes: collision detection's broad phase.

Most pairs in a crowd stay far apart. One pass over a body's frames settles all of those at once.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from qualsim.base.bit_arrays import bits_at
from qualsim.recordings.bodies import Body
from qualsim.recordings.series import aligned

_ROUNDING = 1e-12  # of a float, as a share of its size, with room to spare


class BroadPhase:
    def __init__(self, bodies: Mapping[str, Body], scale: int) -> None:
        self._names = list(bodies)
        tracks = [aligned(body.x, body.y) for body in bodies.values()]
        self._present = {name: bits_at(own[0]) for name, own in zip(bodies, tracks, strict=True)}
        frames = np.concatenate([own[0] for own in tracks])
        order = np.argsort(frames, kind="stable")
        edges = np.concatenate([np.hstack(own[1:]).astype(float) for own in tracks]) / float(scale)
        counts = [len(own[0]) for own in tracks]
        self._frames, self._edges = frames[order], np.ascontiguousarray(edges[order].T)
        self._owners = np.repeat(np.arange(len(tracks), dtype=np.int32), counts)[order]
        self._rows = dict(zip(bodies, np.split(np.argsort(order), np.cumsum(counts)), strict=False))
        self._error = _ROUNDING * float(np.abs(edges).max(initial=1))
        self._least: dict[str, dict[str, float]] = {}

    def _least_gaps(self, name: str) -> dict[str, float]:
        own = self._rows[name]
        if not len(own):
            return {}
        frames = self._frames[own]
        rows = slice(
            *np.searchsorted(self._frames, np.array([frames[0], frames[-1] + 1], frames.dtype))
        )
        beside = own[np.searchsorted(frames, self._frames[rows])]
        (left, right, low, high), others = self._edges[:, beside], self._edges[:, rows]
        gaps = np.max(
            [left - others[1], others[0] - right, low - others[3], others[2] - high], axis=0
        )
        least = np.full(len(self._names), np.inf)
        np.minimum.at(least, self._owners[rows], gaps - self._error)
        return {self._names[n]: float(least[n]) for n in np.flatnonzero(least < np.inf).tolist()}

    def always_apart(self, a: str, b: str, gap: float) -> int | None:
        """The frames that show both, as bits, if their gap is surely above this in every one."""
        if a not in self._rows or b not in self._rows:
            return None
        if b in self._least:
            a, b = b, a
        if a not in self._least:
            self._least[a] = self._least_gaps(a)
        is_apart = self._least[a].get(b, np.inf) > gap
        return self._present[a] & self._present[b] if is_apart else None
