"""Simulations that differ in their stories."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace

from qualsim.analysis.views import Story, Views
from qualsim.engines.context import Run
from qualsim.language.spec import Spec
from qualsim.language.syntax import Terms
from qualsim.results.answers import Result
from qualsim.search.deepening import Search
from qualsim.simulation.states import Simulation
from qualsim.translation.exclusion import excluding


class Stories:
    """Offers what a `Search` does for listing simulations."""

    def __init__(self, spec: Spec, terms: Terms, run: Run) -> None:
        self.exhausted = False
        self._run = run
        self._views = Views(spec, terms, run)
        self._search = self._first = Search(self._views.spec, run)

    def every(self) -> Generator[Simulation | None, None, None]:
        views, told = self._views, list[Story]()
        while True:
            yield from self._search.decide()
            if (found := self._search.best) is None:
                self.exhausted = bool(told and self._search.proof)
                return
            yield found
            told.append(views.story(found))
            rest = excluding(views.afresh(), map(views.telling, told))
            ruled_out, self._search = (
                self._search.ruled_out,
                Search(views.spec, self._run, narrowed=rest),
            )
            self._search.ruled_out = ruled_out

    def result(self, simulation: Simulation | None = None) -> Result:
        result = replace(self._search.result(simulation), ruled_out=self._first.ruled_out)
        return replace(
            result, story=self._views.scenes(result.simulation) if result.simulation else ()
        )

    def leftover(self, given: bool) -> Result:
        """What is known of the next story."""
        return self.result()
