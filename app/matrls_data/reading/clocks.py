"""Dates and clock times, turned into seconds from the first of them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from ..arrays import Array
from .table import quoted

DAY = 86_400
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_YEAR = r"(?:\d{4}|\d\d)"
_DATE = (
    r"\d{4}[-/]\d\d?[-/]\d\d?|\d{4}\.\d\d?\.\d\d?"
    rf"|\d\d?[-/]\d\d?[-/]{_YEAR}|\d\d?\.\d\d?\.{_YEAR}"
    rf"|\d\d?[-. /]{{1,2}}{_MONTH}[- /]{_YEAR}|{_MONTH} \d\d?,? \d{{4}}"
)
_TIME = r"(\d{1,4}):(\d\d?)(?::(\d\d?))?(?:[.,:](\d+))? ?([ap]m)? ?(?:z|utc|gmt)?(?:([+-]\d\d):?(\d\d)?)?"
_STAMP = re.compile(rf"(?:({_DATE})(?:$|[T_]|,? +))?(?:{_TIME})?", re.IGNORECASE | re.ASCII)
# As C's ctime writes it: Mon Jan  1 10:00:00 2024.
_CTIME = re.compile(r"^[A-Z][a-z]{2} ([A-Z][a-z]{2}) +(\d\d?) ([\d:.]+) (\d{4})$")


def _match(cell: str) -> re.Match[str] | None:
    if not 0 < len(cell) < 60:
        return None
    return _STAMP.fullmatch(_CTIME.sub(r"\1 \2 \4 \3", cell) if cell[0].isalpha() else cell)


def is_clock(cell: str) -> bool:
    return _match(cell) is not None


def has_date(cell: str) -> bool:
    match = _match(cell)
    return bool(match and match[1])


def has_time(cell: str) -> bool:
    match = _match(cell)
    return bool(match and match[2])


class Stamps:
    """Collects a column of stamps in blocks, because the order of day and month shows only in all of them."""

    def __init__(self) -> None:
        self._dates: dict[str, int] = {}
        self._period = DAY
        self._short = False

    def parse(self, cells: Sequence[str]) -> Array:
        """For each clean cell, a code for its date (or −1) and its second of the day; else two NaNs."""
        return np.array([self._parse(cell) for cell in cells], dtype=np.float64).reshape(-1, 2)

    def _parse(self, cell: str) -> tuple[float, float]:
        match = _match(cell)
        if not match:
            return np.nan, np.nan
        day, hour, minute, second, fraction, half, zone, zone_minutes = match.groups()
        code = self._dates.setdefault(day, len(self._dates)) if day else -1
        if hour is None:
            return code, 0.0
        if second is None and fraction:  # Spreadsheets show fine times as minutes:seconds.tenths.
            hour, minute, second, self._period = "0", hour, minute, 3600
        self._short |= second is None and not day and not half
        hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
        seconds = 3600 * hours + 60 * int(minute) + float(f"{second or 0}.{fraction or 0}")
        if zone:
            seconds -= 3600 * int(zone) + 60 * int(zone[0] + (zone_minutes or "0"))
        return code, seconds

    def elapsed(self, parsed: Array, day_first: bool | None) -> tuple[Array, list[str]]:
        """Seconds from the first stamp, and remarks on what had to be decided."""
        codes, seconds = parsed.T
        remarks: list[str] = []
        if (codes >= 0).any():
            days = self._days(np.nan_to_num(codes, nan=-1).astype(np.intp), day_first, remarks)
            impossible = np.count_nonzero(np.isnan(days) & ~np.isnan(seconds))
            if impossible:
                remarks.append(f"Stamps without a possible date are kept as missing ({impossible:,}).")
            whole = days * DAY
        else:
            known = ~np.isnan(seconds)
            wraps = np.diff(seconds[known], prepend=seconds[known][:1]) < -self._period / 2
            whole = np.zeros(len(seconds))
            whole[known] = np.cumsum(wraps) * self._period
            if wraps.any():
                remarks.append(f"The clock passes {'midnight' if self._period == DAY else 'the hour'}.")
            if self._short:
                remarks.append("Times such as 12:34 were read as hours and minutes.")
        first = np.argmax(~np.isnan(whole + seconds))
        return np.round((whole - whole[first]) + (seconds - seconds[first]), 9), remarks

    def _days(self, codes: Array, day_first: bool | None, remarks: list[str]) -> Array:
        def reading(order: bool) -> Array:
            return np.array([*(_ordinal(text, order) for text in self._dates), np.nan])[codes]

        def oddness(days: Array) -> tuple[float, ...]:
            steps = np.diff(days[~np.isnan(days)])
            return float(np.isnan(days).sum()), float((steps < 0).sum()), float(np.abs(steps).sum())

        if day_first is not None:
            return reading(day_first)
        by_day, by_month = reading(True), reading(False)
        if np.array_equal(np.diff(by_day), np.diff(by_month), equal_nan=True):
            return by_day
        example = next(iter(self._dates))
        day_first = "." in example or oddness(by_day) <= oddness(by_month)
        order = "day first" if day_first else "month first"
        if "." not in example and oddness(by_day)[0] == oddness(by_month)[0]:
            remarks.append(
                f"Dates such as {quoted(example)} are ambiguous. They were read {order}, which gives the "
                "steadier clock; set the date order (day_first) if that is wrong."
            )
        else:
            remarks.append(f"Dates were read {order}.")
        return by_day if day_first else by_month


def _ordinal(text: str, day_first: bool) -> float:
    fields = re.findall(r"\d+", text)
    numbers = [int(field) for field in fields]
    if name := re.search("[a-z]{3}", text.lower()):
        (day, year), month = numbers, _MONTHS.index(name[0]) + 1
    elif len(fields[0]) == 4:
        year, month, day = numbers
    elif day_first:
        day, month, year = numbers
    else:
        month, day, year = numbers
    if year < 100:
        year += 2000 if year < 69 else 1900
    try:
        return date(year, month, day).toordinal()
    except ValueError:
        return np.nan
