"""The functions that ask more of a spec than a simulation; and static networks."""

from __future__ import annotations

from typing import Unpack

from qualsim.analysis import claims, envisionment, mus
from qualsim.analysis.cover import covering_simulations
from qualsim.api.solve import start, unless_interrupted
from qualsim.base import limits, reading
from qualsim.base.reading import FilePath
from qualsim.calculus.calculus import Calculus
from qualsim.calculus.loading import load_calculus
from qualsim.engines.context import Run
from qualsim.engines.options import Options, Settings, check_count
from qualsim.language.spec import Spec
from qualsim.language.syntax import Terms
from qualsim.results.analyses import CheckResult, Cover, Envisionment, Explanation, NetworksResult

DEFAULT_MAX_STAGES = 2_000


def cover(spec: Spec | FilePath, on: Terms, **options: Unpack[Options]) -> Cover:
    """Every view of the terms that a simulation can show, and few simulations with them all."""
    spec, run = start(spec, options)
    if run.clock.expired:
        return Cover(run.engine, (), (), complete=False, stopped_by="time limit")
    return unless_interrupted(covering_simulations(spec, on, run), run)


def check(spec: Spec | FilePath, **options: Unpack[Options]) -> CheckResult:
    """For each claim: a proof that it holds in every simulation, or a shortest counterexample."""
    spec, run = start(spec, options)
    return unless_interrupted(claims.check(spec, run), run)


def explain(spec: Spec | FilePath, **options: Unpack[Options]) -> Explanation:
    """For an impossible spec, a minimal set of statements that cannot hold together."""
    spec, run = start(spec, options)
    return unless_interrupted(mus.explain(spec, run), run)


def envision(
    spec: Spec | FilePath, *, max_stages: int = DEFAULT_MAX_STAGES, **options: Unpack[Options]
) -> Envisionment:
    """The graph of the stages that can be reached from a first state."""
    check_count("the stage limit", max_stages, 10**9)
    spec, run = start(spec, options)
    return unless_interrupted(envisionment.envision(spec, run, max_stages), run)


def network(
    calculus: Calculus | FilePath,
    path: FilePath,
    *,
    scenario: bool = False,
    minimal: bool = False,
    **options: Unpack[Options],
) -> NetworksResult:
    """Whether each static network in a file of GQR, SparQ or qualreas is consistent."""
    from qualsim.networks.consistency import decide_all
    from qualsim.networks.formats import read_networks

    settings, calculus = Settings(**options), load_calculus(calculus)
    specs = read_networks(reading.read(path, limits.DATA_BYTES), calculus)
    run = Run(settings, [calculus], moves=False)
    return unless_interrupted(decide_all(specs, run, scenario, minimal), run)
