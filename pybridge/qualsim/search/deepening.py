"""Iterative deepening, with the proof of impossibility beside it."""

from __future__ import annotations

from collections.abc import Generator

from qualsim.base.clock import Task
from qualsim.base.errors import EngineError
from qualsim.base.tasks import within
from qualsim.checker.violations import violations
from qualsim.constraints.network import ON, differing, size
from qualsim.constraints.problem import Problem, grounded
from qualsim.constraints.unrolling import Unrolling
from qualsim.engines.context import Run
from qualsim.engines.engine import Values
from qualsim.engines.solver import Solver
from qualsim.language.spec import Spec
from qualsim.proofs.finding import BY_PRESOLVE, Finding
from qualsim.results.answers import Result, Stats, Status
from qualsim.search.minimize_changes import ChangeMinimizer
from qualsim.search.scheduler import side_by_side
from qualsim.simulation.states import Simulation
from qualsim.translation.exclusion import excluding, is_path
from qualsim.translation.presolve import presolved
from qualsim.translation.translate import translated

# When a length has no new simulation, a proof is sought that there are no more.
_MOST_EXCLUDED, _SECONDS_FOR_NO_MORE = 64, 2.0
_LEAD_PER_VARIABLE = 0.002  # Seconds. Each method of proof starts with a network of its own.
_MOST_CALMED = 30  # of the results of one enumeration


def prove(problem: Problem, run: Run) -> Task[Finding | None]:
    """The methods load on first use: an easy search ends before it."""
    from qualsim.proofs import portfolio

    return portfolio.prove(problem, run)


def checked(spec: Spec, simulation: Simulation, run: Run) -> Simulation:
    """Every simulation from an engine goes through here before anyone sees it."""
    for violation in violations(spec, simulation):
        message = f"the {run.engine} engine gave a trace that the checker rejects"
        raise EngineError(f"{message}: {violation}. This is a fault in qualsim")
    return simulation


class Search:
    """What is known of one spec so far. Its tasks can be stopped at any pause.

    With `shortest` off, any simulation will do. An `eager` search expects a proof, and gives it
    half the time or more. A `narrowed` problem has the spec's rules and more.
    """

    def __init__(
        self,
        spec: Spec,
        run: Run,
        *,
        shortest: bool = True,
        eager: bool = False,
        calm: bool = True,
        narrowed: Problem | None = None,
    ) -> None:
        self.spec = spec
        self.ruled_out = 0
        self.best: Simulation | None = None
        self.proof: str | None = None
        self.exists = False
        self.exhausted = False
        self.fewest = False
        self.eager = eager
        self._run = run
        self._shortest, self._calm = shortest, calm
        self._problem = narrowed
        self._bounds: list[int] = []
        self._size = 0

    def _unrolling(self, problem: Problem, symmetry: bool) -> Unrolling:
        run = self._run
        translation = run.settings.translation
        return translated(
            problem,
            run.clock,
            translation,
            symmetry=symmetry,
            with_classes=run.with_classes,
            lazily=run.settings.heuristic == "weighted",
        )

    def _checked(self, unrolling: Unrolling, length: int, values: Values) -> Simulation:
        """Boxes may have moved though no relation has changed, so their paths stay as long."""
        count = len(values) - len(unrolling.places(length))
        found = unrolling.simulation(length, values[:count])
        if geometry := unrolling.template.geometry:
            return checked(self.spec, geometry.placed(found, values[count:]), self._run)
        return checked(self.spec, found.shortened(), self._run)

    def _next_bound(self, gallops: bool) -> int:
        if self.best:
            return min(self.best.length - 1, (self.ruled_out + self.best.length + 1) // 2)
        gallop = int(self.ruled_out * self._run.tuning.bound_growth) if gallops else 0
        return min(self.ruled_out + 1 + gallop, self._run.settings.max_length)

    def _calmed(
        self, solver: Solver, unrolling: Unrolling, length: int, values: Values | None
    ) -> Task[None]:
        """The calmest so far is checked and becomes `best`, even if the task is stopped."""
        network = unrolling.network(length)
        shown = unrolling.shown(length) + unrolling.places(length)
        if values is None or len(values) != len(shown):
            values = yield from solver.solution(network, shown)
        if values is None:
            return
        kept = [values]
        try:
            minimizer = ChangeMinimizer(solver, unrolling, length, network, self._run, kept.append)
            self.fewest = yield from minimizer.improve(values)
        finally:
            self.best = self._checked(unrolling, length, kept[-1])

    def _deepen(self, problem: Problem, patience: int | None = None) -> Task[None]:
        """With `patience`, a bound that takes more conflicts is passed over."""
        unrolling = self._unrolling(problem, symmetry=self._run.settings.seed is None)
        # Where a simulation stretches to any longer one, refuting a bound refutes all below it.
        stretches, gallops, found = problem.stretches(), False, None
        with self._run.solver() as solver:
            while (length := self._next_bound(gallops)) > self.ruled_out:
                self._run.bound = length
                self._bounds.append(length)
                network = unrolling.network(length)
                shown = unrolling.shown(length) + unrolling.places(length)
                before = solver.conflicts
                values = yield from solver.solution(network, shown, conflicts=patience)
                gallops = stretches and solver.conflicts - before < self._run.tuning.easy_conflicts
                if values is None:
                    self.ruled_out = length
                    continue
                self._size, self.exists, found = size(network), True, values
                if self._calm and length == self.ruled_out + 1:
                    yield from self._calmed(solver, unrolling, length, found)
                    return
                self.best = self._checked(unrolling, length, values)
                if not self._shortest:
                    break
            if self.best and self._calm:
                yield from self._calmed(solver, unrolling, self.best.length, found)

    def attempt(self, longest: int, patience: int) -> Task[None]:
        """Looks for a short simulation with little effort, and proves nothing."""
        assert self._problem is not None
        problem = presolved(self._problem, self._run.clock)
        unrolling = self._unrolling(problem, symmetry=True)
        with self._run.solver() as solver:
            network = unrolling.network(longest)
            if (yield from solver.solution(network, conflicts=patience)) is None:
                return
        try:
            for _ in self._deepen(problem, patience):
                if self.best is None and self.ruled_out > longest:
                    return
                yield
        finally:
            self.ruled_out = 0

    def _prove(self, problem: Problem) -> Task[None]:
        if finding := (yield from prove(problem, self._run)):
            self.proof, self.exists = finding.proof, finding.proof is None

    def decide(self) -> Task[None]:
        """Ends with a simulation, with a proof, or at the length limit."""
        run = self._run
        problem = self._problem or grounded(self.spec, run.settings.finite, run.clock)
        self._problem = problem = presolved(problem, run.clock)
        if problem.refuted:
            self.proof = BY_PRESOLVE
            return
        yield
        lead = 0.02 + len(problem.domains) * _LEAD_PER_VARIABLE
        yield from side_by_side(self._deepen(problem), self._prove(problem), self, run, lead)

    def every(self) -> Generator[Simulation | None, None, None]:
        """Each infinite path once, as its shortest lasso, shortest first; None is a pause."""
        yield from self.decide()
        if self.best is None or self._problem is None:
            return
        problem, seen = self._problem, {self.best.shortened()}
        yield self.best
        unrolling = self._unrolling(problem, symmetry=False)
        tried = 0
        with self._run.solver() as solver:
            for length in range(self.best.length, self._run.settings.max_length + 1):
                self._run.bound, before = length, len(seen)
                network, shown = unrolling.network(length), unrolling.shown(length)
                minimizer = ChangeMinimizer(solver, unrolling, length, network, self._run)
                with solver.switch() as new:
                    minimizer.given = [(new, ON)]
                    if length == self.best.length:
                        yield from solver.load(network)
                        solver.add(differing(shown, unrolling.spelling(self.best)), new)
                    while values := (yield from minimizer.ask([], None)):
                        self.fewest = False
                        if len(seen) < _MOST_CALMED or self._run.settings.fewest_changes:
                            self.fewest = yield from minimizer.improve(values)
                            values = minimizer.values
                        solver.add(differing(shown, values), new)
                        if (path := unrolling.simulation(length, values).shortened()) not in seen:
                            seen.add(path)
                            yield self._checked(unrolling, length, values)
                if tried < len(seen) == before <= _MOST_EXCLUDED:
                    tried = len(seen)
                    rest = excluding(problem, [is_path(problem, found) for found in seen])
                    attempt = yield from within(_SECONDS_FOR_NO_MORE, prove(rest, self._run))
                    if attempt.answer and attempt.answer.proof:
                        self.exhausted = True
                        return

    def leftover(self, given: bool) -> Result:
        """What is known beyond the simulations that `every` has given, if it gave any."""
        self.best = None if given else self.best
        return self.result()

    def result(self, simulation: Simulation | None = None) -> Result:
        """A simulation counts as found only once it is known to be a shortest one."""
        run = self._run
        if simulation is None and self.best:
            is_shortest = self.best.length == self.ruled_out + 1
            simulation = self.best if is_shortest or not self._shortest else None
        status: Status = "found" if simulation else "impossible" if self.proof else "unknown"
        return Result(
            status=status,
            engine=run.engine,
            spec=self.spec,
            simulation=simulation,
            finite=run.settings.finite,
            ruled_out=self.ruled_out,
            proof=self.proof,
            stopped_by=(run.stop or "length limit") if status == "unknown" else None,
            longer=self.best if status == "unknown" else None,
            stats=Stats(run.clock.elapsed, run.effort.nodes, tuple(self._bounds), self._size),
            exists=self.exists,
            fewest=self.fewest if run.settings.fewest_changes and simulation else None,
        )
