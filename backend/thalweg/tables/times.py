"""Dates and clock times: where their fields stand in a cell, and how they count."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from thalweg.arrays import Vector
from thalweg.tables.description import TimeScale

DAY = 86_400
PIVOT_YEAR = 69  # as in POSIX, 68 is 2068 and 69 is 1969
MONTH_NAMES = (
    "january januar janvier janv enero ene janeiro",
    "february februar février févr febrero fevereiro fev",
    "march märz mär mrz mars marzo março",
    "april avril avr abril abr",
    "may mai mayo maio",
    "june juni juin junio junho",
    "july juli juillet juil julio julho",
    "august août agosto ago",
    "september sept septembre septiembre setembro set",
    "october oktober okt octobre octubre outubro out",
    "november novembre noviembre novembro",
    "december dezember dez décembre déc diciembre dic dezembro",
)
MONTHS = {name: month for month, names in enumerate(MONTH_NAMES, 1) for name in (names[:3], *names.split())}

CLOCK = (
    r"(?P<hour>\d{1,6}):(?P<minute>\d\d)(?::(?P<second>\d\d))?(?:[.,](?P<fraction>\d{1,9}))?(?:\s?(?P<half>[ap])\.?m\.?)?"
    r"(?:\s?(?:Z|UTC|GMT)|\s?(?P<side>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
)
NAME, ORDINAL = r"(?P<name>[^\W\d]{3,10})\.?", r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
DATES = (
    r"(?P<year>\d{4})(?P<gap>[-/.])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)",
    r"(?P<year>\d{4})年(?P<month>\d\d?)月(?P<day>\d\d?)日",
    r"(?P<first>\d\d?)(?P<gap>[-/.])(?P<middle>\d\d?)(?P=gap)(?P<last>\d{4}|\d\d)",
    rf"{ORDINAL}[- /]?{NAME}[- /,]*(?P<year>\d{{4}}|\d\d)",
    rf"{NAME}[- /]{ORDINAL}[- /,]+(?P<year>\d{{4}}|\d\d)",
    rf"(?P<year>\d{{4}})[- /]{NAME}(?:[- /](?P<day>\d\d?))?",
    rf"{NAME}[- /,]+(?P<year>\d{{4}})",
    r"(?P<year>\d{4})[-/](?P<month>\d\d)",
    r"(?P<month>\d\d?)/(?P<year>\d{4})",
)
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
STAMPS = [
    re.compile(rf"\s*{form}\s*".replace(r"\d", "[0-9]").replace("[^\\W[0-9]]", r"[^\W\d]"), re.IGNORECASE)
    for form in (CLOCK, *(rf"{WEEKDAY}{date}(?:(?:T|,? +){CLOCK})?" for date in DATES))
]


class Stamp(NamedTuple):
    fields: tuple[tuple[str, int, int], ...]  # the name of each run of digits, and the bytes that it spans
    month: int  # if given by name
    half: str  # "a" or "p"
    west: bool  # of Greenwich
    dotted: bool  # as 31.01.2024, which nobody writes month first

    @property
    def is_date(self) -> bool:
        return self.has("year") or self.has("last")

    def has(self, field: str) -> bool:
        return any(name == field for name, _, _ in self.fields)


def split_stamp(cell: str) -> Stamp | None:
    if not (match := next(filter(None, (stamp.fullmatch(cell) for stamp in STAMPS)), None)):
        return None
    parts = {name: text for name, text in match.groupdict().items() if text}
    if (month := MONTHS.get(parts.get("name", "").casefold(), 0)) == 0 and "name" in parts:
        return None
    starts = {name: len(cell[: match.start(name)].encode()) for name, text in parts.items() if text.isdigit()}
    fields = tuple((name, start, start + len(parts[name])) for name, start in starts.items())
    return Stamp(fields, month, parts.get("half", "").lower(), parts.get("side") == "-", parts.get("gap") == ".")


def count_seconds(stamp: Stamp, fields: Mapping[str, Vector], order: str) -> Vector:
    """Since 1970 or since midnight, and NaN for what no calendar has. `order` is that of a date, or "m:s"."""
    widths = {name: stop - start for name, start, stop in stamp.fields}
    zero = np.zeros(len(fields[stamp.fields[0][0]]))
    hour, minute, second = (fields.get(name, zero) for name in ("hour", "minute", "second"))
    fraction = fields.get("fraction", zero) / 10 ** widths.get("fraction", 0)
    if not stamp.is_date and "second" not in fields and not stamp.half and (order == "m:s" or "fraction" in fields):
        return np.where(minute < 60, 60 * hour + minute + fraction, np.nan)
    valid = (minute < 60) & (second <= 60) & (hour <= (12 if stamp.half else 24 if stamp.is_date else np.inf))
    if stamp.half:
        hour = hour % 12 + 12 * (stamp.half == "p")
    zone = (3600 * fields.get("zone_hour", zero) + 60 * fields.get("zone_minute", zero)) * (-1 if stamp.west else 1)
    seconds = 3600 * hour + 60 * minute + second + fraction - zone
    if stamp.is_date:
        seconds += DAY * _count_days(stamp, fields, order)
    return np.where(valid, seconds, np.nan)


def _count_days(stamp: Stamp, fields: Mapping[str, Vector], order: str) -> Vector:
    if "last" in fields:
        by_letter = dict(zip(order, (fields["first"], fields["middle"], fields["last"]), strict=True))
        year, month, day = (by_letter[letter] for letter in "ymd")
    else:
        year = fields["year"]
        month, day = fields.get("month", np.full(len(year), stamp.month)), fields.get("day", np.ones(len(year)))
    year = year + np.where(year < PIVOT_YEAR, 2000, np.where(year < 100, 1900, 0))
    months = (12 * (year - 1970) + month - 1).astype(np.int64).astype("datetime64[M]")
    first, following = (start.astype("datetime64[D]").astype(np.int64) for start in (months, months + 1))
    return np.where((month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first), first + day - 1, np.nan)


def from_earliest(dates: Mapping[str, Vector], zoned: bool) -> tuple[dict[str, Vector], TimeScale]:
    """Seconds since 1970 as days. All columns share the origin, so that their differences mean something."""
    origin = np.floor(min(np.nanmin(seconds) for seconds in dates.values()))
    text = str(np.datetime64(int(origin), "s")).replace("T", " ")
    scale = TimeScale(unit="days", origin=f"{text}+00:00" if zoned else text.removesuffix(" 00:00:00"))
    return {name: (seconds - origin) / DAY for name, seconds in dates.items()}, scale


def from_start(clocks: Mapping[str, Vector]) -> tuple[dict[str, Vector], TimeScale]:
    """Durations count from zero. Times that lie farther from zero than from each other count from the earliest."""
    low, high = min(map(np.nanmin, clocks.values())), max(map(np.nanmax, clocks.values()))
    origin = int(low) if low > high - low > 0 and high < 2 * DAY else 0
    scale = TimeScale(unit="seconds", origin=f"{origin // 3600}:{origin // 60 % 60:02}:{origin % 60:02}")
    return {name: seconds - origin for name, seconds in clocks.items()}, scale


def past_midnight(seconds: Vector) -> Vector | None:
    """Times of day that rise throughout if each fall of over twelve hours is a new day, counted so."""
    known = ~np.isnan(seconds)
    steps = np.diff(seconds[known], prepend=seconds[known][:1])
    if np.nanmax(seconds) >= DAY or not (steps < 0).any() or (steps[steps < 0] >= -DAY / 2).any():
        return None
    counted = seconds.copy()
    counted[known] += DAY * np.cumsum(steps < 0)
    return counted
