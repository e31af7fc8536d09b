"""Regions as rectangles, where discs do not do: a pair of Allen relations for each RCC8 one."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import combinations, product

from qualsim.base.clock import Task
from qualsim.calculus import semantics
from qualsim.calculus.loading import load_calculus
from qualsim.constraints.network import Block, Group, Literal, Pairs, Part, Table, assuming
from qualsim.constraints.problem import grounded
from qualsim.engines.context import Run
from qualsim.engines.options import Settings
from qualsim.language.spec import Spec, Vocabulary
from qualsim.pictures.layout.regions import wants
from qualsim.simulation.states import Simulation, State
from qualsim.translation.translate import translated

AXES = ("x", "y")
_SECONDS = 20


@cache
def _table(region: str) -> Pairs:
    """The Allen relations on the two axes that make this RCC8 relation, without corner contact."""
    index = load_calculus("allen").lookup.index
    other, rows = (2, 5), [0] * len(semantics.ALLEN_ZONES)
    spans = {semantics.allen_relation(span, other): span for span in combinations(range(8), 2)}
    for x, y in product(spans, spans):
        corner = {x, y} <= {"meets", "met-by"}
        if not corner and semantics.box_relation((spans[x], spans[y]), (other, other)) == region:
            rows[index(x)] |= 1 << index(y)
    return Pairs(region, tuple(rows))


def projections(simulation: Simulation, aspect: str, anchors: Sequence[str]) -> Simulation | None:
    """The same path over the two `AXES`; None if none was found.

    Each state keeps as many relations of the one before as it can, those of anchors first.
    """
    objects, allen = simulation.vocabulary.objects, load_calculus("allen")
    spec = Spec("rectangles", Vocabulary(objects, dict.fromkeys(AXES, allen), ()), {}, {}, ())
    run = Run(Settings(engine="sat", timeout=_SECONDS), [])
    pairs, states = spec.vocabulary.pairs, list[State]()

    def work() -> Task[None]:
        unrolling = translated(grounded(spec, True, run.clock), run.clock, symmetry=False)
        base, shown = unrolling.network(1), unrolling.shown(1)
        at = dict(zip(pairs, shown[1:], strict=True))
        by_rank = sorted(pairs, key=lambda pair: -sum(name in anchors for name in pair[1:]))
        with run.solver() as solver:
            for state in simulation.states:
                wanted = wants(state, [aspect])
                tables = tuple(
                    Table(tuple(at[axis, a, b] for axis in AXES), _table(wanted[a, b].region))
                    for a, b in combinations(objects, 2)
                )
                network = [*base, Part({}, (Block((Group("regions", tables),)),))]
                values = yield from solver.solution(network, shown)
                if values is None:
                    return
                kept: list[Literal] = []
                for pair in by_rank if states else ():
                    before = states[-1].number(*pair)
                    literal = at[pair], 1 << before
                    if values[1 + spec.vocabulary.positions[pair]] != before:
                        calmer = yield from solver.solution(
                            [*network, assuming([*kept, literal])], shown
                        )
                        if calmer is None:
                            continue
                        values = calmer
                    kept.append(literal)
                states.extend(unrolling.simulation(1, values).states)

    run.drive(work())
    if run.stop == "interrupted":
        raise KeyboardInterrupt
    return (
        Simulation(tuple(states), simulation.loop_start)
        if len(states) == simulation.length
        else None
    )
