"""Reports on a trace or a recording: what it breaks and when, and its relations frame by frame."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby, pairwise

from qualsim.base.errors import counted, printable
from qualsim.checker.violations import Violation
from qualsim.report.text import packed, wrapped
from qualsim.results.verdicts import (
    Coverage,
    Episode,
    Evaluation,
    Frame,
    HowRead,
    Qualification,
    Verification,
)

_MOST_LISTED = 10
_OPEN = "still open when the {} ended"


def _duration(episode: Episode) -> tuple[float, int]:
    first, last, states = episode.first_time, episode.last_time, episode.last - episode.first
    if isinstance(first, str) and isinstance(last, str):
        try:
            return (
                datetime.fromisoformat(last) - datetime.fromisoformat(first)
            ).total_seconds(), states
        except ValueError:
            return 0, states
    return round(float(last or 0) - float(first or 0), 9), states


def incidents(episodes: Sequence[Episode]) -> list[Episode]:
    """The longest first. Those that only name the same objects in another order count once."""
    alike: dict[object, Episode] = {}
    for episode in episodes:
        key = (
            episode.statement,
            tuple(sorted(episode.bindings.values())),
            episode.first,
            episode.last,
        )
        alike.setdefault(key, episode)
    return sorted(
        alike.values(), key=lambda episode: (*(-n for n in _duration(episode)), episode.first)
    )


def incident_text(episode: Episode) -> str:
    who = ", ".join(f"{name} = {value}" for name, value in episode.bindings.items())
    first, last, count = episode.first_time, episode.last_time, episode.last - episode.first + 1
    if first is None:
        when = (
            f"in states {episode.first} to {episode.last}"
            if count > 1
            else f"in state {episode.first}"
        )
    else:
        when = (
            f"at {first}"
            if first == last
            else f"from {first} to {last} ({counted(count, 'state')})"
        )
    ending = f"; {_OPEN.format('path' if first is None else 'recording')}" if episode.open else ""
    return printable(f"{episode.statement}{f' with {who}' if who else ''}: {when}{ending}")


def _listed(episodes: Sequence[Episode], most: int = _MOST_LISTED) -> Iterator[str]:
    found = incidents(episodes)
    for episode in found[:most]:
        first, *rest = wrapped(incident_text(episode), "    ")
        yield from (first[2:], *rest)
    if rest_of := found[most:]:
        names = [episode.statement for episode in rest_of]
        tally = ", ".join(f"{names.count(name):,} of {name}" for name in dict.fromkeys(names))
        yield from wrapped(f"and {len(rest_of):,} more: {tally}", "  ")


def _violation(violation: Violation, answer: Verification) -> list[str]:
    ending = _OPEN.format("recording" if answer.coverage else "path")
    return wrapped(
        str(violation) + (f"; {ending}" if violation.statement in answer.still_open else ""), "  "
    )


def _unknown(coverage: Coverage) -> str:
    shares = (
        (coverage.unknown_relations, "relations"),
        (coverage.unknown_values, "flags and variables"),
    )
    parts = [f"{max(share, 0.001):.1%} of the {what}" for share, what in shares if share]
    if not parts:
        return "Nothing was unknown."
    missing = ", ".join(coverage.missing[:8]) + (", ..." if len(coverage.missing) > 8 else "")
    never = f" No frame gives {missing}." if missing else ""
    return f"Unknown, and so no violation: {' and '.join(parts)}.{never}"


def reading_lines(how: HowRead | None) -> list[str]:
    if how is None:
        return []
    columns = ", ".join(
        role if role == heading else f"{role} = {heading}" for role, heading in how.columns.items()
    )
    sentences = [
        f"Read as {how.layout}" + (f" ({how.summary})" if how.summary else ""),
        *([f"Columns: {columns}"] if columns else []),
        how.position[:1].upper() + how.position[1:] if how.position[:2] != "x " else how.position,
        f"Time is in {how.time_unit}",
        *(f"Left out: {counted(count, 'row')} {why}" for why, count in how.left_out.items()),
    ]
    return wrapped(printable(". ".join(sentences)) + ".")


def _not_judged(answer: Verification) -> str:
    """The rules of which nothing at all is known."""
    names = [s.name for s in answer.statements if not s.had_data and s.kind != "claim"]
    return printable(f"{', '.join(names)} could not be judged") if names else ""


def _rule_lines(answer: Verification) -> list[str]:
    """Each rule's verdict, with the number of objects or pairs that break it."""
    lines = []
    for found in (s for s in answer.statements if s.kind != "claim"):
        own = (e for e in answer.episodes if e.statement == found.name and e.bindings)
        who = {tuple(sorted(episode.bindings.values())) for episode in own}
        noun = {1: "object", 2: "pair"}.get(max(map(len, who), default=0), "group")
        detail = f", for {counted(len(who), noun)}" if who else ""
        if found.verdict == "unknown":
            detail = (
                ", but never seen to fail" if found.had_data else ": no frame gives what it reads"
            )
        lines.append(printable(f"  {found.name}: {found.verdict}{detail}"))
    return ["", "Rules", *lines] if lines else []


def summary(answer: Verification) -> str:
    """In one line."""
    silent = {v.statement for v in answer.violations} - {
        episode.statement for episode in answer.episodes
    }
    count = len(incidents(answer.episodes)) + len(silent)
    names = ", ".join(dict.fromkeys(violation.statement for violation in answer.violations))
    failing = [claim.name for claim in answer.claims if claim.verdict == "fails"]
    verdict = "valid" if answer.valid else f"invalid: {counted(count, 'incident')} of {names}"
    if answer.valid and _not_judged(answer):
        verdict = f"nothing fails, but {_not_judged(answer)}"
    return printable(verdict + (f"; claims that fail: {', '.join(failing)}" if failing else ""))


def verification(answer: Verification) -> str:
    verdict = (
        "Valid: the {} satisfies the spec."
        if answer.valid
        else "Invalid: the {} does not satisfy the spec."
    )
    lines, listed = [], set[str]()
    if coverage := answer.coverage:
        sizes = f"{counted(coverage.states, 'state')} of {counted(coverage.objects, 'object')}"
        if answer.valid and _not_judged(answer):
            lines.append(f"Nothing fails, but {_not_judged(answer)}.")
            verdict = ""
        lines += wrapped(
            f"{verdict.format('recording')} It has {sizes}, from "
            f"{coverage.first_time} to {coverage.last_time}.".lstrip()
        )
        lines += (
            *reading_lines(answer.reading),
            *wrapped(_unknown(coverage)),
            *_rule_lines(answer),
        )
        listed = {episode.statement for episode in answer.episodes}
    elif found := answer.simulation:
        lines.append(
            verdict.format(f"{'finite path' if found.loop_start is None else 'trace'} {found.path}")
        )
    for violation in answer.violations:
        lines += [] if violation.statement in listed else ["", *_violation(violation, answer)]
    if answer.episodes:
        lines += [
            "",
            f"{counted(len(incidents(answer.episodes)), 'incident')}, the longest first",
            *_listed(answer.episodes),
        ]
    if answer.claims:
        lines += ["", "Claims"]
    for claim in answer.claims:
        lines.append(printable(f"  {claim.name}: {claim.verdict}"))
        if claim.violation:
            lines += (
                f"  {line}"
                for line in list(_listed(claim.episodes, 3)) or _violation(claim.violation, answer)
            )
    return "\n".join(lines)


def _facts(frame: Frame) -> dict[str, str]:
    relations = {"{}[{}, {}]".format(*pair): name for pair, name in frame.relations.items()}
    return relations | {
        label: v if isinstance(v, str) else str(v).lower() for label, v in frame.marks.items()
    }


def qualification(answer: Qualification) -> str:
    """The first frame, and then what changes."""
    first, before = answer.frames[0], _facts(answer.frames[0])
    lines = [
        f"{counted(len(answer.frames), 'state')}, from {first.time} to {answer.frames[-1].time}."
    ]
    lines += [
        *reading_lines(answer.reading),
        "",
        f"Time {first.time}",
        *packed(f"{label} = {value}" for label, value in before.items()),
    ]
    for earlier, frame in pairwise(answer.frames):
        if frame.relations is not earlier.relations and (now := _facts(frame)) != before:
            lines.append(printable(f"Time {frame.time}"))
            for label in (label for label in before | now if before.get(label) != now.get(label)):
                lines.append(
                    printable(
                        f"  {label}  {before.get(label, 'unknown')} -> {now.get(label, 'unknown')}"
                    )
                )
            before = now
    return "\n".join(lines)


def evaluation(answer: Evaluation) -> str:
    """A line for each run of states with one value."""
    lines, labels = [printable(answer.formula)], answer.times or range(1, len(answer.values) + 1)
    for value, run in groupby(zip(answer.values, labels, strict=True), lambda entry: entry[0]):
        first, *rest = (label for _, label in run)
        one, many = ("at", "from") if answer.times else ("in state", "in states")
        when = f"{many} {first} to {rest[-1]}" if rest else f"{one} {first}"
        lines.append(f"  {'unknown' if value is None else str(value).lower()} {when}")
    return "\n".join([*lines, *reading_lines(answer.reading)])
