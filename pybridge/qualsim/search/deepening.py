"""Iterative deepening, with the proof of impossibility beside it."""

from __future__ import annotations

import math
from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from qualsim.base.clock import EffortLimitError, Stop, Task
from qualsim.base.memory import NoRoomError
from qualsim.base.tasks import Timed, within
from qualsim.constraints.network import ON, differing, size
from qualsim.constraints.problem import Problem, grounded
from qualsim.engines.context import Run
from qualsim.engines.engine import Values
from qualsim.language.solvable import solvable
from qualsim.language.spec import Spec
from qualsim.proofs.finding import BY_PRESOLVE, Finding
from qualsim.results.answers import Result, Stats, Status
from qualsim.search.bounded import BoundedSearch
from qualsim.search.from_above import Solution, generous_solution, shortened
from qualsim.search.scheduler import side_by_side
from qualsim.simulation.states import Simulation
from qualsim.translation.exclusion import excluding, is_path
from qualsim.translation.presolve import presolved

if TYPE_CHECKING:
    from qualsim.search.timed import Learnt

# When a length has no new simulation, a proof is sought that there are no more.
_MOST_EXCLUDED, _SECONDS_FOR_NO_MORE = 64, 2.0
# The search has a lead of some seconds, since each method of proof starts with a network of its
# own.
_LEAST_LEAD, _LEAD_PER_VARIABLE = 0.02, 0.002
# The search from above starts within this part of a time limit, and then has this share of time.
_PART_BELOW_ALONE, _SHARE_ABOVE = 0.2, 0.7
# While a bound costs less than this share of all before it, single steps would add up to more.
_SLOW_RISE = 0.5
_MOST_CALMED = 30  # of the results of one enumeration


def prove(problem: Problem, run: Run) -> Task[Finding | None]:
    """The methods load on first use: an easy search ends before it."""
    from qualsim.proofs import portfolio

    return portfolio.prove(problem, run)


def _if_room(task: Task[None]) -> Task[None]:
    """A generous length may not fit into the memory, though the shortest does."""
    with suppress(NoRoomError):
        yield from task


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
        self.spec = narrowed.spec if narrowed else solvable(spec)
        self.ruled_out = 0
        self.best: Simulation | None = None
        self.proof: str | None = None
        self.boxes_in_proof: frozenset[str] = frozenset()
        self.exists = False
        self.exhausted = False
        self.fewest = False
        self.eager = eager
        self._run = run
        self._shortest, self._calm = shortest, calm
        self._problem = narrowed
        self._bounds: list[int] = []
        self._size = 0
        self._learnt: Learnt | None = None  # of a timed spec
        self._lemmas_tried: int | None = None  # by the last proof
        self._stop: Stop = "length limit"
        self._takes_any = False  # At the first hard length, it turns to the search from above.
        self._met_hard_length = False
        self._below: BoundedSearch | None = None
        # A solution that may not be shortest. It is worked out only if the search is then stopped.
        self._overshoot: Solution | None = None

    def _prepared(self) -> Problem:
        run = self._run
        problem = self._problem or grounded(self.spec, run.settings.finite, run.clock)
        if self.spec.vocabulary.is_timed:
            from qualsim.search.timed import Learnt  # The solvers for seconds load only now.

            self._learnt = Learnt(problem)
        self._problem = presolved(problem, run.clock)
        return self._problem

    def _bounded(self, problem: Problem, symmetry: bool, hopeful: bool = False) -> BoundedSearch:
        if self._learnt is None:
            return BoundedSearch(problem, self._run, symmetry, hopeful)
        from qualsim.search.timed import TimedSearch

        return TimedSearch(problem, self._run, symmetry, hopeful, self._learnt)

    def _keep(self, simulation: Simulation, fewest: bool = False) -> None:
        if self.best is None or simulation.length <= self.best.length or self._learnt:
            self.best, self.fewest, self.exists = simulation, fewest, True
        self._show_bounds(None)

    def _show_bounds(self, upper: int | None) -> None:
        """`upper` is the length of a solution that is not kept yet."""
        lengths = [length for length in (upper, self.best and self.best.length) if length]
        if self._shortest and lengths and not self._learnt:
            self._run.known = f"the shortest has {self.ruled_out + 1} to {min(lengths)} states"

    def _next_bound(self, upper: int | None, growth: float) -> int:
        """`upper` is the length of the shortest solution so far."""
        if upper:
            return min(upper - 1, (self.ruled_out + upper + 1) // 2)
        return min(self.ruled_out + 1 + int(self.ruled_out * growth), self._run.settings.max_length)

    def _growth(self, conflicts: int, earlier_conflicts: int) -> float:
        """The share by which the next bound is longer, after one that took so many conflicts."""
        tuning = self._run.tuning
        is_cheap = conflicts < max(tuning.easy_conflicts, _SLOW_RISE * earlier_conflicts)
        return tuning.bound_growth if is_cheap else 0

    def _shortest_solution(
        self, bounded: BoundedSearch, stretches: bool, patience: int | None
    ) -> Task[tuple[int, Values] | None]:
        """Where a simulation `stretches` to any longer one, refuting a bound refutes all below."""
        solver, growth, upper, found = bounded.solver, 0.0, None, []
        while (length := self._next_bound(upper, growth)) > self.ruled_out:
            self._bounds.append(length)
            before = solver.conflicts
            yield from bounded.select(length)
            values = yield from bounded.solution(patience)
            if values is None and solver.core is None and self._takes_any:
                self._met_hard_length = True
                break
            growth = self._growth(solver.conflicts - before, before) if stretches else 0
            if values is None:
                self.ruled_out = length
                self._show_bounds(upper)
                continue
            self._size, upper, found = size(bounded.network), length, values
            self.exists |= self._learnt is None
            if not self._shortest or length == self.ruled_out + 1:
                break
            self._overshoot, upper = (length, values), bounded.least_length(values)
            self._show_bounds(upper)
        return None if upper is None else (upper, found)

    def _from_below(
        self, bounded: BoundedSearch, stretches: bool, patience: int | None
    ) -> Task[Solution | None]:
        self._below = bounded
        try:
            if found := (yield from self._shortest_solution(bounded, stretches, patience)):
                yield from bounded.finish(*found, self._calm, self._keep)
            return found
        finally:
            self._below = None
            if self._overshoot:
                (length, values), self._overshoot = self._overshoot, None
                is_better = self.best is None or length < self.best.length
                if is_better and (simulation := bounded.at_once(values, length)):
                    self._keep(simulation)

    def _deepen(self, problem: Problem, patience: int | None = None) -> Task[None]:
        """With `patience`, a bound that takes more conflicts is passed over."""
        symmetry = self._run.settings.seed is None or self._learnt is not None
        try:
            with self._bounded(problem, symmetry) as bounded:
                found = yield from self._from_below(bounded, problem.stretches(), patience)
            if self._met_hard_length and not found:
                yield from self._from_above(problem)
        except EffortLimitError:
            self._stop = "effort limit"

    def _from_above(self, problem: Problem) -> Task[None]:
        """Unless it is the only search, it may be stopped at any time, and keeps its best calm.

        To break symmetries would only take solutions away.
        """
        least = self.ruled_out + 1
        with self._bounded(problem, symmetry=False, hopeful=True) as bounded:

            def report(found: Solution) -> Task[None]:
                return bounded.finish(*found, self._calm and not self._takes_any, self._keep)

            if found := (yield from generous_solution(bounded, least)):
                if self._learnt is None:  # A story is no motion yet, and may need the spare states.
                    self.exists = True
                    found = yield from shortened(bounded, found, least, report)
                yield from bounded.finish(*found, self._calm, self._keep)

    def _is_stuck(self, seconds: float) -> bool:
        """Whether refuting has taken long. If building has, a second solver would not help."""
        tuning, timeout = self._run.tuning, self._run.settings.timeout or math.inf
        is_long = seconds >= min(tuning.seconds_below_alone, _PART_BELOW_ALONE * timeout)
        is_hard = self._below is not None and self._below.solver.conflicts >= tuning.hard_conflicts
        return is_long and is_hard and not (self.best or self._overshoot)

    def _both_ways(self, problem: Problem) -> Task[None]:
        """The search from above has a solver of its own, so it cannot change the final answer."""
        with closing(Timed(self._deepen(problem))) as below:
            while not below.done and not self._is_stuck(below.seconds):
                below.advance()
                yield
            alone = below.seconds
            with closing(Timed(_if_room(self._from_above(problem)))) as above:
                while not below.done:
                    share = _SHARE_ABOVE * (below.seconds - alone)
                    (above if above.seconds < share and not above.done else below).advance()
                    yield
                answer = self.best, self.fewest
            # As it is stopped, the search from above hands in what it was calming.
            self.best, self.fewest = answer

    def _searching(self, problem: Problem) -> Task[None]:
        """Only where a simulation stretches does a generous length have one."""
        if self.eager or not (self._shortest and problem.stretches()):
            return self._deepen(problem)
        if self._run.settings.any or self._learnt:  # A timed answer need not be shortest either.
            self._takes_any = True
            return self._deepen(problem, self._run.tuning.hard_conflicts)
        return self._both_ways(problem)

    def attempt(self, longest: int, patience: int) -> Task[None]:
        """Looks for a short simulation with little effort, and proves nothing."""
        problem = self._prepared()
        with BoundedSearch(problem, self._run, symmetry=True) as bounded:
            yield from bounded.select(longest)
            if (yield from bounded.solution(patience)) is None:
                return
        try:
            for _ in self._deepen(problem, patience):
                if self.best is None and self.ruled_out > longest:
                    return
                yield
        finally:
            self.ruled_out = 0

    def _prove(self, problem: Problem) -> Task[None]:
        """For a timed spec, to find that a story exists does not show that a motion does."""
        limits = self._learnt.limits_for_proofs() if self._learnt else []
        finding = yield from prove(problem, self._run)
        if finding and finding.proof:
            by_limits = f"; this uses what {' and '.join(s.title for s in limits)} rule out"
            self.proof = finding.proof + (by_limits if limits else "")
            self.boxes_in_proof = finding.boxes
        elif finding and self._learnt is None:
            self.exists = True

    def new_proof(self) -> Task[None] | None:
        assert self._problem is not None
        lemmas = self._learnt.for_proofs() if self._learnt else ()
        if len(lemmas) == self._lemmas_tried:
            return None
        self._lemmas_tried = len(lemmas)
        return self._prove(replace(self._problem, lemmas=lemmas))

    def decide(self) -> Task[None]:
        """Ends with a simulation, with a proof, or at a limit."""
        problem = self._prepared()
        if problem.refuted:
            self.proof = BY_PRESOLVE
        elif self._learnt:
            from qualsim.boxes.directions import endless_drift

            self.proof = endless_drift(problem)
        if self.proof:
            return
        yield
        lead = _LEAST_LEAD + len(problem.domains) * _LEAD_PER_VARIABLE
        yield from side_by_side(self._searching(problem), self, self._run, lead)

    def _all_of_length(
        self, bounded: BoundedSearch, seen: set[Simulation], first: Simulation
    ) -> Generator[Simulation | None, None, None]:
        """Those whose paths are not `seen` yet."""
        solver, shown = bounded.solver, bounded.unrolling.shown(bounded.length)
        minimizer = bounded.minimizer()
        with solver.switch() as new:
            minimizer.given = [(new, ON)]
            if bounded.length == first.length:
                solver.add(differing(shown, bounded.unrolling.spelling(first)), new)
            while values := (yield from minimizer.ask([], None)):
                self.fewest = False
                if len(seen) < _MOST_CALMED or self._run.settings.fewest_changes:
                    self.fewest = yield from minimizer.improve(values)
                    values = minimizer.values
                solver.add(differing(shown, values), new)
                if (path := bounded.split(values)[0].shortened()) in seen:
                    continue
                if simulation := (yield from bounded.realized(values)):
                    seen.add(path)
                    yield simulation

    def every(self) -> Generator[Simulation | None, None, None]:
        """Each infinite path once, as its shortest lasso, shortest first; None is a pause."""
        yield from self.decide()
        if (first := self.best) is None or (problem := self._problem) is None:
            return
        yield first
        seen, tried = {first.shortened()}, 0
        with self._bounded(problem, symmetry=False) as bounded, suppress(EffortLimitError):
            for length in range(
                first.length if self._met_hard_length and not self._learnt else self.ruled_out + 1,
                self._run.settings.max_length + 1,
            ):
                before = len(seen)
                yield from bounded.select(length)
                yield from self._all_of_length(bounded, seen, first)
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
        """A simulation counts as found only once it is known to be a shortest, unless any will
        do.
        """
        run = self._run
        if simulation is None and self.best:
            is_shortest = self.best.length == self.ruled_out + 1
            will_do = not self._shortest or self._learnt or run.settings.any
            simulation = self.best if is_shortest or will_do else None
        status: Status = "found" if simulation else "impossible" if self.proof else "unknown"
        return Result(
            status=status,
            engine=run.engine,
            spec=self.spec,
            simulation=simulation,
            finite=run.settings.finite,
            ruled_out=self.ruled_out,
            proof=self.proof,
            stopped_by=(run.stop or self._stop) if status == "unknown" else None,
            longer=self.best if status == "unknown" else None,
            stats=Stats(run.clock.elapsed, run.effort.nodes, tuple(self._bounds), self._size),
            exists=self.exists,
            obstacles=self._learnt.obstacles() if self._learnt and status == "unknown" else (),
            fewest=self.fewest if run.settings.fewest_changes and simulation else None,
        )
