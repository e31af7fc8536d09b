"""The SAT engine: one incremental CaDiCaL, through python-sat.

python-sat cannot interrupt CaDiCaL (`interrupt` raises NotImplementedError), so the search runs
in slices of so many conflicts. Its `Solver` class also swaps in a SIGINT handler that jumps out
of C++ and leaves the solver unusable. The functions under that class let us decline the handler,
and make adding a clause several times cheaper.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

from qualsim.base.clock import Task
from qualsim.base.errors import EngineError
from qualsim.constraints.network import ON, Block, Group, Literal, Variable
from qualsim.engines.engine import Core, Effort, Engine, Values
from qualsim.engines.sat.cnf import TRUE, Cnf

try:
    import pysolvers
except ImportError as error:
    message = f"the sat engine needs python-sat ({error}); run `pip install python-sat`"
    raise EngineError(message) from None

# Measured on the benchmark. Inprocessing and "lucky" phases are repeated for each bound and do not
# pay, and false first suits both one-Boolean-per-value and least obligations.
_OPTIONS = {"inprocessing": 0, "lucky": 0, "walk": 0, "phase": 0}
# Few restarts, each back to the longest assignment without a conflict. On a large map that finds a
# solution ten times sooner; refuting takes twice as long.
_IF_HOPEFUL = {"stabilizeonly": 1}
_SATISFIABLE, _NO_SIGINT_HANDLER = 1, 0


class SatEngine(Engine):
    def __init__(self, effort: Effort, hopeful: bool) -> None:
        self._effort = effort
        self._cadical = pysolvers.cadical195_new()
        for option, value in (_OPTIONS | (_IF_HOPEFUL if hopeful else {})).items():
            pysolvers.cadical195_set(self._cadical, option, value)
        self._add = partial(pysolvers.cadical195_add_cl, self._cadical)
        self._cnf = Cnf(self._add)
        self._decisions = 0

    def close(self) -> None:
        if self._cadical is not None:
            cadical, self._cadical = self._cadical, None
            pysolvers.cadical195_del(cadical, None)

    def declare(self, variables: Mapping[int, Variable]) -> None:
        self._cnf.declare(variables)

    def drop(self, variables: Mapping[int, Variable]) -> None:
        pass

    def post(self, group: Group, block: Block, switch: int | None) -> Iterator[None]:
        return self._cnf.add_group(
            group, block, TRUE if switch is None else self._cnf.boolean(switch, ON)
        )

    def _booleans(self, literals: Iterable[Literal]) -> list[int]:
        known, domains, boolean = self._cnf.booleans.get, self._cnf.domains, self._cnf.boolean
        return [known(test) or boolean(test[0], test[1] & domains[test[0]]) for test in literals]

    def add(self, literals: Iterable[Literal]) -> None:
        self._add(self._booleans(literals))

    def solve(
        self, assumptions: Sequence[Literal], shown: Sequence[int], conflicts: int | None
    ) -> Task[Values | Core | None]:
        booleans, cadical = self._booleans(assumptions), self._cadical
        limit = math.inf if conflicts is None else self.conflicts + conflicts
        # A conflict costs more in a larger formula. The slice depends on no clock, so that
        # the same input always gives the same simulation.
        most = max(50, min(1_500, 30_000_000 // (self._cnf.count + 1)))
        while True:
            pysolvers.cadical195_cbudget(cadical, max(1, min(most, limit - self.conflicts)))
            status = pysolvers.cadical195_solve_lim(cadical, booleans, _NO_SIGINT_HANDLER)
            stats = pysolvers.cadical195_acc_stats(cadical)
            self._effort.nodes += stats["decisions"] - self._decisions
            self._decisions, self.conflicts = stats["decisions"], stats["conflicts"]
            if status == _SATISFIABLE:
                return self._cnf.values(shown, pysolvers.cadical195_model(cadical)) if shown else []
            if status:
                core = set(pysolvers.cadical195_core(cadical, booleans) or ())
                return Core([a for a, b in zip(assumptions, booleans, strict=True) if b in core])
            if self.conflicts >= limit:
                return None
            yield
