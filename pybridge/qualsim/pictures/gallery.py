"""One page on which several simulations are compared and played."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element

from qualsim.base.errors import counted
from qualsim.language.spec import Spec
from qualsim.pictures import page
from qualsim.pictures.drawing import Picture, subject_of
from qualsim.pictures.figure import figure
from qualsim.pictures.layout.shapes import Panel
from qualsim.pictures.svg import add
from qualsim.report.text import facts, varying
from qualsim.results.answers import Scene
from qualsim.simulation.states import Simulation

_PANEL, _PLAN = 220, (620, 300)
_MOST_ROWS = 12


def _scenes(simulation: Simulation) -> list[Scene]:
    """For a simulation that comes without a story, each state is a scene."""
    tables = [facts(state) for state in simulation.states]
    moving = varying(tables)[:_MOST_ROWS]
    return [Scene(n, n, dict(table[key] for key in moving)) for n, table in enumerate(tables, 1)]


def _table(
    parent: Element, scenes: Sequence[Scene], labels: Sequence[str], other: Sequence[Scene]
) -> None:
    """A row for each view. Those are marked to which the `other` story has no such step."""
    steps = [(a.values, b.values) for a, b in pairwise([*other[:1], *other])]
    table = add(add(parent, "div", class_="scroll", tabindex=0), "table", id="timeline")
    head = add(add(table, "thead"), "tr")
    for label in ("states", *labels):
        add(head, "th", label, scope="col")
    body = add(table, "tbody")
    before: Mapping[str, object] = scenes[0].values
    for first, last, values in scenes:
        kind = "own" if (before, values) not in steps else ""
        if kind:
            parent.attrib.setdefault("data-start", str(first))
        row = add(body, "tr", data_state=first, data_last=last, class_=kind)
        add(row, "th", f"{first}..{last}" if first < last else str(first), scope="row")
        for label in labels:
            value = values.get(label, "")
            text = value if isinstance(value, str) else "yes" if value else "no"
            add(row, "td", text, class_=("changed" if value != before.get(label, "") else ""))
        before = values


class Gallery(Picture):
    def __init__(
        self, spec: Spec, simulations: Sequence[Simulation], stories: Sequence[Sequence[Scene]]
    ) -> None:
        self._shown = [subject_of(spec, simulation) for simulation in simulations]
        self._stories = stories

    @property
    def panels(self) -> tuple[Panel, ...]:
        return self._shown[0].layout.panels

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for shown in self._shown for note in shown.layout.notes))

    def to_svg(self) -> str:
        """A figure has room for the first simulation only."""
        return figure(self._shown[0])

    def to_html(self) -> str:
        hints = [f"{page.KEYS}. Bold values have just changed.", *self.notes]
        if all(self._stories):
            hints.insert(
                1, "A bar marks each step that the first simulation lacks, and each opens there."
            )
        html, body = page.document(
            counted(len(self._shown), "simulation"), self._shown[0].name, hints
        )
        add(body[0], "button", "Play or pause all", id="play-all", type="button")
        views = [scene.values for story in self._stories for scene in story]
        labels = (
            [k for k in views[0] if any(v.get(k) != views[0][k] for v in views)] if views else []
        )
        cards = add(body, "div", class_="gallery")
        for number, (shown, story) in enumerate(zip(self._shown, self._stories, strict=True), 1):
            card, simulation = add(cards, "section"), shown.simulation
            add(
                card,
                "h2",
                f"{number}. {shown.summary}, {counted(simulation.change_count, 'change')}",
            )
            page.add_player(card, shown, _PANEL, _PLAN, ids=False)
            scenes = story or _scenes(simulation)
            _table(
                card,
                scenes,
                labels if story else list(scenes[0].values),
                self._stories[0] or scenes,
            )
            page.name_parts(card, ids=False)
        return page.finished(html, body)
