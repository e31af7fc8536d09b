"""The SAT engine: one incremental CaDiCaL, through python-sat.

python-sat cannot interrupt CaDiCaL (`interrupt` raises NotImplementedError), so the search runs
in slices of so many conflicts. Its `Solver` class also swaps in a SIGINT handler that jumps out
of C++ and leaves the solver unusable. The functions under that class let us decline the handler,
and make adding a clause several times cheaper.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from functools import partial

from qualsim.base.clock import Task
from qualsim.base.errors import EngineError
from qualsim.constraints.model import Network, Part
from qualsim.engines.base import Effort, Solver, Values
from qualsim.engines.cnf import TRUE, Cnf

try:
    import pysolvers
except ImportError as error:
    message = f"the sat engine needs python-sat ({error}); run `pip install python-sat`"
    raise EngineError(message) from None

# Measured on the benchmark. Inprocessing and "lucky" phases are repeated for each bound and do not
# pay, and false first suits both one-Boolean-per-value and least obligations.
_OPTIONS = {"inprocessing": 0, "lucky": 0, "walk": 0, "phase": 0}
_SATISFIABLE, _NO_SIGINT_HANDLER = 1, 0
# Booleans of parts that are gone slow every answer down. Past this many, start afresh.
_MOST_RETIRED = 2_000


class SatSolver(Solver):
    def __init__(self, effort: Effort) -> None:
        self._effort = effort
        self._open()

    def _open(self) -> None:
        self._cadical = pysolvers.cadical195_new()
        for option, value in _OPTIONS.items():
            pysolvers.cadical195_set(self._cadical, option, value)
        self._add = partial(pysolvers.cadical195_add_cl, self._cadical)
        self._cnf = Cnf(self._add)
        self._lasting: set[Part] = set()
        self._switches: dict[Part, int] = {}
        self._retired = self._decisions = 0

    def close(self) -> None:
        if self._cadical is not None:
            cadical, self._cadical = self._cadical, None
            pysolvers.cadical195_del(cadical, None)

    def _retire(self, switch: int) -> None:
        self._add((-switch,))
        self._retired += 1

    def _load(self, network: Network) -> Iterator[None]:
        if self._retired > max(_MOST_RETIRED, self._cnf.count // 2):
            self.close()
            self._open()
        for gone in [part for part in self._switches if part not in network]:
            self._retire(self._switches.pop(gone))
        for part in network:
            if part in self._lasting or part in self._switches:
                continue
            if part.lasting:
                self._lasting.add(part)
            else:
                self._switches[part] = self._cnf.fresh()
            self._cnf.declare(part)
            for block in part.blocks:
                for group in block.groups:
                    yield from self._cnf.add_group(group, block, self._switches.get(part, TRUE))
            if part.variables:
                yield None

    def _satisfiable(self, assumptions: list[int]) -> Task[bool]:
        # A conflict costs more in a larger formula. The slice depends on no clock, so that
        # the same input always gives the same simulation.
        conflicts = max(50, min(1_500, 30_000_000 // (self._cnf.count + 1)))
        while True:
            pysolvers.cadical195_cbudget(self._cadical, conflicts)
            status = pysolvers.cadical195_solve_lim(self._cadical, assumptions, _NO_SIGINT_HANDLER)
            decisions = pysolvers.cadical195_acc_stats(self._cadical)["decisions"]
            self._effort.nodes += decisions - self._decisions
            self._decisions = decisions
            if status:
                return bool(status == _SATISFIABLE)
            yield

    def solutions(
        self, network: Network, shown: Sequence[int], every: bool = True
    ) -> Generator[Values | None, None, None]:
        yield from self._load(network)
        cnf = self._cnf
        extra = [cnf.fresh()] if every else []
        while (yield from self._satisfiable([*self._switches.values(), *extra])):
            assignment = pysolvers.cadical195_model(self._cadical)
            values = [cnf.value(variable, assignment) for variable in shown]
            yield values
            if not every:
                return
            chosen = (cnf.boolean(v, 1 << value) for v, value in zip(shown, values, strict=True))
            self._add([-extra[0], *(-boolean for boolean in chosen)])
        for switch in extra:
            self._retire(switch)
