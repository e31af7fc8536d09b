"""One problem on one incremental solver, asked for paths of one length after another."""

from __future__ import annotations

from collections.abc import Callable
from typing import Self

from qualsim.base.clock import Task
from qualsim.base.errors import EngineError
from qualsim.checker.violations import violations
from qualsim.constraints.network import Network
from qualsim.constraints.problem import Problem
from qualsim.engines.context import Run
from qualsim.engines.engine import Values
from qualsim.language.spec import Spec
from qualsim.search.minimize_changes import ChangeMinimizer
from qualsim.simulation.states import Simulation
from qualsim.translation.translate import translated

_SECONDS_PER_VALUE = 1e-4  # to place the boxes of a solution, and to check it

# Takes a simulation, and whether its changes are proved to be the fewest.
Keep = Callable[[Simulation, bool], object]


def checked(spec: Spec, simulation: Simulation, run: Run) -> Simulation:
    """Every simulation from an engine goes through the checker before anyone sees it."""
    for violation in violations(spec, simulation):
        message = f"the {run.engine} engine gave a trace that the checker rejects"
        raise EngineError(f"{message}: {violation}. This is a fault in qualsim")
    return simulation


class BoundedSearch:
    """A solution's values spell the loop start, then the states, and then the boxes' places."""

    def __init__(self, problem: Problem, run: Run, symmetry: bool, hopeful: bool = False) -> None:
        self.run, settings = run, run.settings
        self.unrolling = translated(
            problem,
            run.clock,
            settings.translation,
            symmetry=symmetry,
            with_classes=run.with_classes,
            lazily=settings.heuristic == "weighted",
        )
        self.solver = run.solver(hopeful)
        self.length = 0
        self.network: Network = []
        self.shown: list[int] = []
        self.seed = settings.seed
        self._spec = problem.spec

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.solver.close()

    def select(self, length: int) -> Task[None]:
        """Makes this the length that the next questions are about."""
        self.length = self.run.bound = length
        self.network = self.unrolling.network(length)
        self.shown = self.unrolling.shown(length) + self.unrolling.places(length)
        self.run.clock.reserve(_SECONDS_PER_VALUE * len(self.shown))
        yield from self.solver.load(self.network)

    def solution(self, conflicts: int | None = None) -> Task[Values | None]:
        return self.solver.solution(self.network, self.shown, conflicts=conflicts)

    def minimizer(self, keep: Callable[[Values], object] | None = None) -> ChangeMinimizer:
        return ChangeMinimizer(
            self.solver, self.unrolling, self.length, self.network, self.run, self.seed, keep
        )

    def split(self, values: Values, length: int | None = None) -> tuple[Simulation, Values]:
        """The path that the values spell, and the places of its boxes.

        They are of the selected length, unless another is given.
        """
        length = length or self.length
        count = len(values) - len(self.unrolling.template.places) * length
        return self.unrolling.simulation(length, values[:count]), values[count:]

    def least_length(self, values: Values) -> int:
        """That of a solution's simulation: its loop may be spelt more than once."""
        has_boxes = self.unrolling.template.geometry is not None
        return self.length if has_boxes else self.split(values)[0].shortened().length

    def at_once(self, values: Values, length: int | None = None) -> Simulation | None:
        """The simulation of a solution; None if it takes a search to tell whether there is one."""
        path, places = self.split(values, length)
        geometry = self.unrolling.template.geometry
        # Boxes may have moved though no relation has changed, so their paths stay as long.
        found = geometry.placed(path, places) if geometry else path.shortened()
        return checked(self._spec, found, self.run)

    def realized(self, values: Values) -> Task[Simulation | None]:
        """The simulation of a solution, with just its states; None if none was found."""
        yield
        return self.at_once(values)

    def finish(self, length: int, values: Values, calm: bool, keep: Keep) -> Task[None]:
        """Hands over the simulation for the shortest solution. If stopped, the calmest so far."""
        yield from self.select(length)
        if len(values) != len(self.shown):  # It was a longer spelling of a lasso of this length.
            values = (yield from self.solution()) or []
        kept, fewest = [values], False
        try:
            if values and calm:
                fewest = yield from self.minimizer(kept.append).improve(values)
        finally:
            if values and (found := self.at_once(kept[-1])):
                keep(found, fewest)
