"""Reports for people, within 80 columns."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from qualsim.base.clock import Stop
from qualsim.base.errors import counted, display_width, printable
from qualsim.results import analyses, answers
from qualsim.simulation.states import Simulation, State

WIDTH = 79
LEFT_OUT = "as not about the first state, all states or all steps"
Facts = dict[int, tuple[str, str]]


def wrapped(sentence: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        printable(sentence),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def packed(items: Iterable[str], indent: str = "  ") -> list[str]:
    """The items in columns, as many as fit."""
    cells = [printable(item) for item in items]
    width = max(map(display_width, cells), default=0) + 3
    across = max(1, (WIDTH - len(indent) + 3) // width)
    padded = [cell + " " * (width - display_width(cell)) for cell in cells]
    return [
        (indent + "".join(padded[i : i + across])).rstrip() for i in range(0, len(cells), across)
    ]


def facts(state: State) -> Facts:
    """For each pair, flag and variable of a state: how it is written, and its value."""
    return dict(enumerate(zip(state.vocabulary.labels, state.texts(), strict=True)))


def varying(tables: Sequence[Facts]) -> list[int]:
    """The keys whose facts differ between the states."""
    first, *others = tables
    return [key for key in first if any(other[key] != first[key] for other in others)]


def _number(number: Fraction | float) -> str:
    return f"{round(float(number), 2) + 0:.10g}"


def _at(time: Fraction | None) -> str:
    return "" if time is None else f" at {_number(time)} s"


def _places_and_speeds(state: State) -> Iterator[str]:
    """Of each moving box of a timed state: its centre, its speed and its velocity."""
    width = max(map(display_width, map(printable, state.velocities)), default=0)
    for name, (vx, vy) in state.velocities.items():
        x, y = (_number(sum(ends) / 2) for ends in state.boxes[name])
        label = printable(name) + " " * (width - display_width(printable(name)))
        velocity = f" ({_number(vx)}, {_number(vy)})" if vx or vy else ""
        yield f"  {label}  at ({x}, {y}), speed {_number(math.hypot(vx, vy))}{velocity}"


def simulation(found: Simulation) -> Iterator[str]:
    """What never changes, then the first state, then what each step changes."""
    tables = [facts(state) for state in found.states]
    moving = varying(tables)
    fixed = set(tables[0]).difference(moving)
    if fixed:
        yield from ("", "In every state")
        yield from packed(" = ".join(fact) for key, fact in tables[0].items() if key in fixed)

    def heading(index: int) -> str:
        return f"State {index + 1}{_at(found.states[index].time)}" + (
            " (the loop starts here)" if index + 1 == found.loop_start else ""
        )

    if not moving and found.length == 1 and found.seconds is None:
        return
    yield from ("", heading(0))
    yield from _places_and_speeds(found.states[0])
    yield from packed(" = ".join(tables[0][key]) for key in moving)
    width = min(40, max((display_width(tables[0][key][0]) for key in moving), default=0))
    for i, j in found.steps():
        yield heading(j) if j > i else f"Back to state {j + 1}{_at(found.seconds)}"
        yield from _places_and_speeds(found.states[j]) if j > i else ()
        changed = [key for key in moving if tables[i][key] != tables[j][key]]
        for key in changed:
            label, before = tables[i][key]
            gap = " " * (width - display_width(label))
            yield printable(f"  {label}{gap}  {before} -> {tables[j][key][1]}")
        if not changed and found.seconds is None:
            yield "  nothing changes"


def value_text(label: str, value: str | bool) -> str:
    if isinstance(value, str):
        return f"{label} = {value}"
    return (
        label if value else f"not ({label})" if " " in label.replace(", ", "") else f"not {label}"
    )


def story(answer: answers.Result) -> Iterator[str]:
    """A line for each view. Of many terms, the later lines have only those that change."""
    spans = [f"{a}..{b}" if a < b else str(a) for a, b, _ in answer.story]
    width, before = max(map(len, spans)), dict[str, str | bool]()
    for span, (_, _, values) in zip(spans, answer.story, strict=True):
        parts = {label: value_text(label, value) for label, value in values.items()}
        if len("; ".join(parts.values())) > WIDTH - width - 4:
            parts = {
                label: text for label, text in parts.items() if before.get(label) != values[label]
            }
        first, *rest = wrapped("; ".join(parts.values()), " " * (width + 4))
        yield from (f"  {span:<{width}}  {first.lstrip()}", *rest)
        before = dict(values)
    if answer.simulation and (start := answer.simulation.loop_start):
        yield f"  and from state {start} again, for ever"


def _shape(found: Simulation) -> str:
    return f"{counted(found.length, 'state')}, {found.path}"


def stopped(stop: Stop | None) -> str:
    return "interrupted" if stop == "interrupted" else f"the {stop} came first"


def _none_up_to(length: int, noun: str) -> str:
    if length == 0:
        return "No length is ruled out yet."
    lengths = "Length 1 is" if length == 1 else f"Lengths 1 to {length} are"
    return f"{lengths} ruled out: no {noun} is that short."


def result(answer: answers.Result) -> str:
    kind, engine = "finite path" if answer.finite else "simulation", f"(engine: {answer.engine})"
    if answer.simulation:
        head = (
            f"Found {'a shortest' if answer.shortest else 'a'} {kind}: {_shape(answer.simulation)}"
        )
        lines = [f"{head} {engine}"]
        if answer.simulation.seconds is not None:
            lines.append(f"The motion takes {_number(answer.simulation.seconds)} s.")
        if not answer.shortest:
            lines.append(f"It may not be a shortest. {_none_up_to(answer.ruled_out, kind)}")
        if answer.fewest is not None:
            verdict = (
                "the fewest at this length" if answer.fewest else "not proved to be the fewest"
            )
            lines.append(f"It has {counted(answer.changes or 0, 'change')}: {verdict}.")
        lines += ["", "Story", *story(answer)] if answer.story else []
        return "\n".join([*lines, *simulation(answer.simulation)])
    if answer.proof:
        head = f"Impossible: there is no {kind} of any length {engine}."
        return "\n".join([head, *wrapped(f"Proof: {answer.proof}.")])
    lines = [
        f"Unknown: {stopped(answer.stopped_by)} {engine}.",
        _none_up_to(answer.ruled_out, kind),
    ]
    if answer.obstacles:
        lines += ["", "The rules have stories, but no motion was found. These stood in the way:"]
        lines += (f"  {statement.title}" for statement in answer.obstacles)
    if answer.exists and not answer.longer:
        lines.append(f"A longer {kind} is known to exist; raise the limit to find it.")
    if answer.longer:
        lines.append(f"This one exists, but may not be a shortest: {_shape(answer.longer)}")
        lines += simulation(answer.longer)
    return "\n".join(lines)


def _claim(claim: analyses.ClaimResult, answer: analyses.CheckResult) -> Iterator[str]:
    name = printable(claim.name)
    if claim.counterexample and claim.counterexample.simulation and claim.violation:
        found = claim.counterexample.simulation
        kind = (
            "A shortest counterexample"
            if claim.shortest
            else "A counterexample, maybe not shortest,"
        )
        yield f"{name}: fails"
        yield from wrapped(f"{kind} has {_shape(found)}", "  ")
        yield from wrapped(f"It breaks at {claim.violation.place}: {claim.violation.detail}.", "  ")
        yield from (f"  {line}".rstrip() for line in simulation(found))
    elif claim.verdict == "holds":
        yield f"{name}: holds"
        yield from wrapped(f"Proof: with the claim denied, {claim.proof}.", "  ")
    else:
        link = "" if answer.stopped_by == "interrupted" else "as "
        yield f"{name}: unknown, {link}{stopped(answer.stopped_by)}"
        yield f"  {_none_up_to(claim.ruled_out, 'counterexample')}"


def check(answer: analyses.CheckResult) -> str:
    if answer.status == "impossible":
        head = (
            f"The spec itself is impossible, so its claims say nothing (engine: {answer.engine})."
        )
        return "\n".join([*wrapped(head), *wrapped(f"Proof: {answer.proof}.")])
    verdicts = [claim.verdict for claim in answer.claims]
    words = {"holds": "proved", "fails": "refuted", "unknown": "unknown"}
    tally = ", ".join(f"{verdicts.count(v)} {word}" for v, word in words.items() if v in verdicts)
    head = f"{counted(len(verdicts), 'claim')}: {tally}" if verdicts else "The spec has no claims"
    lines = [f"{head} (engine: {answer.engine})."]
    if answer.status == "unknown":
        lines += wrapped(
            f"It is unknown whether the spec has a simulation: {stopped(answer.stopped_by)}."
        )
    for claim in answer.claims:
        lines += ["", *_claim(claim, answer)]
    return "\n".join(lines)


def _role(what: str, aspects: tuple[str, ...] | None) -> str:
    if aspects is None:
        return f"It is unknown whether the {what} takes part."
    if not aspects:
        return f"The {what} takes no part."
    return printable(f"The {what} of {' and of '.join(aspects)} takes part.")


def explanation(answer: analyses.Explanation) -> str:
    engine = f"(engine: {answer.engine})"
    if answer.simulation:
        head = f"There is no conflict: the spec has a simulation of {_shape(answer.simulation)}"
        return "\n".join(wrapped(f"{head} {engine}"))
    if not answer.conflict:
        return f"Unknown: {stopped(answer.stopped_by)}; no conflict is proved {engine}."
    count = len(answer.conflict)
    subject = (
        "This statement cannot hold"
        if count == 1
        else f"These {count} statements cannot hold together"
    )
    lines = [f"{subject} {engine}:", ""]
    file = None
    for statement in answer.conflict:
        if statement.file != file:
            file = statement.file
            lines.append(printable(f"  In {file or 'the spec itself'}:"))
        for offset, line in enumerate(statement.text.split("\n")):
            number = statement.line + offset if statement.line else ""
            lines.append(f"  {number:>4} | {printable(line.expandtabs(4))}")
    lines.append("")
    if not answer.minimal:
        lines.append(f"The set may not be minimal: {stopped(answer.stopped_by)}.")
    elif count > 1:
        lines.append("The set is minimal: without any one of them, the rest have a simulation.")
    if any(statement.kind == "box" for statement in answer.conflict):
        lines += wrapped(
            "Sizes or the map take part: without its box line, an object may have any shape."
            if answer.minimal
            else "Sizes or the map may take part."
        )
    lines.append(_role("composition table", answer.composition))
    lines.append(_role("neighbourhood", answer.neighbourhood))
    return "\n".join(lines)


def envisionment(answer: analyses.Envisionment) -> str:
    sizes = (
        f"{counted(len(answer.stages), 'stage')} and {counted(len(answer.moves), 'directed move')}"
    )
    lines = [
        f"{sizes}, from {counted(len(answer.first), 'first stage')} (engine: {answer.engine})."
    ]
    if answer.stopped_by:
        lines.append(f"The graph is incomplete: {stopped(answer.stopped_by)}.")
    elif stuck := len(answer.stages) - len({source for source, _ in answer.moves}):
        lines.append(f"No move leads out of {counted(stuck, 'stage')}.")
    if answer.stages:
        values: dict[str, dict[str, None]] = {}
        for stage in answer.stages:
            for label, value in facts(stage).values():
                values.setdefault(label, {})[value] = None
        lines += ["", "Values that occur"]
        for label, seen in values.items():
            lines += wrapped(f"{label}: {', '.join(seen)}", "  ")
    if answer.left_out:
        lines += ["", f"Left out, wholly or in part, {LEFT_OUT}"]
        lines += (f"  {statement.title}" for statement in answer.left_out)
    return "\n".join(lines)


def networks(answer: analyses.NetworksResult) -> str:
    words = {True: "consistent", False: "inconsistent", None: "unknown"}
    lines = []
    for network in answer.networks:
        lines.append(printable(f"{network.name}: {words[network.consistent]}"))
        if state := network.scenario:
            lines.append("  a scenario")
            pairs = state.vocabulary.pairs
            lines += packed((f"{a} {b} ( {state.relation(q, a, b)} )" for q, a, b in pairs), "    ")
        if network.minimal is not None:
            lines.append("  the minimal network")
            entries = (
                f"{a} {b} ( {' '.join(names)} )" for (a, b), names in network.minimal.items()
            )
            lines += packed(entries, "    ")
    ending = f"; {stopped(answer.stopped_by)}" if answer.stopped_by else ""
    lines.append(f"{counted(len(answer.networks), 'network')}{ending} (engine: {answer.engine})")
    return "\n".join(lines)
