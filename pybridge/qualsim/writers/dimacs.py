"""A network as DIMACS, with a legend."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qualsim.base.errors import printable
from qualsim.base.masks import members
from qualsim.constraints.network import Network, groups, written_out
from qualsim.engines.sat.cnf import TRUE, Cnf
from qualsim.writers.prolog_text import left_out_note


def _legend(cnf: Cnf, network: Network) -> Iterator[str]:
    variables = {n: variable for part in network for n, variable in part.variables.items()}
    yield f"c {TRUE} true"
    for (number, mask), boolean in cnf.booleans.items():
        if boolean > TRUE:
            slot, state = variables[number]
            inside, outside = (
                ", ".join(slot.values[v] if slot.values else str(v) for v in members(part))
                for part in (mask, slot.domain ^ mask)
            )
            test = f"= {inside}" if mask.bit_count() == 1 else f"in {{{inside}}}"
            otherwise = f" (else {outside})" if slot.domain.bit_count() == 2 else ""
            where = f" in state {state}" if state else ""
            yield printable(f"c {boolean} {slot.name} {test}{where}{otherwise}")


def dimacs(lazy_network: Network, title: str) -> str:
    network, left_out = written_out(lazy_network)
    clauses: list[str] = []

    def add(clause: Sequence[int]) -> None:
        kept = [literal for literal in clause if literal != -TRUE] or [-TRUE]
        clauses.append(" ".join(map(str, (*kept, 0))))

    cnf = Cnf(add)
    for part in network:
        cnf.declare(part.variables)
    for group, block in groups(network):
        for _ in cnf.add_group(group, block):
            pass
    comments = [printable(title), *left_out_note(left_out)]
    comments.append("The legend: each Boolean, and what it says when true.")
    header = [f"c {line}" for line in comments]
    return "\n".join(
        [*header, *_legend(cnf, network), f"p cnf {cnf.count} {len(clauses)}", *clauses]
    )
