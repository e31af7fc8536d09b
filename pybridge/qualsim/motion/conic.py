"""A convex program with linear, quadratic and second-order cone terms, solved by Clarabel."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import clarabel
import numpy as np
from scipy.sparse import coo_matrix

Terms = Sequence[tuple[int, float]]  # each a variable and its factor
_SOLVED = ("Solved", "AlmostSolved")


class _Entries:
    """Those of a sparse matrix, with a number for each row."""

    def __init__(self) -> None:
        self.rows: list[int] = []
        self.columns: list[int] = []
        self.values: list[float] = []
        self.numbers: list[float] = []

    def add(self, terms: Terms, number: float) -> None:
        row = len(self.numbers)
        for variable, factor in terms:
            self.rows.append(row)
            self.columns.append(variable)
            self.values.append(factor)
        self.numbers.append(number)

    def copy(self) -> _Entries:
        other = _Entries()
        vars(other).update({name: list(entries) for name, entries in vars(self).items()})
        return other


class Solution(NamedTuple):
    """`prices` are the dual values of the inequalities."""

    values: list[float]
    cost: float
    prices: list[float]


class Program:
    def __init__(self) -> None:
        self._prices: list[float] = []
        self._cone_sizes: list[int] = []
        self._equal, self._at_most, self._cones, self._squares = (_Entries() for _ in range(4))

    def copy(self) -> Program:
        other = copy.copy(self)
        vars(other).update({name: part.copy() for name, part in vars(self).items()})
        return other

    def variable(self, price: float = 0) -> int:
        """A new one, which adds its value times the price to the cost."""
        self._prices.append(price)
        return len(self._prices) - 1

    def equal(self, terms: Terms, number: float) -> None:
        self._equal.add(terms, number)

    def at_most(self, terms: Terms, number: float) -> int:
        """Returns the place of its price in a solution."""
        self._at_most.add(terms, number)
        return len(self._at_most.numbers) - 1

    def between(self, terms: Terms, low: float | None, high: float | None) -> list[int]:
        """Interior-point methods need to be told of an equality."""
        if low is not None and low == high:
            self.equal(terms, low)
            return []
        rows = [] if high is None else [self.at_most(terms, high)]
        return rows if low is None else [*rows, self.at_most([(v, -f) for v, f in terms], -low)]

    def length_at_most(
        self, vector: Iterable[tuple[Terms, float]], most: tuple[Terms, float]
    ) -> None:
        """Each entry, and the bound, is some terms plus a number."""
        entries = [most, *vector]
        for terms, number in entries:
            self._cones.add([(variable, -factor) for variable, factor in terms], number)
        self._cone_sizes.append(len(entries))

    def pay_square(self, weight: float, terms: Terms, target: float = 0) -> None:
        """Adds the weight times the square of the distance from the target."""
        root = weight**0.5
        self._squares.add([(variable, root * factor) for variable, factor in terms], root * target)

    def pay_size(self, weight: float, terms: Terms) -> None:
        """Adds the weight times the absolute value. Unlike a square, that makes it exactly 0."""
        size = self.variable(weight)
        self.at_most([*terms, (size, -1)], 0)
        self.at_most([*((variable, -factor) for variable, factor in terms), (size, -1)], 0)

    def _matrix(self, *parts: _Entries) -> coo_matrix:
        starts = np.cumsum([0, *(len(part.numbers) for part in parts)])
        rows = [
            np.array(part.rows, int) + start for part, start in zip(parts, starts, strict=False)
        ]
        columns = [np.array(part.columns, int) for part in parts]
        values = np.concatenate([part.values for part in parts])
        places = np.concatenate(rows), np.concatenate(columns)
        return coo_matrix((values, places), shape=(starts[-1], len(self._prices)))

    def solve(self, precision: float = 1e-9) -> Solution | None:
        """None if it has no solution."""
        squares, targets = self._matrix(self._squares).tocsc(), np.array(self._squares.numbers)
        parts = self._equal, self._at_most, self._cones
        equalities, inequalities = len(self._equal.numbers), len(self._at_most.numbers)
        cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(inequalities)]
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.max_iter = False, 1, 60
        settings.direct_solve_method = "qdldl"
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = precision
        found = clarabel.DefaultSolver(
            2 * (squares.T @ squares).tocsc(),
            np.array(self._prices) - 2 * (squares.T @ targets),
            self._matrix(*parts).tocsc(),
            np.concatenate([part.numbers for part in parts]),
            [*cones, *map(clarabel.SecondOrderConeT, self._cone_sizes)],
            settings,
        ).solve()
        if str(found.status) not in _SOLVED:
            return None
        prices = found.z[equalities : equalities + inequalities]
        return Solution(found.x, found.obj_val + float(targets @ targets), prices)
