"""Random maps with boxes, and an exhaustive search over them."""

import random
from functools import cache
from itertools import combinations, product

import qualsim
from qualsim.calculus import semantics


class World:
    """A small random map, and a search over a grid of places that is fine enough for it."""

    def __init__(self, seed):
        rng = random.Random(seed)
        two = seed % 2
        self.bodies = {"room": ((0, 4), (0, 3))}
        for name in ("z1", "z2")[: 2 - two]:
            self.bodies[name] = tuple(tuple(sorted(rng.sample(range(n + 1), 2))) for n in (4, 3))
        self.movers = ["a", "b"][: 1 + two]
        for name in self.movers:
            low = rng.randrange(2)
            self.bodies[name] = rng.choice((1, 1, 2)), (low, low + 1) if two else rng.choice((1, 2))
        rcc8 = {"Q": "rcc8 of boxes"}
        more = [rcc8 | {"X": "allen of x"}, rcc8 | {"D": "cardinal of boxes"}]
        self.aspects = rng.choice([rcc8, {"Q": "rcc5 of boxes"}, *more])
        self.pairs = [(a, b) for a, b in combinations(self.bodies, 2) if b in self.movers]
        step = 4 if two and "D" not in self.aspects else 2 if two else 3
        axes = [
            [body[axis][0] * 12]
            if isinstance(body[axis], tuple)
            else range(0, 12 * (room - body[axis]) + 1, step)
            for body in map(self.bodies.get, self.movers)
            for axis, room in enumerate((4, 3))
        ]
        self.places = {place: self.relations(place, place)[0] for place in product(*axes)}
        first, last, barred = (rng.choice(list(self.places.values())) for _ in range(3))
        self.start, self.goal = first, last
        pair = rng.randrange(1, len(self.pairs))
        is_used = barred[pair][0] in (first[pair][0], last[pair][0])
        self.barred = None if is_used else (pair, barred[pair][0])

    def low(self, place, name, axis):
        if name in self.movers:
            return place[2 * self.movers.index(name) + axis]
        return 12 * self.bodies[name][axis][0]

    def size(self, name, axis):
        extent = self.bodies[name][axis]
        return 12 * (extent[1] - extent[0] if isinstance(extent, tuple) else extent)

    def relations(self, start, end):
        """Of each pair, if they are the same all along the glide; as a list of none or one."""
        found = []
        for a, b in self.pairs:
            ways = [
                kinds(
                    *(self.low(p, a, i) - self.low(p, b, i) for p in (start, end)),
                    self.size(a, i),
                    self.size(b, i),
                )
                for i in (0, 1)
            ]
            seen = {read(tuple(self.aspects.values()), x, y) for x, y in product(*ways)}
            if len(seen) > 1:
                return []
            found.append(seen.pop())
        return [tuple(found)]

    def shortest(self):
        allowed = {
            p: r
            for p, r in self.places.items()
            if not self.barred or r[self.barred[0]][0] != self.barred[1]
        }
        layer, length = [p for p, r in allowed.items() if r == self.start], 1
        unseen = allowed.keys() - set(layer)
        while layer and not any(allowed[p] == self.goal for p in layer):
            layer = [q for q in unseen if any(self.glides(p, q) for p in layer)]
            unseen, length = unseen - set(layer), length + 1
        return length if layer else None

    def glides(self, p, q):
        return self.relations(p, q) in ([self.places[p]], [self.places[q]])

    def spec(self):
        def state(relations):
            pairs = zip(self.pairs, relations, strict=True)
            return " and ".join(
                f"{q}[{a}, {b}] = {r}"
                for (a, b), rs in pairs
                for q, r in zip(self.aspects, rs, strict=True)
            )

        lines = [
            f"objects {', '.join(self.bodies)}",
            *(f"aspect {q}: {c}" for q, c in self.aspects.items()),
        ]
        for name, body in self.bodies.items():
            x, y = (f"{e[0]}..{e[1]}" if isinstance(e, tuple) else e for e in body)
            lines.append(f"box {name}: {x} by {y}")
        inside = "part-of" if "rcc5" in self.aspects["Q"] else "inside, covered-by"
        lines += [f"link Q[{name}, room] in {{{inside}}}" for name in self.movers]
        if self.barred:
            lines.append("link Q[{}, {}] != {}".format(*self.pairs[self.barred[0]], self.barred[1]))
        return qualsim.parse(
            "\n".join([*lines, f"require {state(self.start)} and eventually ({state(self.goal)})"])
        )


@cache
def kinds(start, end, own, other):
    """One pair of spans for each kind that dense samples of a glide show, its ends aside."""
    offsets = range(2 * min(start, end) + 1, 2 * max(start, end)) or [2 * start]
    spans = (((d, d + 2 * own), (0, 2 * other)) for d in offsets)
    return tuple(
        {
            (semantics.allen_relation(a, b), semantics.sign(sum(a), sum(b))): (a, b)
            for a, b in spans
        }.values()
    )


@cache
def read(aspects, x, y):
    return tuple(
        semantics.reading(*aspect.split(" of "), *zip(x, y, strict=True)) for aspect in aspects
    )
