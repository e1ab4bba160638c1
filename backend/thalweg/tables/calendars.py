"""A table's columns of dates and clock times, as numbers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from thalweg.arrays import Vector
from thalweg.tables.description import Answer, Doubt, TimeScale
from thalweg.tables.grid import Cells, Grid, Indices
from thalweg.tables.options import ReadOptions
from thalweg.tables.times import Stamp, count_seconds, from_earliest, from_start, past_midnight
from thalweg.tables.wording import describe_cell, quote

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
CLOCKS = {"h:m": "hours and minutes", "m:s": "minutes and seconds"}
NAMES_MINUTES = re.compile(r"\bm+(?:in)?:s|\bmin(?:utes?)?\b", re.IGNORECASE)
NAMES_HOURS = re.compile(r"\bh+r?:m|\b(?:h|hrs?|hours?|clock|uhrzeit)\b", re.IGNORECASE)
NAMES_ORDER = re.compile(r"\b(d)d?\W(m)m?\W(y)|\b(m)m?\W(d)d?\W(y)|\b(y)y+\W(m)m?\W(d)")


class Stamps:
    """The cells of one column that are dates, or else those that are clock times."""

    def __init__(self, cells: Cells, places: Indices, *, dates: bool) -> None:
        self.places, codes = places, cells.codes[places]
        self.groups: list[tuple[Stamp, Indices, dict[str, Vector]]] = []
        for code in np.flatnonzero(np.bincount(codes)):
            if (stamp := cells.forms[code].stamp) and stamp.is_date == dates:
                rows = np.flatnonzero(codes == code)
                starts = cells.offsets[places[rows]]
                fields = {name: _digits(cells, starts, start, stop) for name, start, stop in stamp.fields}
                self.groups.append((stamp, rows, fields))

    def seconds(self, order: str) -> Vector:
        seconds = np.full(len(self.places), np.nan)
        for stamp, rows, fields in self.groups:
            seconds[rows] = count_seconds(stamp, fields, order)
        return seconds

    def having(self, name: str) -> list[Stamp]:
        return [stamp for stamp, _, _ in self.groups if stamp.has(name)]


def _digits(cells: Cells, starts: Indices, start: int, stop: int) -> Vector:
    number = np.zeros(len(starts))
    for offset in range(start, stop):
        number = 10 * number + (cells.bytes[starts + offset] - ord("0"))
    return number


@dataclass
class Calendar:
    grid: Grid  # of the rows of data
    options: ReadOptions
    values: dict[str, Vector] = field(default_factory=dict)
    scales: dict[str, TimeScale] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    questions: dict[str, str] = field(default_factory=dict)  # until answered, the column cannot be used
    doubts: list[Doubt] = field(default_factory=list)

    def read_dates(self, columns: Mapping[str, Indices]) -> None:
        stamps = {name: Stamps(self.grid.cells, places, dates=True) for name, places in columns.items()}
        readings = {name: self._likely_orders(name, column) for name, column in stamps.items()}
        settled = {
            next(iter(orders)) for name, orders in readings.items() if len(orders) == 1 and stamps[name].having("last")
        }
        dates = {}
        for name, orders in readings.items():
            if len(orders) > 1 and len(settled) == 1 and settled <= orders.keys():
                orders = {order: orders[order] for order in settled}
            (order, seconds), *others = orders.items()
            if differing := [other for _, other in others if not np.array_equal(other, seconds, equal_nan=True)]:
                self._ask_order(name, stamps[name], list(orders), int(np.argmax(np.abs(differing[0] - seconds) > 0)))
            elif not np.isnan(seconds).all():
                dates[name] = seconds
                if stamps[name].having("last"):
                    self.remarks[name] = f"The dates in {quote(name)} have the {ORDERS[order]}."
        if dates:
            self._keep(*from_earliest(dates, any(stamps[name].having("zone_hour") for name in dates)))

    def read_clocks(self, columns: Mapping[str, Indices], *, beside_dates: bool) -> None:
        clocks = {}
        for name, places in columns.items():
            stamps = Stamps(self.grid.cells, places, dates=False)
            seconds = stamps.seconds(self._clock_order(name, stamps, beside_dates=beside_dates))
            if np.isnan(seconds).all():
                continue
            if not beside_dates and (counted := past_midnight(seconds)) is not None:
                seconds, self.remarks[name] = counted, f"The times in {quote(name)} run on past midnight."
            clocks[name] = seconds
        if clocks:
            self._keep(*from_start(clocks))

    def _keep(self, values: dict[str, Vector], scale: TimeScale) -> None:
        self.values |= values
        self.scales |= dict.fromkeys(values, scale)

    def _likely_orders(self, name: str, stamps: Stamps) -> dict[str, Vector]:
        """The orders under which the most cells are dates."""
        written = NAMES_ORDER.search(name.casefold())
        unclear = stamps.having("last")
        if (
            given := self.options.dates
            or (written and "".join(filter(None, written.groups())))
            or (not unclear and "ymd")
        ):
            return {given: stamps.seconds(given)}
        readings = {order: stamps.seconds(order) for order in ORDERS}
        counts = {order: np.count_nonzero(~np.isnan(seconds)) for order, seconds in readings.items()}
        likely = {order: readings[order] for order in ORDERS if counts[order] == max(counts.values())}
        if "dmy" in likely and all(stamp.dotted for stamp in unclear):
            likely.pop("mdy", None)
        # A year of two digits seldom comes first, unless the other readings scatter the dates over more years.
        spans = {order: np.fmax.reduce(seconds) - np.fmin.reduce(seconds) for order, seconds in likely.items()}
        if (
            len(likely) > 1
            and "ymd" in likely
            and any(not spans[order] > spans["ymd"] for order in likely if order != "ymd")
        ):
            del likely["ymd"]
        return likely

    def _ask_order(self, name: str, stamps: Stamps, orders: list[str], row: int) -> None:
        cell = describe_cell(self.grid.lines[row], name, self.grid.cells.text(stamps.places[row]))
        ways, values = " or the ".join(ORDERS[order] for order in orders), " or ".join(map(repr, orders))
        self.questions[name] = f"Do the dates have the {ways}? For one, {cell}. Set the option 'dates' to {values}."
        answers = [Answer(label=ORDERS[order].capitalize(), options={"dates": order}) for order in orders]
        self.doubts.append(Doubt(text=self.questions[name], column=name, answers=answers))

    def _clock_order(self, name: str, stamps: Stamps, *, beside_dates: bool) -> str:
        """What 12:30 counts. Beside 1:02:30 or 12:30.5 it is a stopwatch's, and beside dates a time of day."""
        short = [rows for stamp, rows, _ in stamps.groups if len(stamp.fields) == 2 and not stamp.half]
        if self.options.clock or not short or beside_dates or NAMES_HOURS.search(name):
            return self.options.clock or "h:m"
        order = "m:s" if NAMES_MINUTES.search(name) or stamps.having("fraction") or stamps.having("second") else "h:m"
        if not NAMES_MINUTES.search(name):
            example = quote(self.grid.cells.text(stamps.places[short[0][-1]]))
            taken = f"Times such as {example} in {quote(name)} were read as {CLOCKS[order]}."
            text = f"{taken} The option 'clock' settles it: 'h:m' or 'm:s'."
            answers = [Answer(label=label.capitalize(), options={"clock": value}) for value, label in CLOCKS.items()]
            self.doubts.append(Doubt(text=text, column=name, answers=answers))
        return order
