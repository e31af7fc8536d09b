"""What every method of proof takes and gives."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from qualsim.base.clock import Task
from qualsim.constraints.problem import Problem
from qualsim.engines.context import Run

BY_PRESOLVE = "the rules conflict once each pair is cut to the relations that it can reach"
BY_PROBING = "the rules need something that no reachable state can have"


class Finding(NamedTuple):
    """How impossibility was shown; or None, if a simulation is known to exist.

    The proof speaks of these `boxes`, which is a hint and no more: it may rest on others too.
    """

    proof: str | None
    boxes: frozenset[str] = frozenset()


# A method gives None if it cannot tell.
Method: TypeAlias = Callable[[Problem, Run], Task[Finding | None]]
