"""Iterative deepening, with the proof of impossibility beside it."""

from __future__ import annotations

from collections.abc import Generator

from qualsim.base.clock import Task
from qualsim.base.errors import EngineError
from qualsim.base.tasks import within
from qualsim.constraints.model import size
from qualsim.constraints.paths import excluding, is_path
from qualsim.constraints.presolve import presolved
from qualsim.constraints.problem import Problem, grounded
from qualsim.constraints.translate import translated
from qualsim.constraints.unrolling import Unrolling
from qualsim.engines.base import Values
from qualsim.engines.run import Run
from qualsim.language.spec import Spec
from qualsim.logic.checker import violations
from qualsim.logic.simulation import Simulation
from qualsim.proofs.finding import BY_PRESOLVE
from qualsim.proofs.methods import prove
from qualsim.questions.sharing import side_by_side
from qualsim.results import Result, Stats, Status

# Bounds grow by this share. Learning carries over from bound to bound on SAT, so small steps pay.
_GALLOP = {"clpfd": 0.3, "sat": 0.06}
# When a length has no new simulation, a proof is sought that there are no more.
_MOST_EXCLUDED, _SECONDS_FOR_NO_MORE = 64, 2.0


def checked(spec: Spec, simulation: Simulation, run: Run) -> Simulation:
    """Every simulation from an engine goes through here before anyone sees it."""
    for violation in violations(spec, simulation):
        message = f"the {run.engine} engine gave a trace that the checker rejects"
        raise EngineError(f"{message}: {violation}. This is a fault in qualsim")
    return simulation


class Search:
    """What is known of one spec so far. Its tasks can be stopped at any pause.

    With `shortest` off, any simulation will do. An `eager` search expects a proof, and gives it
    half the time from the start.
    """

    def __init__(self, spec: Spec, run: Run, *, shortest: bool = True, eager: bool = False) -> None:
        self.spec = spec
        self.ruled_out = 0
        self.best: Simulation | None = None
        self.proof: str | None = None
        self.exists = False
        self.exhausted = False
        self._run = run
        self._shortest = shortest
        self.eager = eager
        self._problem: Problem | None = None
        self._bounds: list[int] = []
        self._size = 0

    def _unrolling(self, problem: Problem, symmetry: bool) -> Unrolling:
        run = self._run
        translation = run.settings.translation
        return translated(
            problem, run.clock, translation, symmetry=symmetry, with_classes=run.with_classes
        )

    def _checked(self, unrolling: Unrolling, length: int, values: Values) -> Simulation:
        """Boxes may have moved though no relation has changed, so their paths stay as long."""
        count = len(values) - len(unrolling.places(length))
        found = unrolling.simulation(length, values[:count])
        if self.spec.vocabulary.bodies:
            from qualsim.geometry.placing import placed

            return checked(
                self.spec, placed(found, unrolling.template.offsets, values[count:]), self._run
            )
        return checked(self.spec, found.shortened(), self._run)

    def _next_bound(self) -> int:
        """A lasso unrolls to any longer one, so refuting a bound refutes all below it."""
        if self.best:
            return self.best.length - 1
        gallop = 0 if self._run.settings.finite else int(self.ruled_out * _GALLOP[self._run.engine])
        return min(self.ruled_out + 1 + gallop, self._run.settings.max_length)

    def _deepen(self, problem: Problem) -> Task[None]:
        unrolling = self._unrolling(problem, symmetry=True)
        with self._run.solver() as solver:
            while (length := self._next_bound()) > self.ruled_out:
                self._run.bound = length
                self._bounds.append(length)
                network = unrolling.network(length)
                values = yield from solver.solution(
                    network, unrolling.shown(length) + unrolling.places(length)
                )
                if values is None:
                    self.ruled_out = length
                    continue
                self.best, self.exists = self._checked(unrolling, length, values), True
                self._size = size(network)
                if not self._shortest:
                    return

    def _prove(self, problem: Problem) -> Task[None]:
        if finding := (yield from prove(problem, self._run)):
            self.proof, self.exists = finding.proof, finding.proof is None

    def decide(self) -> Task[None]:
        """Ends with a simulation, with a proof, or at the length limit."""
        run = self._run
        problem = presolved(grounded(self.spec, run.settings.finite, run.clock), run.clock)
        self._problem = problem
        if problem.refuted:
            self.proof = BY_PRESOLVE
            return
        yield
        yield from side_by_side(self._deepen(problem), self._prove(problem), self, run)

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
                for values in solver.solutions(network, shown, unrolling.places(length)):
                    path = values and unrolling.simulation(length, values).shortened()
                    if values and path and path not in seen:
                        seen.add(path)
                        yield self._checked(unrolling, length, values)
                    yield None
                if tried < len(seen) == before <= _MOST_EXCLUDED:
                    tried = len(seen)
                    rest = excluding(problem, [is_path(problem, found) for found in seen])
                    attempt = yield from within(_SECONDS_FOR_NO_MORE, prove(rest, self._run))
                    if attempt.answer and attempt.answer.proof:
                        self.exhausted = True
                        return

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
        )
