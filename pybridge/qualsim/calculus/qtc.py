"""The Qualitative Trajectory Calculus (Van de Weghe): how each of two points moves against the
other.

A relation's signs come in pairs, of a and then of b: first towards (-) or away (+), and in QTC-C
also to the left (-) or right (+) of the line to the other.
"""

from __future__ import annotations

from itertools import product

from qualsim.calculus.calculus import Calculus

SIGN_COUNTS = {"qtc-b": 2, "qtc-c": 4}


def qtc(name: str) -> Calculus:
    """Relations are numbered in base 3, with the digits `-0+`. Composition forbids nothing."""
    names = ["".join(signs) for signs in product("-0+", repeat=SIGN_COUNTS[name])]
    converses = ("".join(r[place ^ 1] for place in range(len(r))) for r in names)
    calculus = Calculus(
        name=name,
        relations=tuple(names),
        identity=names.index("0" * SIGN_COUNTS[name]),
        converse=tuple(map(names.index, converses)),
        composition=(((1 << len(names)) - 1,) * len(names),) * len(names),
        geometry=name,
    )
    edges, contacts = [], []
    for (r, before), (s, after) in product(enumerate(names), repeat=2):
        changed = [(old, new) for old, new in zip(before, after, strict=True) if old != new]
        if all("0" in change for change in changed):
            edges.append((r, s))
        if all(new == "0" for _, new in changed):
            contacts.append((r, s))
    return calculus.with_contacts(contacts).with_edges(edges)
