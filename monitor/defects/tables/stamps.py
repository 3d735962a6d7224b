"""The parts of one written date and time.

Exports repeat the same days and times of day, so each part is parsed once and remembered.
"""

import re
import unicodedata
from datetime import timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple

from monitor.defects.zones import fixed_zone

_MONTH_NAMES = (
    "january januar jänner janvier enero janeiro gennaio januari января",
    "february februar février febrero fevereiro febbraio februari февраля",
    "march märz mrz mars marzo março maart mrt марта",
    "april avril abril aprile апреля",
    "may mai mayo maio maggio mei мая май",
    "june juni juin junio junho giugno июня",
    "july juli juillet julio julho luglio июля",
    "august août agosto augustus августа",
    "september septembre septiembre setembro settembre сентября",
    "october oktober octobre octubre outubro ottobre октября",
    "november novembre noviembre novembro ноября",
    "december dezember décembre diciembre dezembro dicembre декабря",
)
_CHINESE_MONTHS = "一 二 三 四 五 六 七 八 九 十 十一 十二"
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
} | {f"{name}月": number for number, name in enumerate(_CHINESE_MONTHS.split(), 1)}
# Abbreviations with one meaning; CST and IST have several.
_ZONE_HOURS = {
    "pst": -8, "pdt": -7, "mst": -7, "mdt": -6, "cdt": -5, "est": -5, "edt": -4, "bst": 1,
    "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3, "jst": 9, "kst": 9,
    "aest": 10, "aedt": 11,
}  # fmt: skip
_AFTERNOON = ("pm", "下午", "午後", "오후")
_HALF = r"[ap]\.? ?m\.?|[上下]午|午[前後]|오[전후]"

_CLOCK_START = re.compile(rf"(?:(?:{_HALF}) ?)?(?<!\d)\d\d?(?::\d| ?[ap]m\b)")
_CLOCK = re.compile(
    rf"(?P<before>{_HALF})? ?(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)"
    rf"(?:[.,](?P<fraction>\d+))?)?)? ?(?P<after>{_HALF})? ?(?:uhr)? ?(?P<zone>.*?)"
)
_YEAR_LAST = re.compile(r"(\w{3} \w{3} \d\d?) (\d\d:.*) (\d{4})")
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|t$|[年月日])|\b(?:at|um|de|of)\b")
_PART = re.compile(r"\d+|[^\W\d_]+")


class Day(NamedTuple):
    first: int
    second: int
    year: int
    order: str
    """`day-first` or `month-first` if the text shows which; else its separator."""
    short_year: bool = False


class Clock(NamedTuple):
    hour: int
    minute: int
    second: int
    microsecond: int
    zone: tzinfo | None


def split_stamp(text: str) -> tuple[Day, Clock | None] | None:
    """None if the text is not a date."""
    if len(text) > 80:
        return None
    text = (text if text.isascii() else unicodedata.normalize("NFKC", text)).lower()
    if text[:1].isalpha() and (unix_style := _YEAR_LAST.fullmatch(" ".join(text.split()))):
        text = unix_style.expand(r"\1 \3 \2")
    start = _CLOCK_START.search(text)
    day = _day(text[: start.start()] if start else text)
    clock = _clock(text[start.start() :]) if start else None
    return None if day is None or (start and clock is None) else (day, clock)


@lru_cache(maxsize=32_768)
def _day(text: str) -> Day | None:
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    parts = _PART.findall(_FILLER.sub(" ", text))
    numbers = [part for part in parts if part.isdecimal()]
    if len(parts) != 3 or len(numbers) < 2:
        return None
    if len(numbers) == 2:
        month = _MONTHS.get(next(part for part in parts if not part.isdecimal()))
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _with_year(int(day), month, year, "day-first") if month else None
    if len(parts[0]) == 4:
        return Day(int(parts[1]), int(parts[2]), int(parts[0]), "month-first")
    return _with_year(int(parts[0]), int(parts[1]), parts[2], "." if text.count(".") > 1 else "/")


def _with_year(first: int, second: int, year: str, order: str) -> Day | None:
    if len(year) == 2:
        return Day(first, second, int(year) + (2000 if int(year) < 70 else 1900), order, True)
    return Day(first, second, int(year), order) if len(year) == 4 else None


@lru_cache(maxsize=4096)
def _clock(text: str) -> Clock | None:
    if not (found := _CLOCK.fullmatch(text)):
        return None
    hour = int(found["hour"])
    if half := found["before"] or found["after"]:
        afternoon = re.sub(r"[. ]", "", half) in _AFTERNOON
        if hour > 12 and not afternoon:
            return None
        hour = hour % 12 + 12 * afternoon if hour < 24 else hour
    zone = _zone(found["zone"]) if found["zone"] else None
    if found["zone"] and zone is None:
        return None
    microsecond = int((found["fraction"] or "").ljust(6, "0")[:6])
    return Clock(hour, int(found["minute"] or 0), int(found["second"] or 0), microsecond, zone)


def _zone(text: str) -> tzinfo | None:
    if text in _ZONE_HOURS:
        return timezone(timedelta(hours=_ZONE_HOURS[text]))
    # An offset may be followed by its name, as in `+0100 (CET)` or `+0000 UTC`.
    return fixed_zone(text.strip("()")) or fixed_zone(text.partition(" ")[0])
