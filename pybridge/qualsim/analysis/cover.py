"""Few simulations that together show every view."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from qualsim.analysis.views import View, Views
from qualsim.base.clock import Task
from qualsim.constraints.problem import Problem
from qualsim.engines.context import Run
from qualsim.language.spec import Spec
from qualsim.language.syntax import Terms
from qualsim.logic.nnf import negation
from qualsim.results.analyses import Cover, Sighting
from qualsim.results.answers import Result
from qualsim.search.deepening import Search
from qualsim.translation.exclusion import excluding

# An attempt to show the views of two simulations in one.
_MOST_FAILURES, _LONGEST_JOINED, _WAY_BETWEEN = 2, 40, 4


class _Covering:
    def __init__(self, spec: Spec, terms: Terms, run: Run) -> None:
        self.views = Views(spec, terms, run)
        self.found: list[tuple[Result, set[View]]] = []
        self.complete = False
        self._spec, self._run = spec, run

    def _shown(self, search: Search) -> tuple[Result, set[View]]:
        assert search.best is not None
        result = replace(search.result(search.best), story=self.views.scenes(search.best))
        return result, set(self.views.of(search.best))

    def _seen(self) -> set[View]:
        return {view for _, shown in self.found for view in shown}

    def _beyond(self, seen: Iterable[View]) -> Problem:
        formulas = (problem := self.views.afresh()).formulas
        known = formulas.disjunction(map(self.views.showing, sorted(seen)))
        return excluding(problem, [formulas.always(known)])

    def _with_all(self, wanted: Iterable[View]) -> Problem:
        formulas = (problem := self.views.afresh()).formulas
        never = (formulas.always(negation(self.views.showing(view))) for view in sorted(wanted))
        return excluding(problem, never)

    def _only_in(self, *places: int) -> set[View]:
        shown = [views for _, views in self.found]
        others = (views for place, views in enumerate(shown) if place not in places)
        return self._seen().difference(*others)

    def _prune(self) -> None:
        for place in reversed(range(len(self.found))):
            if not self._only_in(place):
                del self.found[place]

    def _join(self) -> Task[None]:
        """Puts one simulation in the place of two, where that is easy."""
        run, place, failures = self._run, 0, 0
        while place < len(self.found):
            other = place + 1 + failures
            if other >= len(self.found) or failures == _MOST_FAILURES:
                place, failures = place + 1, 0
                continue
            lengths = (s.length for n in (place, other) if (s := self.found[n][0].simulation))
            longest = min(sum(lengths) + _WAY_BETWEEN, _LONGEST_JOINED, run.settings.max_length)
            search = Search(self._spec, run, narrowed=self._with_all(self._only_in(place, other)))
            yield from search.attempt(longest, run.tuning.conflicts_for_joining)
            if search.best is None:
                failures += 1
            else:
                self.found[place] = self._shown(search)
                del self.found[other]

    def work(self) -> Task[None]:
        shortest = 1
        while True:
            narrowed = self._beyond(self._seen())
            search = Search(self._spec, self._run, eager=bool(self.found), narrowed=narrowed)
            search.ruled_out = shortest - 1
            try:
                yield from search.decide()
            finally:
                self.found += [self._shown(search)] if search.best else []
            if search.best is None:
                self.complete = search.proof is not None
                break
            shortest = search.ruled_out + 1
        self._prune()
        yield from self._join()
        self._prune()


def covering_simulations(spec: Spec, terms: Terms, run: Run) -> Cover:
    covering = _Covering(spec, terms, run)
    run.drive(covering.work())
    views, first = covering.views, dict[View, tuple[int, int]]()
    for number, (result, _) in enumerate(covering.found, 1):
        assert result.simulation is not None
        for state, view in enumerate(views.of(result.simulation), 1):
            first.setdefault(view, (number, state))
    return Cover(
        run.engine,
        tuple(Sighting(views.named(view), *first[view]) for view in sorted(first)),
        tuple(replace(result, ruled_out=0) for result, _ in covering.found),
        covering.complete,
        run.stop or (None if covering.complete else "length limit"),
    )
