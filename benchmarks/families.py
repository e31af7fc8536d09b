"""Specs that grow with n: the paper's juggling and navigation rules, and nested regions."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
SPECS = Path(__file__).resolve().with_name("specs")


def balls(n: int) -> str:
    """The cascade with three balls or more; the others start in alternate hands."""
    text = (EXAMPLES / "juggling.qs").read_text(encoding="utf-8")
    more = [f"Q[{'left' if i % 2 else 'right'}-hand, ball{i}] = meet" for i in range(4, n + 1)]
    text = text.replace("ball1, ball2, ball3", f"ball1..ball{n}")
    return text + (f"require more_balls: {' and '.join(more)}\n" if more else "")


def ships(n: int) -> str:
    """Ships circle the buoys, each north or north-west of the next."""
    text = (EXAMPLES / "two-ships.qs").read_text(encoding="utf-8")
    chain = [f"Q[ship{a}, ship{b}] in {{N, NW}}" for a, b in pairwise(range(1, n + 1))]
    text = re.sub(r"(formation: always) .*", rf"\1 ({' and '.join(chain) or 'true'})", text)
    return text.replace("Ships = ship1, ship2", f"Ships = ship1..ship{n}")


def regions(n: int) -> str:
    """Regions separate and nest again, for ever."""
    chain = " and ".join(f"Q[r{a}, r{b}] = inside" for a, b in pairwise(range(1, n + 1)))
    return (
        f"objects Regions = r1..r{n}\naspect Q: rcc8-rigid\n"
        f"require nested: always eventually ({chain})\n"
        "require apart: always eventually forall a, b in Regions. a != b -> Q[a, b] = disjoint\n"
    )


def warehouse(n: int) -> str:
    """Each robot has a dock and a shelf in a hall of two rows, and fetches from the next one's."""
    lines = [
        f"objects Robots = r1..r{n} objects Zones = dock1..dock{n}, shelf1..shelf{n} objects hall",
        f"box Robots: 1 by 1 box hall: 0..{4 * n} by 0..8 aspect Q: rcc8 of boxes",
        "link forall r in Robots. Q[r, hall] = inside",
        "link forall a, b in Robots. a != b -> Q[a, b] = disjoint",
        "link forall z in Zones. at most 1 r in Robots. Q[r, z] not in {disjoint, meet}",
    ]
    for i in range(1, n + 1):
        span = f"{4 * i - 4}..{4 * i}"
        lines.append(f"box dock{i}: {span} by 0..4 box shelf{i}: {span} by 4..8")
        lines.append(f"require always eventually Q[r{i}, dock{i}] = inside")
        lines.append(f"require always eventually Q[r{i}, shelf{i % n + 1}] = inside")
        lines.append(f"require Q[r{i}, dock{i}] = inside")
    return "\n".join(lines)


FAMILIES: dict[str, tuple[Callable[[int], str], tuple[int, ...]]] = {
    "balls": (balls, (3, 4, 5, 6, 7, 8, 9, 10)),
    "ships": (ships, (2, 4, 8, 12, 16, 24, 32)),
    "regions": (regions, (8, 16, 32, 64, 96)),
}

PAPER = {"navigation": 13, "juggling": 8, "two-ships": 15, "juggling-directions": 8}
MEDIUM = {
    "crossing": ((EXAMPLES / "crossing.qs").read_text(encoding="utf-8"), 11),
    "zones": ((SPECS / "zones.qs").read_text(encoding="utf-8"), 21),
    "five-balls": (balls(5), 14),
    "five-ships": (ships(5), 21),
}
LARGE = {
    "five-balls": (balls(5), 14),
    "seven-balls": (balls(7), 20),
    "five-ships": (ships(5), 21),
    "nested-regions": (regions(16), 8),
}
