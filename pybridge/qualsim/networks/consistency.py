"""Static networks: a scenario is a simulation of one state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from qualsim.base import limits
from qualsim.base.clock import Task
from qualsim.base.errors import InputError
from qualsim.base.masks import image, members
from qualsim.calculus.tractable import tractable_class, twin
from qualsim.constraints.lazy_composition import LazyComposition, Pair
from qualsim.constraints.network import Block, Group, Part, Role, Slot, Variable
from qualsim.engines.context import Run
from qualsim.language.spec import Spec
from qualsim.language.syntax import Relation
from qualsim.networks.backtracking import by_backtracking, splitter
from qualsim.networks.closure import Closure, chordal, complete
from qualsim.networks.csp_file import ASPECT
from qualsim.results.analyses import NetworkResult, NetworksResult
from qualsim.search.bounded import checked
from qualsim.simulation.states import Simulation, State


class _Network:
    """For a verdict in a calculus that is known to allow it, the graph is only made chordal."""

    def __init__(self, spec: Spec, run: Run, scenario: bool, minimal: bool) -> None:
        self.result = NetworkResult(spec.name, None)
        self._spec, self._run, self._scenario, self._minimal = spec, run, scenario, minimal
        own = spec.aspects[ASPECT]
        known = None if scenario or minimal else twin(own)
        self._is_whole = known is None
        self._calculus, self._bits = known or (
            own,
            tuple(1 << n for n in range(len(own.relations))),
        )

    def _given(self) -> dict[Pair, int]:
        own, given = self._spec.aspects[ASPECT], dict[Pair, int]()
        numbers = {name: number for number, name in enumerate(self._spec.objects)}
        for statement in self._spec.statements:
            relation = statement.formula
            assert isinstance(relation, Relation)
            a, b, mask = (
                numbers[relation.left],
                numbers[relation.right],
                own.mask(relation.relations),
            )
            pair, mask = ((a, b), mask) if a <= b else ((b, a), own.reverse(mask))
            given[pair] = given.get(pair, -1) & image(mask, self._bits)
        return given

    def _found(self, values: Sequence[int]) -> None:
        state = State(self._spec.vocabulary, tuple(values), ())
        if self._is_whole:
            checked(self._spec, Simulation((state,), None), self._run)
        if not self.result.consistent:
            self.result = NetworkResult(self._spec.name, True, state if self._scenario else None)

    def _part(self, closure: Closure, given: dict[Pair, int]) -> Part:
        calculus, watching = self._calculus, self._run.clock.watching
        if (count := sum(near.bit_count() for near in closure.near) // 2) > limits.SEARCHED_PAIRS:
            message = (
                f"it needs a search over {count:,} pairs, and the limit is "
                f"{limits.SEARCHED_PAIRS:,}"
            )
            raise InputError(f"this network would not fit in memory: {message}", self._spec.name)
        edges = {edge: n for n, edge in enumerate(watching(closure.edges()))}
        tractable = tractable_class(calculus) if self._run.with_classes else ()
        slot = Slot("relation", role=Role.CHOICE, values=calculus.relations, tractable=tractable)
        variables = {
            n: Variable(slot._replace(domain=closure.mask(*e))) for e, n in watching(edges.items())
        }
        triangles = LazyComposition(calculus, edges, dict.fromkeys(given, 1))
        if triangles.count() > self._run.tuning.most_eager_triangles:
            return Part(variables, (Block((), None, (triangles,)),), lasting=True)
        return Part(
            variables, (Block((Group(triangles.title, tuple(triangles.every())),)),), lasting=True
        )

    def _by_engine(self, part: Part) -> Task[None]:
        shown = list(part.variables)
        with self._run.solver() as solver:
            if (values := (yield from solver.solution([part], shown))) is None:
                return
            self._found(values)
            if not self._minimal:
                return
            # A relation stays in the minimal network if some scenario has it. Each shows many.
            seen = [1 << value for value in values]
            for edge, (slot, _) in part.variables.items():
                for bit in (1 << value for value in members(slot.domain)):
                    if not seen[edge] & bit and (
                        values := (yield from solver.solution([part], shown, [(edge, bit)]))
                    ):
                        self._found(values)
                        seen = [mask | 1 << n for mask, n in zip(seen, values, strict=True)]
        pairs = zip(self._spec.vocabulary.pairs, seen, strict=True)
        labels = {(a, b): self._calculus.names(mask) for (_, a, b), mask in pairs}
        self.result = replace(self.result, minimal=labels)

    def _search(self) -> Task[None]:
        calculus, count, given = self._calculus, len(self._spec.objects), self._given()
        if any(not mask >> calculus.identity & 1 for (a, b), mask in given.items() if a == b):
            return
        given = {(a, b): m for (a, b), m in given.items() if a != b and m != calculus.universal}
        near = complete(count) if self._is_whole else chordal(count, given)
        closure = Closure(calculus, near, self._run.clock)
        if not (
            all(closure.narrow(*edge, mask) for edge, mask in given.items()) and closure.close()
        ):
            return
        yield
        split = splitter(() if self._is_whole else tractable_class(calculus))
        edges = list(closure.edges() if self._is_whole else given)
        verdict = None
        if not self._is_whole and all(len(split(closure.mask(*edge))) == 1 for edge in edges):
            verdict = True
        elif self._run.tuning.backtracks_first and not self._minimal and twin(calculus):
            verdict = yield from by_backtracking(closure, edges, split)
        if verdict:
            self._found([closure.mask(*edge).bit_length() - 1 for edge in edges])
        elif verdict is None:
            yield from self._by_engine(self._part(closure, given))

    def decide(self) -> Task[None]:
        yield from self._search()
        self.result = replace(self.result, consistent=bool(self.result.consistent))


def decide_all(specs: Sequence[Spec], run: Run, scenario: bool, minimal: bool) -> NetworksResult:
    networks = [_Network(spec, run, scenario, minimal) for spec in specs]

    def work() -> Task[None]:
        for network in networks:
            yield from network.decide()

    run.drive(work())
    return NetworksResult(run.engine, tuple(network.result for network in networks), run.stop)
