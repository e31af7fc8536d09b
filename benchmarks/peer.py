"""The peer: the same lasso search on clingo. Usage: python peer.py SPEC

Prints JSON with the shortest length and the seconds that clingo spent grounding and solving.
Reading the spec and writing the facts are not counted.
"""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Iterator
from itertools import combinations, count, product
from pathlib import Path
from typing import assert_never

import clingo

from qualsim.base.clock import Clock
from qualsim.base.masks import members
from qualsim.language.files import load
from qualsim.language.spec import Spec
from qualsim.logic.grounding import FLAG_ON, Grounder
from qualsim.logic.nnf import TRUE, Op


def calculus_facts(spec: Spec) -> Iterator[str]:
    for q, calculus in enumerate(spec.aspects.values()):
        relations = range(len(calculus.relations))
        yield from (f"pair({q},{a},{b})." for a, b in combinations(range(len(spec.objects)), 2))
        for r in relations:
            yield f"name({q},{r})."
            yield from (f"near({q},{r},{s})." for s in members(calculus.steps[r]))
        for r, s in product(relations, relations):
            yield from (f"comp({q},{r},{s},{u})." for u in members(calculus.composition[r][s]))
            if calculus.composition[r][s] != calculus.universal:
                yield f"tight({q},{r},{s})."


def formula_facts(spec: Spec) -> Iterator[str]:
    grounder = Grounder(spec, False, Clock())
    roots = [grounder.statement(statement) for statement in spec.rules]
    pairs = spec.vocabulary.pairs
    yield from (f"root({root})." for root in roots)
    yield from (f"flag({len(pairs) + index})." for index in range(len(spec.flags)))
    for n in grounder.formulas.below(roots):
        op, operands, variable, mask = grounder.formulas.nodes[n]
        match op:
            case Op.CONSTANT:
                yield f"and({n})." if n == TRUE else ""
            case Op.ATOM if variable >= len(pairs):
                yield f"{'pos' if mask == FLAG_ON else 'neg'}({n},{variable})."
            case Op.ATOM:
                aspect, *names = pairs[variable]
                q, (a, b) = list(spec.aspects).index(aspect), map(spec.objects.index, names)
                yield from (f"atom({n},{q},{a},{b},{r})." for r in members(mask))
            case Op.AND:
                yield from (f"and({n}).", *(f"and({n},{c})." for c in operands))
            case Op.OR:
                yield from (f"or({n},{c})." for c in operands)
            case Op.NEXT | Op.WEAK_NEXT:
                yield f"x({n},{operands[0]}). temporal({n}). carried({operands[0]})."
            case Op.UNTIL | Op.RELEASE:
                name = "u" if op is Op.UNTIL else "rel"
                yield f"{name}({n},{operands[0]},{operands[1]}). temporal({n}). carried({n})."
            case Op.AT_LEAST | Op.PREVIOUS | Op.WEAK_PREVIOUS | Op.SINCE | Op.TRIGGER:
                sys.exit("the peer has neither counting nor the past")
            case _:
                assert_never(op)


def shortest(facts: str) -> int:
    control = clingo.Control(["--warn=none"])
    control.load(str(Path(__file__).with_name("lasso.lp")))
    control.add("base", [], facts)
    control.ground([("base", []), ("step", [clingo.Number(0)])])
    for k in count(1):
        control.ground([("step", [clingo.Number(k)])])
        control.release_external(clingo.Function("last", [clingo.Number(k - 1)]))
        control.assign_external(clingo.Function("last", [clingo.Number(k)]), True)
        if control.solve().satisfiable:
            break
    return k


def main() -> None:
    spec = load(sys.argv[1])
    facts = "\n".join([*calculus_facts(spec), *formula_facts(spec)])
    start = time.perf_counter()
    length = shortest(facts)
    print(json.dumps({"status": "found", "length": length, "seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main()
