"""How to start the sat engine, and what suits it."""

from __future__ import annotations

import importlib

from qualsim.engines.engine import Backend, Effort, Engine, Heuristic, Tuning


class Sat(Backend):
    tuning = Tuning(
        bound_growth=0.06,
        easy_conflicts=300,
        hard_conflicts=3_000,
        seconds_below_alone=4,
        proof_share=0.08,
        proof_share_for_claims=1,
        conflicts_per_question=300,
        conflicts_for_trades=600,
        most_free_values=1_000,
        conflicts_for_joining=3_000,
        first_allowance=0.5,
        most_eager_triangles=300,
        backtracks_first=True,
    )
    remedy = "run `pip install --force-reinstall python-sat`"
    network_format = "dimacs"

    def start(self) -> None:
        importlib.import_module("qualsim.engines.sat.engine")

    def new_engine(self, heuristic: Heuristic, effort: Effort, hopeful: bool = False) -> Engine:
        from qualsim.engines.sat.engine import SatEngine

        return SatEngine(effort, hopeful)

    def versions(self) -> str:
        from importlib.metadata import version

        return f"CaDiCaL 1.9.5 through python-sat {version('python-sat')}"
