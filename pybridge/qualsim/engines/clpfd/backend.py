"""How to start the clpfd engine, and what suits it."""

from __future__ import annotations

from qualsim.engines.clpfd import home
from qualsim.engines.engine import Backend, Effort, Engine, Heuristic, Tuning


class Clpfd(Backend):
    tuning = Tuning(
        bound_growth=0.3,
        easy_conflicts=100,
        hard_conflicts=500,
        seconds_below_alone=10,
        proof_share=0.2,
        proof_share_for_claims=6,
        conflicts_per_question=150,
        conflicts_for_trades=250,
        most_free_values=400,
        conflicts_for_joining=500,
        first_allowance=2.0,
        most_eager_triangles=20_000,
        backtracks_first=False,
    )
    remedy = home.REMEDY
    network_format = "prolog"
    takes_heuristic = True
    slow_notice = "clpfd has taken 10 s; on large specs, --engine sat is much faster"

    def start(self) -> None:
        from qualsim.engines.clpfd import janus

        janus.start()

    def new_engine(self, heuristic: Heuristic, effort: Effort, hopeful: bool = False) -> Engine:
        from qualsim.engines.clpfd.engine import ClpfdEngine

        return ClpfdEngine(heuristic, effort)

    def versions(self) -> str:
        from importlib.metadata import version

        from qualsim.engines.clpfd import janus

        number = janus.call("current_prolog_flag(version, V)")["V"]
        return f"SWI-Prolog {home.version_text(number)} through janus-swi {version('janus-swi')}"
