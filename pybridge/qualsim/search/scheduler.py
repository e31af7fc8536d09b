"""How the time is shared between the search for a simulation and the proof that there is none."""

from __future__ import annotations

from contextlib import ExitStack, closing
from typing import Protocol

from qualsim.base.clock import Task
from qualsim.base.tasks import Timed
from qualsim.engines.context import Run

# The proofs' share grows with the search's time, up to this factor, which it reaches in 90 s.
_MOST_GROWTH, _SECONDS_PER_GROWTH = 3, 30
# It also grows with the lengths ruled out: by one second for each, at this length.
# Whoever asks for any simulation expects a long one.
_DOUBTFUL_LENGTH, _DOUBTFUL_LENGTH_IF_EAGER, _DOUBTFUL_LENGTH_IF_ANY = 50, 25, 100
_MOST_IF_EAGER, _SHARE_AFTER_LIKE_PROOF, _SECONDS_TO_FULL_SHARE = 8.0, 3.0, 0.3
# After the last bound, the proof may go on for so many seconds for each length that was allowed.
_GRACE_PER_LENGTH, _LEAST_GRACE = 0.3, 2.0


class Standing(Protocol):
    """What the two tasks have found so far. An `eager` question expects a proof."""

    ruled_out: int
    exists: bool
    proof: str | None
    eager: bool

    def new_proof(self) -> Task[None] | None:
        """An attempt to prove impossibility, if none has been made with all that is now known."""


def _proof_share(standing: Standing, run: Run, seconds: float) -> float:
    """The proof's time for each second of search: more as a simulation grows less likely."""
    if standing.eager:
        if run.alike_questions:
            # Where a like question had a proof, a simulation is found soon or probably not at all.
            full = _SHARE_AFTER_LIKE_PROOF if run.last_method else 1
        else:
            full = run.tuning.proof_share_for_claims
        bonus = (full - 1) * min(1, seconds / _SECONDS_TO_FULL_SHARE)
        doubt = (standing.ruled_out / _DOUBTFUL_LENGTH_IF_EAGER) ** 3
        return min(_MOST_IF_EAGER, 1 + bonus + doubt)
    growth = min(_MOST_GROWTH, max(1, seconds / _SECONDS_PER_GROWTH))
    doubtful = _DOUBTFUL_LENGTH_IF_ANY if run.settings.any else _DOUBTFUL_LENGTH
    doubt = (standing.ruled_out / doubtful) ** 3
    return min(1.0, run.tuning.proof_share * growth + doubt)


def side_by_side(searching: Task[None], standing: Standing, run: Run, lead: float) -> Task[None]:
    """Runs both until there is a proof, or the search has ended and the proof has had its time.

    The search has a `lead` of so many seconds.
    """
    grace = max(_LEAST_GRACE, _GRACE_PER_LENGTH * run.settings.max_length)
    proof: Timed[None] | None = None
    proving_seconds = 0.0
    with closing(Timed(searching)) as search, ExitStack() as proofs:
        while standing.proof is None:
            if search.done:
                allowed = search.seconds + grace
            else:
                allowed = (search.seconds - lead) * _proof_share(standing, run, search.seconds)
            is_due = not standing.exists and proving_seconds < allowed
            if standing.exists:
                proofs.close()
            elif is_due and (proof is None or proof.done) and (task := standing.new_proof()):
                proof = proofs.enter_context(closing(Timed(task)))
            if is_due and proof and not proof.done:
                proving_seconds += proof.advance()
            elif search.done:
                return
            else:
                search.advance()
            yield
