"""A recording to scale, with its violations: a page that plays it, or a figure of its tracks."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from pathlib import PurePath
from xml.etree.ElementTree import Element

import numpy as np

from qualsim.base.bit_arrays import Array
from qualsim.base.errors import counted
from qualsim.language.boxes import fixed_boxes
from qualsim.pictures import page, plans, svg
from qualsim.pictures.drawing import Picture
from qualsim.pictures.figure import finished_sheet, sheet
from qualsim.pictures.labels import FONT, Area, shortened
from qualsim.pictures.map_labels import map_names
from qualsim.pictures.pixels import bounds
from qualsim.pictures.svg import ALERT, add, add_text
from qualsim.recordings.recording import Recording
from qualsim.report.verification import incident_text, incidents, summary
from qualsim.results.verdicts import Episode, Verification

# What a page may hold, so that a browser opens it at once.
_MOST_BOXES, _MOST_FRAMES, _MOST_INCIDENTS = 120_000, 6_000, 300
_LEAST_PIXELS = 7  # A smaller body is drawn this large.
_TRAIL = 25  # shown frames


def _track(recording: Recording, name: str) -> tuple[Array, Array]:
    """The frames that show a body, and in each its centre, size and angle, with y downwards."""
    frames = recording.scene.frames_showing(name)
    way = 1 if recording.scene.is_y_down else -1
    return frames, recording.scene.poses(name, frames) * (1, way, 1, 1, way)


def _area(shape: list[float]) -> Area:
    x, y, width, height, _, _, turn = shape
    return Area(x, y, width, height, turn=turn)


def _extent(boxes: Array) -> Area:
    low, high = (
        (boxes[:, :2] - boxes[:, 2:4] / 2).min(axis=0),
        (boxes[:, :2] + boxes[:, 2:4] / 2).max(axis=0),
    )
    x, y, width, height = map(float, (*(low + high) / 2, *(high - low)))
    return Area(x, y, width, height)


class Replay(Picture):
    """Of a long recording it shows every so many frames, and the ends of each listed incident."""

    def __init__(self, recording: Recording, answer: Verification) -> None:
        self._recording, self._answer = recording, answer
        self._broken = [*answer.violations, *(c.violation for c in answer.claims if c.violation)]
        episodes = [
            *answer.episodes,
            *(episode for claim in answer.claims for episode in claim.episodes),
        ]
        with_episodes, times = {episode.statement for episode in episodes}, recording.times.labels
        episodes += (
            Episode(
                v.statement, v.bindings, v.state, v.state, times[v.state - 1], times[v.state - 1]
            )
            for v in self._broken
            if v.statement not in with_episodes
        )
        self._all = incidents(episodes)
        self._incidents = sorted(self._all[:_MOST_INCIDENTS], key=lambda episode: episode.first)
        tracks = {
            name: track
            for name in recording.scene.bodies
            if len((track := _track(recording, name))[0])
        }
        fixed = [
            n
            for n in fixed_boxes(recording.spec.vocabulary.boxes)
            if not np.ptp(tracks[n][1], axis=0).any()
        ]
        still = {name: _extent(tracks.pop(name)[1][:1]) for name in (*fixed, *recording.spec.zones)}
        boxes = sum(len(frames) for frames, _ in tracks.values())
        self._stride = max(1, -(-boxes // _MOST_BOXES), -(-recording.length // _MOST_FRAMES))
        ends = (state - 1 for episode in self._incidents for state in (episode.first, episode.last))
        self._shown = sorted(
            {*range(0, recording.length, self._stride), recording.length - 1, *ends}
        )
        whole = bounds(
            [*still.values(), *(_extent(areas) for _, areas in tracks.values())]
            or [Area(0, 0, 4, 1)],
            0,
        )
        action = bounds([_extent(areas) for _, areas in tracks.values()] or [whole], 0)
        body = min(
            (float(np.median(areas[:, 2:4].max(axis=1))) for _, areas in tracks.values()),
            default=whole.width,
        )
        whole = whole._replace(width=whole.width or 1, height=whole.height or 1)
        self._scale, [self._window] = plans.framing(
            whole, [action], body or whole.width, *page.PLAN
        )
        self._map = {name: plans.scaled(area, self._scale) for name, area in still.items()}
        self._palette = svg.palette_of(list(tracks))
        self._runs = {name: self._sampled(*track) for name, track in tracks.items()}

    def _sampled(self, frames: Array, boxes: Array) -> list[tuple[int, list[list[float]]]]:
        """The runs of shown states in which a box is present."""
        _, states, own = np.intersect1d(
            self._shown, frames, assume_unique=True, return_indices=True
        )
        cuts = np.flatnonzero(np.diff(states) > 1) + 1
        x, y, *size = (boxes[own, :4] * self._scale).T
        width, height = np.maximum(size, _LEAST_PIXELS)
        angle = boxes[own, 4]
        above = (
            height * abs(np.cos(np.radians(angle))) + width * abs(np.sin(np.radians(angle)))
        ) / 2
        shapes = np.column_stack([x, y, width, height, x, y - above - FONT / 2 - 2, angle])
        runs = zip(
            np.split(states, cuts),
            np.split(np.round(shapes, 1), cuts),
            strict=True,
        )
        return [(int(run[0]) + 1, areas.tolist()) for run, areas in runs if len(run)]

    @property
    def notes(self) -> tuple[str, ...]:
        thinned = f"One frame in {self._stride} is shown, and the first and last of each incident."
        cut = f"The {_MOST_INCIDENTS} longest of {len(self._all):,} incidents are marked."
        notes = {thinned: self._stride > 1, cut: len(self._all) > _MOST_INCIDENTS}
        return tuple(note for note, applies in notes.items() if applies)

    @property
    def _title(self) -> str:
        return f"{counted(self._recording.length, 'state')}; {summary(self._answer)}"

    def _add_map(self, picture: Element) -> None:
        zones, scene = self._recording.spec.zones, self._recording.scene
        svg.add_map(
            picture,
            {n: a for n, a in self._map.items() if n not in zones},
            self._recording.spec.solids,
        )
        down = self._scale if scene.is_y_down else -self._scale
        for corners in zones.values():
            points = " ".join(
                f"{float(x) * self._scale:.1f},{float(y) * down:.1f}" for x, y in corners
            )
            add(picture, "polygon", points=points, fill=svg.GREY, fill_opacity=0.3, stroke=svg.GREY)
        for name, area in map_names(self._map, self._window).items():
            add_text(picture, area.x, area.y, shortened(name), opacity=0.7)

    def _states(self, episode: Episode) -> tuple[int, int]:
        return bisect_left(self._shown, episode.first - 1) + 1, bisect_right(
            self._shown, episode.last - 1
        )

    def _pace(self) -> float:
        """Milliseconds for each state: real time if that is seconds and watchable."""
        first, last = self._recording.times.labels[0], self._recording.times.labels[-1]
        span = 0 if isinstance(first, str) or isinstance(last, str) else float(last) - float(first)
        return min(
            250, max(30, 1000 * span / len(self._shown) or 100), max(30, 60_000 / len(self._shown))
        )

    def to_html(self) -> str:
        name = PurePath(self._recording.name).stem.strip("<>")
        html, body = page.document(self._title, name, self.notes)
        main, count = add(body, "main"), len(self._shown)
        frame = add(add(main, "div", id="scene"), "figure", class_="plan")
        picture = add(
            frame,
            "svg",
            viewBox=svg.view_box(self._window),
            role="img",
            aria_label=name,
            font_size=FONT,
        )
        self._add_map(picture)
        numbers = {mover: number for number, mover in enumerate(self._runs)}
        for mover, number in numbers.items():
            add(
                picture,
                "polyline",
                data_trail=number,
                fill="none",
                stroke=self._palette[mover],
                opacity=0.6,
            )
            shape = svg.add_shape(
                picture,
                Area(0, 0, 0, 0),
                self._palette[mover],
                data_shape=number,
                rx=3,
                fill_opacity=0.6,
            )
            add(shape, "title", mover)
            add_text(picture, 0, 0, shortened(mover), data_name=number)
        remarks = add(main, "p", class_="remarks")
        page.add_controls(main, count)
        timeline = add(main, "div", id="timeline")
        bar = add(timeline, "div", class_="bar")
        add(bar, "span", id="cursor")
        if self._incidents:
            add(timeline, "button", "Next violation", id="jump", type="button")
        add(
            timeline,
            "p",
            f"{page.KEYS}; N and P go to the next and the previous violation.",
            class_="hint",
        )
        listed = add(timeline, "ol", class_="incidents")
        for episode in self._incidents:
            (first, last), text = self._states(episode), incident_text(episode)
            place = f"left:{(first - 1) / count:.3%};width:{(last - first + 1) / count:.3%}"
            add(
                bar,
                "span",
                class_="violation",
                style=place,
                title=text,
                data_state=first,
                data_last=last,
            )
            add(listed, "li", text, data_state=first, data_last=last)
            add(remarks, "span", f"✕ {text}", class_="flag broken", data_only=first, data_last=last)
        motion = {
            "length": count,
            "loopStart": None,
            "panels": [{"actors": list(self._runs.values()), "cameras": []}],
            "times": [
                re.sub(r"[^\w .:+-]", "", str(self._recording.times.labels[n])) for n in self._shown
            ],
            "pace": self._pace(),
            "trail": _TRAIL,
            "incidents": [
                {
                    "first": self._states(e)[0],
                    "last": self._states(e)[1],
                    "who": [numbers[n] for n in e.bindings.values() if n in numbers],
                }
                for e in self._incidents
            ],
        }
        page.add_motion(main, motion)
        page.name_parts(main)
        page.add_rules(body, self._recording.spec, self._broken)
        return page.finished(html, body)

    def to_svg(self) -> str:
        root, body = sheet(self._title)
        picture, width, top = (
            svg.add_window(body, self._window, 0, 0),
            self._window.width,
            self._window.height,
        )
        self._add_map(picture)
        for mover, runs in self._runs.items():
            for _, areas in runs:
                points = " ".join(f"{x},{y}" for x, y, *_ in areas)
                add(picture, "polyline", points=points, fill="none", stroke=self._palette[mover])
            for first_shape in (areas[0] for _, areas in runs[:1]):
                x, y = first_shape[4:6]
                svg.add_shape(picture, _area(first_shape), self._palette[mover], rx=3)
                add_text(picture, x, y, shortened(mover))
        unit = width / len(self._shown)
        svg.add_shape(body, Area(width / 2, top + 10, width, 12), svg.GREY, stroke="none")
        for episode in self._incidents:
            first, last = self._states(episode)
            mark = Area(
                (first + last - 1) / 2 * unit, top + 10, max(2, (last - first + 1) * unit), 12
            )
            add(
                svg.add_shape(body, mark, ALERT, fill_opacity=0.8, stroke="none"),
                "title",
                incident_text(episode),
            )
            for start, areas in (
                run for mover in episode.bindings.values() for run in self._runs.get(mover, ())
            ):
                for shape in areas[max(0, first - start) : max(0, first - start + 1)]:
                    svg.add_shape(picture, _area(shape), ALERT, fill="none", rx=3)
        caption = [self._title, *map(incident_text, self._all[:10]), *self.notes]
        return finished_sheet(root, body, width, top + 20, caption)
