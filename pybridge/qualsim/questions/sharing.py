"""How the time is shared between the search for a simulation and the proof that there is none."""

from __future__ import annotations

from contextlib import closing
from typing import Protocol

from qualsim.base.clock import Task
from qualsim.base.tasks import Timed
from qualsim.engines.run import Run

# The proof's time for each second of search, at first.
_FIRST_SHARE = {"clpfd": 0.2, "sat": 0.08}
# After the last bound, the proof may go on for so many seconds for each length that was allowed.
_GRACE_PER_LENGTH, _LEAST_GRACE = 0.3, 2.0


class Standing(Protocol):
    """What the two tasks have found so far. An `eager` question expects a proof."""

    ruled_out: int
    exists: bool
    proof: str | None
    eager: bool


def _proof_share(standing: Standing, run: Run, seconds: float) -> float:
    """The proof's time for each second of search: more as a simulation grows less likely."""
    if standing.eager:
        # Where a like question had a proof, a simulation is found soon or probably not at all.
        likely = 0 if run.last_method is None else min(2, 4 * seconds)
        return min(8.0, 1 + likely + (standing.ruled_out / 25) ** 3)
    share = _FIRST_SHARE[run.engine] * min(3, max(1, seconds / 30)) + (standing.ruled_out / 50) ** 3
    return min(1.0, share)


def side_by_side(
    searching: Task[None], proving: Task[None], standing: Standing, run: Run, lead: float
) -> Task[None]:
    """Runs both until there is a proof, or the search has ended and the proof has had its time.

    The search has a `lead` of so many seconds.
    """
    grace = max(_LEAST_GRACE, _GRACE_PER_LENGTH * run.settings.max_length)
    with closing(Timed(searching)) as search, closing(Timed(proving)) as proof:
        while standing.proof is None:
            if search.done:
                allowed = search.seconds + grace
            else:
                allowed = (search.seconds - lead) * _proof_share(standing, run, search.seconds)
            if standing.exists:
                proof.close()
            if not standing.exists and not proof.done and proof.seconds < allowed:
                proof.advance()
            elif search.done:
                return
            else:
                search.advance()
            yield
