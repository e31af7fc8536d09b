"""Long recordings, beside a plain loop. As a script, it is that loop: python recordings.py FILE"""

import csv
import json
import math
import random
import sys
import tempfile
from collections import Counter
from itertools import combinations, groupby
from pathlib import Path

from measuring import Limit, process, qualsim, table

SPEC = """objects Cars = o0..o9
objects zone
box zone: 40..60 by 10..30
aspect Q: rcc8 of boxes
link forall a, b in Cars. a != b -> Q[a, b] = disjoint
link at most 3 a in Cars. Q[a, zone] = inside
require forall a in Cars. always (Q[a, zone] = inside -> eventually[0..50] Q[a, zone] = disjoint)
require forall a, b in Cars. always (Q[a, b] = meet -> weak next Q[a, b] != overlap)
require forall a in Cars. always (Q[a, zone] = inside -> once Q[a, zone] = overlap)
"""


_ZONE = [40.0, 10.0, 60.0, 30.0]


def _write(path: Path, frames: int) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write("time,object,x,y,width,height\n")
        for t in range(frames):
            for n in range(10):
                x, y = (
                    50 + 40 * math.sin(t / (70 + 13 * n) + n),
                    20 + 15 * math.cos(t / (90 + 7 * n)),
                )
                file.write(f"{t / 10},o{n},{x:.3f},{y:.3f},4,2\n")


def _relation(a: list[float], b: list[float]) -> str:
    gap = max(a[0] - b[2], b[0] - a[2], a[1] - b[3], b[1] - a[3])
    if gap >= 0:
        return "disjoint" if gap else "meet"
    margins = a[0] - b[0], a[1] - b[1], b[2] - a[2], b[3] - a[3]
    if min(margins) >= 0:
        return "inside" if min(margins) else "covered-by" if max(margins) else "equal"
    return "overlap" if max(margins) > 0 else "contains" if max(margins) else "covers"


def _loop(path: str) -> None:
    seen = Counter[str]()
    with Path(path).open(encoding="utf-8", newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for _, frame in groupby(rows, lambda row: row[0]):
            numbers = (map(float, row[2:]) for row in frame)
            boxes = [[x - w / 2, y - h / 2, x + w / 2, y + h / 2] for x, y, w, h in numbers]
            seen.update(_relation(a, b) for a, b in combinations([*boxes, _ZONE], 2))
    print(json.dumps(seen))


def tracks(limit: Limit = 120) -> None:
    """Ten objects against five rules, beside a Python loop that computes only the relations."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        spec, path = Path(folder, "rules.qs"), Path(folder, "tracks.csv")
        spec.write_text(SPEC, encoding="utf-8")
        for frames in (10_000, 100_000):
            _write(path, frames)
            own = qualsim("verify", spec, path, limit=limit)
            peer = process([sys.executable, __file__, str(path)], limit)
            rows.append((f"{frames:,}", str(own), str(peer), f"{own.seconds / peer.seconds:.2f}"))
    table(("frames", "verify", "plain loop", "ratio"), rows)


def crowd(limit: Limit = 120) -> None:
    """People who each cross a square in 200 frames, 30 at a time, with a rule about each pair."""
    rule = "link forall a, b in P. a < b -> Q[a, b] = disjoint"
    rows, rng = [], random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        spec, path = Path(folder, "rules.qs"), Path(folder, "tracks.csv")
        spec.write_text(f"box P: 0.5 by 0.5 transient P aspect Q: rcc8 of boxes {rule}", "utf-8")
        for ids in (500, 5_000):
            with path.open("w", encoding="utf-8") as file:
                file.write("frame,id,x,y\n")
                for n in range(ids):
                    y, step = rng.uniform(0, 60), rng.choice([-0.25, 0.25])
                    file.writelines(
                        f"{n * 20 // 3 + t},{n},{step * (t - 100)},{y:.2f}\n" for t in range(200)
                    )
            rows.append(
                (
                    f"{ids:,}",
                    f"{200 * ids:,}",
                    str(qualsim("verify", spec, path, "--as", "P", limit=limit)),
                )
            )
    table(("ids", "rows", "verify"), rows)


if __name__ == "__main__":
    _loop(sys.argv[1])
