"""Finds a few linear inequalities that cannot hold together, and checks that exactly.

By Farkas's lemma, in Motzkin's form for strict inequalities, such a set has weights with which its
left sides cancel and its right sides contradict. A vertex of the polyhedron of those weights is an
irreducible infeasible subset (Gleeson and Ryan, 1990). HiGHS finds one, in floating point.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import highspy
import numpy as np

Exact = Fraction | int
_LEAST_WEIGHT = 1e-10


class Inequality(NamedTuple):
    """The sum of the terms is at most, or if `strict` below, the number `most`."""

    terms: Mapping[Hashable, Exact]
    most: Exact
    strict: bool = False


class Conflict(NamedTuple):
    """The numbers of some inequalities, and whether they conflict only because some are strict."""

    members: list[int]
    needs_strictness: bool


def _cancelling_weights(rows: Sequence[Inequality]) -> dict[int, Fraction] | None:
    """Exact weights with which the left sides add up to nothing, by Gaussian elimination."""
    pivots: list[tuple[Hashable, dict[Hashable, Fraction], dict[int, Fraction]]] = []
    for number, row in enumerate(rows):
        terms = {key: Fraction(value) for key, value in row.terms.items() if value}
        weights = {number: Fraction(1)}
        for key, pivot_terms, pivot_weights in pivots:
            if factor := terms.get(key, 0) and terms[key] / pivot_terms[key]:
                for other, value in pivot_terms.items():
                    terms[other] = terms.get(other, 0) - factor * value
                for index, value in pivot_weights.items():
                    weights[index] = weights.get(index, 0) - factor * value
        terms = {key: value for key, value in terms.items() if value}
        if not terms:
            return {index: weight for index, weight in weights.items() if weight}
        pivots.append((next(iter(terms)), terms, weights))
    return None


def confirmed(rows: Sequence[Inequality], members: list[int]) -> Conflict | None:
    """The conflict among these rows, if exact arithmetic shows that it is one."""
    weights = _cancelling_weights([rows[member] for member in members])
    if weights is None or min(weights.values()) < 0:
        return None
    used = [members[index] for index in weights]
    total = sum(weight * rows[members[index]].most for index, weight in weights.items())
    if total < 0 or (total == 0 and any(rows[member].strict for member in used)):
        return Conflict(sorted(used), total == 0)
    return None


class ConflictFinder:
    """`costs` say which rows it had better do without."""

    def __init__(self, rows: Sequence[Inequality], costs: Sequence[float]) -> None:
        # A column for each weight. Row 0 adds up the right sides, and row 1 the weights of the
        # strict rows. Then there is one row for each variable, in which it cancels.
        places: dict[Hashable, int] = {}
        starts, indexes, values = [0], list[int](), list[float]()
        for terms, most, strict in rows:
            indexes += (0, 1, *(places.setdefault(key, len(places) + 2) for key in terms))
            values += (float(most), int(strict), *map(float, terms.values()))
            starts.append(len(indexes))
        program = highspy.HighsLp()
        program.num_col_, program.num_row_ = len(rows), len(places) + 2
        program.col_cost_ = np.array(costs)
        program.col_lower_, program.col_upper_ = np.zeros(len(rows)), np.full(len(rows), np.inf)
        program.row_lower_ = np.zeros(len(places) + 2)
        program.row_upper_ = np.zeros(len(places) + 2)
        matrix = program.a_matrix_
        matrix.start_, matrix.index_, matrix.value_ = starts, indexes, values
        self._rows, self._highs = rows, highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.silent()
        self._highs.setOptionValue("threads", 1)
        self._highs.passModel(program)

    def do_without(self, member: int) -> None:
        self._highs.changeColBounds(member, 0, 0)

    def find(self) -> Conflict | None:
        """None if there is none, or if rounding made the one that was found.

        Conflicts that need strictness come second. Sought together, two sets could mix in a vertex.
        """
        for total, of_strict in (((-1, -1), (0, np.inf)), ((-np.inf, 0), (1, 1))):
            self._highs.changeRowBounds(0, *total)
            self._highs.changeRowBounds(1, *of_strict)
            self._highs.run()
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                weights = np.array(self._highs.getSolution().col_value)
                return confirmed(self._rows, np.flatnonzero(weights > _LEAST_WEIGHT).tolist())
        return None
