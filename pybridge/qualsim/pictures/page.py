"""The page that plays a simulation. Its script gets numbers only, never users' text."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from qualsim.base.errors import printable
from qualsim.checker.violations import Violation
from qualsim.language.spec import Spec
from qualsim.pictures import charts, plans, svg
from qualsim.pictures.labels import FONT, Area
from qualsim.pictures.pixels import PixelPanel
from qualsim.pictures.subject import Subject
from qualsim.pictures.svg import add
from qualsim.report.text import facts, varying

_PANEL, PLAN, _SPEEDS = 300, (860, 560), (640, 170)
_FRAMES_PER_SECOND, _MOST_FRAMES = 10, 1_500
KEYS = "Space plays and pauses; ← and → step; Home and End jump"
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _scene(parent: Element, subject: Subject, pixel_panels: list[PixelPanel]) -> None:
    palette = svg.colours(subject.spec.objects, pixel_panels)
    scene = add(parent, "div", id="scene")
    for panel in pixel_panels:
        figure, box = add(scene, "figure"), panel.box
        frame = svg.view_box(box)
        figure.set("class", ("plan" if panel.scale else ""))
        picture = add(
            figure, "svg", viewBox=frame, role="img", aria_label=panel.title, font_size=FONT
        )
        picture.set("style", f"max-width:{1.8 * box.width:.0f}px")
        svg.add_objects(picture, panel, 0, palette)
        for number, graph in enumerate(panel.graphs, 1):
            if graph:
                svg.add_edges(add(picture, "g", data_only=number), graph)
        add(figure, "figcaption", panel.title)
    for index, state in enumerate(subject.simulation.states):
        remarks = add(parent, "p", data_only=index + 1, class_="remarks")
        for flag in subject.spec.flags:
            on = flag in state.flags
            add(remarks, "span", f"{'●' if on else '○'} {flag}", class_="flag on" if on else "flag")
        for name, value in state.values.items():
            add(remarks, "span", f"{name} = {value}", class_="flag on")
        for violation in subject.broken_at(index):
            add(remarks, "span", f"✕ {violation.statement} breaks here", class_="flag broken")


def add_controls(parent: Element, count: int) -> None:
    controls = add(parent, "div", id="controls")
    add(controls, "button", "Back", id="back", type="button")
    add(controls, "button", "Play", id="play", type="button")
    add(controls, "button", "Step", id="step", type="button")
    add(
        controls,
        "input",
        id="slider",
        type="range",
        min=1,
        max=count,
        value=1,
        aria_label="State",
        autocomplete="off",
    )
    add(controls, "output", f"State 1 of {count}", id="status", aria_live="polite")


def _timeline(parent: Element, subject: Subject) -> None:
    simulation = subject.simulation
    tables = [facts(state) for state in simulation.states]
    moving = varying(tables)
    table = add(add(parent, "div", class_="scroll", tabindex=0), "table", id="timeline")
    head = add(add(table, "thead"), "tr")
    add(head, "th", "State")
    for index in range(simulation.length):
        marks = (" ↻" if index + 1 == simulation.loop_start else "") + (
            " ✕" if subject.broken_at(index) else ""
        )
        kinds = ("loop " if subject.in_loop(index) else "") + (
            "broken" if subject.broken_at(index) else ""
        )
        add(head, "th", f"{index + 1}{marks}", scope="col", data_state=index + 1, class_=kinds)
    body = add(table, "tbody")
    for key in moving:
        row = add(body, "tr")
        add(row, "th", tables[0][key][0], scope="row")
        for index, values in enumerate(tables):
            changed = index > 0 and values[key] != tables[index - 1][key]
            add(
                row,
                "td",
                values[key][1],
                data_state=index + 1,
                class_=("changed" if changed else ""),
            )
    if start := simulation.loop_start:
        add(parent, "p", f"↻ State {simulation.length} leads back to state {start}.", class_="hint")
    if fixed := [" = ".join(tables[0][key]) for key in tables[0].keys() - moving]:
        details = add(parent, "details")
        add(details, "summary", "What never changes")
        add(details, "p", "; ".join(sorted(fixed)))


def add_rules(parent: Element, spec: Spec, violations: Iterable[Violation]) -> None:
    aside = add(parent, "aside", id="rules")
    add(aside, "h2", "Rules")
    broken = {violation.statement: violation for violation in violations}
    for statement in sorted(spec.statements, key=lambda s: s.name not in broken):
        block = add(aside, "pre", class_=("broken" if statement.name in broken else ""))
        block.text = "\n".join(printable(line.expandtabs(4)) for line in statement.text.split("\n"))
        if violation := broken.get(statement.name):
            add(
                aside,
                "p",
                f"✕ It breaks at {violation.place}: {violation.detail}.",
                class_="broken",
            )


def _numbers(shape: Area, name: Area | None) -> list[float]:
    """A shape's centre and size, and its name's centre if that is shown."""
    return rounded(*shape[:4], *(name[:2] if name else ()), *([shape.turn] if shape.arrow else ()))


def _motion(
    subject: Subject, panels: list[PixelPanel], frame_times: list[float]
) -> dict[str, object]:
    """Each object of each panel has numbers for each state; on a timed map, for each frame."""
    simulation, entries = subject.simulation, []
    for panel in panels:
        is_still = len(set(panel.cameras)) == 1
        actors = []
        for name in panel.shapes[0]:
            frames = zip(panel.shapes, panel.names, strict=True)
            is_scenery = is_still and name in panel.fixed
            actors.append(
                None if is_scenery else [[1, [_numbers(s[name], n.get(name)) for s, n in frames]]]
            )
        cameras = [rounded(*camera[:4]) for camera in panel.cameras]
        entries.append(
            {"actors": actors, "cameras": cameras, "timed": bool(panel.scale and frame_times)}
        )
    motion = {"length": simulation.length, "loopStart": simulation.loop_start, "panels": entries}
    if not frame_times:
        return dict(motion)
    clock = {
        "states": [float(state.time or 0) for state in simulation.states],
        "frames": len(frame_times),
        "seconds": frame_times[-1],
    }
    return {**motion, "clock": clock}


def _frame_times(subject: Subject) -> list[float]:
    """Evenly spaced, and close enough for straight lines between them."""
    if not (subject.simulation.seconds and subject.spec.vocabulary.boxes):
        return []
    seconds = float(subject.simulation.seconds)
    count = max(1, min(round(seconds * _FRAMES_PER_SECOND), _MOST_FRAMES))
    return [seconds * frame / count for frame in range(count + 1)]


def _speeds(parent: Element, subject: Subject, panels: list[PixelPanel]) -> None:
    palette = svg.colours(subject.spec.objects, panels)
    colours = {name: palette[name] for name in panels[0].shapes[0] if name not in panels[0].fixed}
    width, height = _SPEEDS
    plot = add(parent, "svg", role="img", aria_label="Speeds", font_size=FONT, class_="speeds")
    area = charts.add_speeds(plot, subject.simulation, colours, width, height)
    plot.set("viewBox", f"0 0 {width} {charts.add_key(plot, colours, height, width):.0f}")
    left, top = area.x - area.width / 2, area.y - area.height / 2
    ends = {"x1": left, "x2": left, "y1": top, "y2": top + area.height}
    add(plot, "line", None, **ends, id="now", data_width=float(area.width), stroke=svg.GREY)


def rounded(*numbers: float) -> list[float]:
    return [round(number, 2) for number in numbers]


def document(title: str, name: str, lines: Iterable[str]) -> tuple[Element, Element]:
    """A page with its heading, and its body."""
    html = Element("html", lang="en")
    head = add(html, "head")
    add(head, "meta", charset="utf-8")
    add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "meta", http_equiv="Content-Security-Policy", content=_POLICY)
    add(head, "link", rel="icon", href="data:,")
    add(head, "title", f"{name}: {title}")
    add(head, "style").text = _asset("page.css")
    body = add(html, "body")
    header = add(body, "header")
    add(header, "h1", name)
    for line in (title, *lines):
        add(header, "p", line, class_="hint")
    return html, body


def add_motion(player: Element, motion: Mapping[str, object]) -> None:
    player.set("data-player", "")
    add(player, "script", type="application/json").text = json.dumps(motion, separators=(",", ":"))


def finished(html: Element, body: Element) -> str:
    add(body, "script").text = _asset("page.js")
    return f"<!DOCTYPE html>\n{tostring(html, encoding='unicode', method='html')}\n"


def add_player(
    parent: Element,
    subject: Subject,
    width: float,
    plan_size: tuple[float, float],
    ids: bool = True,
) -> None:
    """A page with several players has no `ids`."""
    times = _frame_times(subject)
    frames = plans.timed_frames(subject.simulation, times) if times else []
    panels = plans.pixel_panels(subject, width, plan_size, frames)
    _scene(parent, subject, panels)
    add_controls(parent, subject.simulation.length)
    if times:
        _speeds(parent, subject, panels)
    if ids:
        add(parent, "p", KEYS + ".", class_="hint")
        _timeline(parent, subject)
    add_motion(parent, _motion(subject, panels, times))
    name_parts(parent, ids)


def name_parts(player: Element, ids: bool = True) -> None:
    """The script finds each part of a player by `data-part`."""
    for element in player.iter():
        if part := element.get("id"):
            element.set("data-part", part)
            if not ids:
                del element.attrib["id"]


def page(subject: Subject) -> str:
    html, body = document(subject.summary, subject.name, subject.layout.notes)
    add_player(add(body, "main"), subject, _PANEL, PLAN)
    add_rules(body, subject.spec, subject.broken)
    return finished(html, body)
