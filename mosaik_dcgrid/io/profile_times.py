"""The time column of a profile: seconds, or timestamps."""

from datetime import date
from typing import NoReturn

import numpy as np

from mosaik_dcgrid.errors import InputError
from mosaik_dcgrid.io.tables import cells
from mosaik_dcgrid.io.tables.headings import Scale, heading, scale
from mosaik_dcgrid.io.tables.table import Block, Table
from mosaik_dcgrid.io.tables.times import Moment, elapsed, moment
from mosaik_dcgrid.model.circuit import Floats
from mosaik_dcgrid.network.fields import Field, Range

TIME_NAMES = ("time", "t", "timestamp", "time_stamp", "datetime", "date_time", "date", "seconds")

_TIME = Field("time", "s", Range.ANY)
_START = Field("start", "s", Range.ANY)
_UNIX_TIMES = 1e9
_SERIAL_DATES = 32_874, 62_093
"""The years 1990 to 2069, as spreadsheets count days."""


class TimeColumn:
    """It may be two columns: a date, and a time of day."""

    def __init__(self, table: Table) -> None:
        self._table = table
        names = [heading(title).name for title in table.titles]
        self.columns = [k for k, name in enumerate(names) if name in TIME_NAMES]
        self.columns.sort(key=lambda k: names[k] != "date")
        where = table.place(table.header_row or 1)
        if not self.columns and names[:1] != [""]:
            raise InputError(f"{where}: the column 'time' is missing. Add it, or name it so.")
        if len(self.columns) > 1 and [names[k] for k in self.columns] != ["date", "time"]:
            raise InputError(f"{where}: several columns could be the time. Keep only one.")
        self._is_index = not self.columns  # As pandas writes timestamps that have no name.
        self.columns = self.columns or [0]
        self._notation = table.notation(list(range(len(names))))
        self._unit: Scale | None = None
        self._rows: list[int] = []
        self._numbers: list[float] = []
        self._moments: list[Moment] = []

    def read(self, block: Block) -> None:
        for number, row in block:
            self._rows.append(number)
            try:
                self._read([row[k] for k in self.columns])
            except InputError as error:
                self._refuse(-1, error)

    def _read(self, parts: list[cells.Cell]) -> None:
        if "" in parts:
            raise InputError("the time is missing")
        if len(parts) == 2:
            day = parts[0].isoformat()[:10] if isinstance(parts[0], date) else parts[0]
            parts = [f"{day} {parts[1]}"]
        cell = parts[0]
        if self._is_index or not isinstance(
            cells.number(cell, self._notation, Scale()), float | int
        ):
            self._moments.append(moment(cell))
            if self._numbers or self._moments[-1].form != self._moments[0].form:
                first = "a number" if self._numbers else self._moments[0].form
                raise InputError(f"this is {self._moments[-1].form}, and the first row has {first}")
        elif self._moments:
            raise InputError(f"this is a number, and the first row has {self._moments[0].form}")
        else:
            self._unit = self._unit or scale(
                heading(self._table.titles[self.columns[0]]).unit, _TIME
            )
            self._numbers.append(cells.value(cell, _TIME, self._notation, self._unit))

    def seconds(self, start: object, day_first: bool | None) -> Floats:
        """For each row, the time since the start, which is negative before it."""
        return self._from_moments(start, day_first) if self._moments else self._from_numbers(start)

    def _from_numbers(self, start: object) -> Floats:
        times: Floats = np.array(self._numbers)
        if start is not None:
            with np.errstate(over="ignore"):
                return times - _START.checked(start, "load_profile")
        if times[first := int(times.argmin())] < 0:
            self._refuse(first, f"time must be at least 0 s, got {times[first]:g}")
        if self._may_be_serial_dates(times):
            self._refuse(
                first,
                f"{times[first]} is ambiguous: it may be seconds, or a date as spreadsheets count "
                "them. Format the cells as dates, or head the column 'time [s]'.",
            )
        if times[first] >= _UNIX_TIMES:
            self._refuse(
                first,
                "the profile begins after more than 30 years, so these may be Unix times. "
                f"Count from 0, or give load_profile start={times[first]:.0f}.",
            )
        return times

    def _may_be_serial_dates(self, times: Floats) -> bool:
        title = heading(self._table.titles[self.columns[0]])
        if title.unit or not _SERIAL_DATES[0] <= times.min() <= times.max() <= _SERIAL_DATES[1]:
            return False
        return "date" in title.name or bool((times % 1).any())

    def _from_moments(self, start: object, day_first: bool | None) -> Floats:
        origin = self._moments[0] if start is None else self._origin(start)
        if (seconds := elapsed(self._moments, origin, day_first)) is None:
            self._refuse_dates(day_first)
        times = np.array(seconds)
        steps = np.diff(times)
        is_newest_first = origin.form == "a date" and not (steps > 0).any()
        if "zone" not in origin.form and (steps < 0).any() and not is_newest_first:
            self._refuse(
                int(np.argmax(steps < 0)) + 1,
                "this time is before the one above, which is ambiguous: the clocks may have gone "
                "back, or a day may have passed. Sort the rows, or add dates and offsets (+01:00).",
            )
        return times - times.min() if start is None else times

    def _origin(self, start: object) -> Moment:
        wanted = self._moments[0].form
        try:
            if (origin := moment(start)).form == wanted:
                return origin
        except InputError:
            pass
        raise InputError(f"start must be {wanted}, as in {self._table.source}; got {start!r:.60}")

    def _refuse_dates(self, day_first: bool | None) -> NoReturn:
        for way, order in enumerate(("day", "month")):
            bad = [k for k, one in enumerate(self._moments) if one[way] is None]
            if bad and day_first in (None, not way):
                self._refuse(bad[0], f"with the {order} first, as in the others, this is no date")
        self._refuse(
            next((k for k, one in enumerate(self._moments) if one.day_first != one.month_first), 0),
            "the date is ambiguous: the day or the month may come first. "
            "Write it as 2024-03-31, or give load_profile day_first=True or False.",
        )

    def _refuse(self, index: int, reason: object) -> NoReturn:
        place = self._table.place(self._rows[index], self.columns[0])
        raise InputError(f"{place}: {reason}") from None
