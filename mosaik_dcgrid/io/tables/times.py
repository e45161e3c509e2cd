"""Dates and times of day, however they are spelt, as seconds since a start."""

import re
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from dateutil import parser

from mosaik_dcgrid.errors import InputError
from mosaik_dcgrid.io.tables.cells import Cell

_CLOCK = re.compile(
    r"(?P<date>.*?)(?:^|[\sT,_]+)(?:at )?(?P<h>\d{1,3}):(?P<m>[0-5]\d)"
    r"(?::(?P<s>[0-5]\d)(?:[.,](?P<fraction>\d+))?)?\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<utc>Z|UTC|GMT)?(?:(?P<sign>[+-])(?P<zone_h>\d\d?):?(?P<zone_m>\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)
_COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_SECOND, _DAY = 10**9, 86_400 * 10**9


class Moment(NamedTuple):
    """In whole nanoseconds, read both ways. A reading that cannot be is None."""

    day_first: int | None
    month_first: int | None
    form: str


def moment(cell: Cell) -> Moment:
    if isinstance(cell, timedelta):
        count = cell // timedelta(microseconds=1) * 1000
        return Moment(count, count, "a time without a date")
    text = cell.isoformat() if isinstance(cell, date | time) else str(cell)[:100]
    text = _COMPACT.sub(r"\1-\2-\3T\4:\5:\6", " ".join(text.split()))
    clock = _CLOCK.fullmatch(text)
    day = clock["date"] if clock else text
    days = _days(day) if day else (0, 0)
    if days == (None, None) or (clock and int(clock["h"]) > _most_hours(clock)):
        raise InputError(
            f"time must be a number of seconds or a timestamp such as 2024-03-31 14:30:00, "
            f"got {cell!r:.60}"
        )
    form = "a date" if day else "a time without a date"
    form += " with a time zone" if clock and (clock["utc"] or clock["sign"]) else ""
    offset = _nanoseconds(clock) if clock else 0
    one, other = (None if number is None else number * _DAY + offset for number in days)
    return Moment(one, other, form)


def _most_hours(clock: re.Match[str]) -> int:
    return 12 if clock["half"] else 24 if clock["date"] else 999


def _nanoseconds(clock: re.Match[str]) -> int:
    hours = int(clock["h"])
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"] in "pP")
    minutes = hours * 60 + int(clock["m"])
    if clock["sign"]:
        minutes -= int(f"{clock['sign']}1") * (
            int(clock["zone_h"]) * 60 + int(clock["zone_m"] or 0)
        )
    fraction = int((clock["fraction"] or "")[:9].ljust(9, "0"))
    return (minutes * 60 + int(clock["s"] or 0)) * _SECOND + fraction


@lru_cache(maxsize=1024)
def _days(text: str) -> tuple[int | None, int | None]:
    """The number of the day, if the day is written before the month, and if after it."""
    if match := _YEAR_FIRST.fullmatch(text):
        day = _ordinal(*map(int, match.groups()))
    elif match := _YEAR_LAST.fullmatch(text):
        one, other, year = int(match[1]), int(match[3]), int(match[4])
        year += 0 if len(match[4]) == 4 else 2000 if year < 69 else 1900
        if match[2] != ".":  # Nobody writes month.day.year.
            return _ordinal(year, other, one), _ordinal(year, one, other)
        day = _ordinal(year, other, one)
    else:
        day = _spelt_out(text)
    return day, day


def _ordinal(year: int, month: int, day: int) -> int | None:
    try:
        return date(year, month, day).toordinal()
    except ValueError:
        return None


def _spelt_out(text: str) -> int | None:
    """Such as 5 March 2024. The parser fills in what is missing, so it is given two fillings."""
    if ":" in text or not re.search("[a-zA-Z]{3}", text):
        return None
    try:
        one, other = (
            parser.parse(text, default=datetime(2000 + k, k, k), ignoretz=True) for k in (1, 3)
        )
    except (ValueError, ArithmeticError):
        return None
    return one.toordinal() if one == other and one.time() == time() else None


def elapsed(moments: list[Moment], start: Moment, day_first: bool | None) -> list[float] | None:
    """The seconds since `start`, or None if they depend on how the dates are read."""
    readings = []
    for way in (0, 1) if day_first is None else (0,) if day_first else (1,):
        counts = [(one.month_first if way else one.day_first) for one in (start, *moments)]
        known = [count for count in counts if count is not None]
        if len(known) == len(counts):
            readings.append([(count - known[0]) / _SECOND for count in known[1:]])
    return readings[0] if readings and readings[0] == readings[-1] else None
