"""`qualsim doctor`: tries each engine in a process of its own, where an abort does no harm."""

from __future__ import annotations

import json
import os
import sys
from dataclasses import dataclass
from typing import Any

from qualsim.base.errors import QualsimError
from qualsim.engines.clpfd import home
from qualsim.engines.registry import BACKENDS, EngineName
from qualsim.results.answers import Answer


@dataclass(frozen=True)
class EngineReport:
    """`detail` gives the versions of an engine that works, or else the cause and the remedy."""

    name: EngineName
    works: bool
    detail: str


@dataclass(frozen=True)
class Diagnosis(Answer):
    engines: tuple[EngineReport, ...]

    def _fields(self) -> dict[str, Any]:
        return {"engines": [vars(engine) for engine in self.engines]}

    def __str__(self) -> str:
        return "\n".join(
            f"{engine.name}: {'ok' if engine.works else 'missing'}: {engine.detail}"
            for engine in self.engines
        )


def report_on(engine: EngineName) -> None:
    """Solves a small spec, and prints how that went. This runs in the other process."""
    from qualsim.api.solve import ltl

    try:
        simulation = ltl("G (p <=> X ~p)", engine=engine).simulation
        if simulation is None or simulation.length != 2:
            raise QualsimError(f"it gives a wrong answer; {BACKENDS[engine].remedy}")
        print(json.dumps([True, BACKENDS[engine].versions()]))
    except QualsimError as error:
        print(json.dumps([False, str(error)]))


def doctor() -> Diagnosis:
    """Whether each engine works, and the remedy for one that does not."""
    reports = []
    for engine in BACKENDS:
        code = f"from qualsim.install.diagnosis import report_on; report_on({engine!r})"
        given = os.environ.get(home.HOME_VARIABLE)
        ran, said = home.outcome_of([sys.executable, "-P", "-c", code], dict(os.environ))
        crash = False, f"it crashes ({said}); {BACKENDS[engine].remedy}"
        works, detail = json.loads(said.splitlines()[-1]) if ran else crash
        if works and engine == "clpfd" and given and home.fault_with(home.Home(given)):
            detail += f"; {home.HOME_VARIABLE}={given} is not its home, and is ignored"
        reports.append(EngineReport(engine, works, detail))
    return Diagnosis(tuple(reports))
