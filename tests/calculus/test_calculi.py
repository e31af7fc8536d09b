import random
from itertools import combinations, product

import pytest

import qualsim
from qualsim.base.masks import image, members
from qualsim.calculus import semantics
from qualsim.calculus.tractable import tractable_class
from qualsim.constraints.tables import composition
from qualsim.engines.table_clauses import _row_products, forbidden_products

CALCULI = qualsim.calculi()


def triples(calculus):
    return {
        (r, s, t) for r, s in product(calculus.relations, repeat=2) for t in calculus.compose(r, s)
    }


@pytest.mark.parametrize(
    ("name", "allowed", "edges"),
    [
        ("rcc8", 193, 11),
        ("rcc8-rigid", 193, 7),
        ("rcc5", 54, 6),
        ("cardinal", 169, 16),
        ("size", 13, 2),
        ("allen", 409, 16),
    ],
)
def test_sizes(name, allowed, edges):
    calculus = CALCULI[name]
    assert len(triples(calculus)) == allowed
    assert sum(len(calculus.neighbours(r)) for r in calculus.relations) == 2 * edges
    assert all(calculus.steps[r] >> r & 1 for r in range(len(calculus.relations)))


def test_neighbourhoods():
    assert set(CALCULI["rcc8"].neighbours("equal")) == {
        "overlap",
        "covered-by",
        "inside",
        "covers",
        "contains",
    }
    assert CALCULI["rcc8-rigid"].neighbours("EQ") == ("overlap",)
    assert CALCULI["cardinal"].neighbours("N") == ("NE", "NW", "EQ")
    assert set(CALCULI["allen"].neighbours("o")) == {"meets", "starts", "finished-by"}


def compose(calculus, left, right):
    return image(left, [image(right, row) for row in calculus.composition])


# OPRA's weak composition is not associative, and QTC's forbids nothing.
@pytest.mark.parametrize("name", [name for name in CALCULI if not name.startswith(("opra", "qtc"))])
def test_relation_algebra_laws(name):
    calculus = CALCULI[name]
    singles = [1 << r for r in range(len(calculus.relations))]
    reverse, identity = calculus.reverse, 1 << calculus.identity
    for r in singles:
        assert (
            reverse(reverse(r))
            == r
            == compose(calculus, r, identity)
            == compose(calculus, identity, r)
        )
    for r, s, t in product(singles, repeat=3):
        rs = compose(calculus, r, s)
        assert reverse(rs) == compose(calculus, reverse(s), reverse(r))
        assert compose(calculus, rs, t) == compose(calculus, r, compose(calculus, s, t))
        assert bool(rs & t) == bool(compose(calculus, reverse(r), t) & s)


def cells(box):
    (left, right), (low, high) = box
    closed = set(product(range(2 * left, 2 * right + 1), range(2 * low, 2 * high + 1)))
    return set(product(range(2 * left + 1, 2 * right), range(2 * low + 1, 2 * high))), closed


def topology(a, b):
    """RCC8 from point sets, with none of the product's geometry."""
    (inner_a, all_a), (inner_b, all_b) = a, b
    tests = {
        "disjoint": not all_a & all_b,
        "meet": not inner_a & inner_b,
        "equal": all_a == all_b,
        "inside": all_a <= inner_b,
        "covered-by": all_a <= all_b,
        "contains": all_b <= inner_a,
        "covers": all_b <= all_a,
        "overlap": True,
    }
    return next(name for name, holds in tests.items() if holds)


def realised(things, relation):
    table = [[relation(a, b) for b in things] for a in things]
    return {
        (ab, *rest)
        for row in table
        for ab, other in zip(row, table, strict=True)
        for rest in set(zip(other, row, strict=True))
    }


def test_rcc8_is_the_table_of_rectangles():
    boxes = list(product(combinations(range(6), 2), repeat=2))
    assert realised([cells(box) for box in boxes], topology) == triples(CALCULI["rcc8"])
    for a, b in zip(boxes * 9, random.Random(1).choices(boxes, k=9 * len(boxes)), strict=True):
        assert semantics.box_relation(a, b) == topology(cells(a), cells(b))


def test_discs_obey_the_rcc8_table():
    discs = list(product(range(0, 9, 2), (0, 3), range(1, 8)))
    seen = realised(discs, semantics.disc_relation)
    assert seen <= triples(CALCULI["rcc8"])
    assert {r for r, _, _ in seen} == set(CALCULI["rcc8"].relations)


def test_rcc5_is_the_table_of_sets():
    def relation(a, b):
        order = "equal" if a == b else "part-of" if a < b else "has-part" if a > b else None
        return order or ("overlap" if a & b else "discrete")

    assert realised([set(members(mask)) for mask in range(1, 64)], relation) == triples(
        CALCULI["rcc5"]
    )


def test_the_other_tables_are_those_of_larger_worlds():
    def direction(a, b):
        return (
            "N" * (a[1] > b[1]) + "S" * (a[1] < b[1]) + "E" * (a[0] > b[0]) + "W" * (a[0] < b[0])
            or "EQ"
        )

    assert realised(list(product(range(5), repeat=2)), direction) == triples(CALCULI["cardinal"])
    assert realised(range(9), semantics.size_relation) == triples(CALCULI["size"])
    assert realised(list(combinations(range(9), 2)), semantics.allen_relation) == triples(
        CALCULI["allen"]
    )
    assert CALCULI["allen"].compose("m", "d") == ("overlaps", "starts", "during")
    assert semantics.allen_relation((2, 3), (1, 3)) == "finishes"


@pytest.mark.parametrize(("name", "size"), [("rcc8", 148), ("cardinal", 142), ("allen", 868)])
def test_tractable_classes_are_subalgebras(name, size):
    calculus = CALCULI[name]
    found = set(tractable_class(calculus))
    assert len(found) == size
    assert {0, *(1 << r for r in range(len(calculus.relations)))} <= found
    assert {calculus.reverse(mask) for mask in found} == found
    sample = random.Random(2).sample(sorted(found), 60)
    assert all(
        a & b in found and compose(calculus, a, b) in found for a, b in product(sample, repeat=2)
    )


@pytest.mark.parametrize("cover", [forbidden_products, _row_products])
@pytest.mark.parametrize("calculus", CALCULI.values(), ids=CALCULI)
def test_sat_clauses_forbid_exactly_what_the_table_does(calculus, cover):
    table, values = composition(calculus), range(len(calculus.relations))
    covered = {cell for box in cover(table) for cell in product(*map(members, box))}
    assert covered == {
        (x, y, z) for x, y, z in product(values, repeat=3) if not table.rows[x][y] >> z & 1
    }
