"""The time column: its frames in order, and how many seconds lie between them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from qualsim.base.bit_arrays import Array
from qualsim.base.decimals import plain_number
from qualsim.base.errors import InputError, quoted
from qualsim.recordings.table import plain_cell
from qualsim.recordings.values import NUMBER, UNKNOWN, Notation
from qualsim.results.answers import Time

Moment: TypeAlias = Decimal | datetime | time
TICKS_A_SECOND = {"ms": 10**3, "us": 10**6, "µs": 10**6, "μs": 10**6, "ns": 10**9}
_MINUTES = re.compile(r"([0-9]{1,4}):([0-5][0-9])[.,]([0-9]{1,9})")
_DAY = datetime(2000, 1, 1)
_LATEST_SECOND = 10**11  # A count of seconds since 1970 stays below this for millennia.


def moment(notation: Notation, cell: str, line: int) -> Moment:
    """A number, minutes and seconds as a spreadsheet shows them, or an ISO date or time of day."""
    cell, where = plain_cell(cell), notation.table.where(line)
    if cell.casefold() in UNKNOWN:
        raise InputError("this row has no time", where)
    if NUMBER.fullmatch(cell):
        if len(cell) > 40 or abs(Decimal(cell.replace(",", ".")).adjusted()) > 40:
            raise InputError(f"the time {quoted(cell)} has too many digits", where)
        if "," in cell or "." in cell:
            notation.number(cell if len(cell) < 18 else re.sub(r"^\d+", "0", cell), line, "time")
        return Decimal(cell.replace(",", "."))
    if match := _MINUTES.fullmatch(cell):
        return Decimal(f"{60 * int(match[1]) + int(match[2])}.{match[3]}")
    for parse in (datetime.fromisoformat, time.fromisoformat):
        try:
            return parse(cell)
        except ValueError:
            continue
    message = (
        f"the time {quoted(cell)} is neither a number nor an ISO date such as 2024-03-01T12:00:05"
    )
    raise InputError(message, where)


def _is_rounding_apart(a: Moment, b: Moment) -> bool:
    """As 0.3 and 0.30000000000000004 are: the same time, in the arithmetic of two programs."""
    if not (isinstance(a, Decimal) and isinstance(b, Decimal)):
        return False
    is_long = max(len(a.as_tuple().digits), len(b.as_tuple().digits)) >= 15
    return is_long and a.adjusted() < 6 and abs(float(a) - float(b)) < 1e-9


def in_order(moments: Sequence[Moment]) -> tuple[list[Moment], list[int]]:
    """The frames, and which of them each moment is."""
    frames: list[Moment] = []
    numbers = {}
    for current in sorted(set(moments)):
        if frames and _is_rounding_apart(frames[-1], current):
            frames[-1] = min(frames[-1], current, key=lambda number: len(str(number)))
        else:
            frames.append(current)
        numbers[current] = len(frames) - 1
    return frames, [numbers[current] for current in moments]


class Times(NamedTuple):
    """`labels` are the file's own. `seconds` count from the first frame, if the unit is known."""

    labels: Sequence[Time]
    seconds: Array | None
    unit: str
    ticks: Fraction = Fraction(1)  # of a number among the labels, in one second

    def are_even(self) -> bool:
        """Clocks may jitter a little. Of two frames alone, the second should be the next."""
        is_counted = self.seconds is None or self.unit.startswith("frames")
        steps = np.diff(np.array(self.labels, float) if is_counted else np.array(self.seconds))
        if len(steps) == 0:
            return True
        usual_step = 1 if is_counted and len(steps) == 1 else steps.min()
        return bool(steps.max() <= 1.5 * usual_step)

    def every(self, rate: Fraction) -> Times:
        """So many frames a second. Numbers fall on whole multiples of the period."""
        assert self.seconds is not None
        first = self.labels[0]
        start = Fraction(0) if isinstance(first, str) else Fraction(str(first)) / self.ticks
        lead = float(-start % (1 / rate))
        seconds = lead + np.arange(int((self.seconds[-1] - lead) * float(rate) + 1 + 1e-6)) / float(
            rate
        )
        labels: list[Time]
        if isinstance(first, str):
            is_date = "-" in first[:8]
            origin = datetime.fromisoformat(first if is_date else f"{_DAY.date()}T{first}")
            dates = (origin + timedelta(seconds=later) for later in seconds.tolist())
            labels = [(date if is_date else date.timetz()).isoformat() for date in dates]
        else:
            first_step = math.ceil(start * rate)
            steps = range(first_step, first_step + len(seconds))
            labels = [plain_number(round(step / rate * self.ticks, 6)) for step in steps]
        return self._replace(labels=labels, seconds=seconds)


def _of_dates(frames: Sequence[datetime | time], name: str) -> Times:
    dates = [m if isinstance(m, datetime) else datetime.combine(_DAY, m) for m in frames]
    for before, after in pairwise(dates) if isinstance(frames[0], time) else ():
        if after - before > timedelta(hours=12):
            message = (
                f"the times jump from {before.time()} to {after.time()}, so they may pass midnight"
            )
            raise InputError(f"{message}; give dates too", name)
    seconds = np.array([(date - dates[0]).total_seconds() for date in dates])
    return Times([m.isoformat() for m in frames], seconds, "dates or times of day")


def times_of(frames: Sequence[Moment], unit: str, fps: Fraction | None, name: str) -> Times:
    """`unit` is `frames`, or what the column's heading says."""
    if not isinstance(frames[0], Decimal):
        return _of_dates([m for m in frames if not isinstance(m, Decimal)], name)
    numbers = [Fraction(m) for m in frames if isinstance(m, Decimal)]
    labels = [plain_number(number) for number in numbers]
    if fps is not None:
        ticks, unit = fps, f"frames, {float(fps):g} a second"
    elif unit in TICKS_A_SECOND:
        ticks = Fraction(TICKS_A_SECOND[unit])
    elif unit in ("", "s", "sec", "secs", "seconds") and abs(numbers[-1]) < _LATEST_SECOND:
        ticks, unit = Fraction(1), "seconds"
    else:
        return Times(labels, None, unit or "an unknown unit")
    return Times(
        labels, np.array([float(n - numbers[0]) for n in numbers]) / float(ticks), unit, ticks
    )
