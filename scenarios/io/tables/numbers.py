"""Reads numbers whichever decimal mark they use, and refuses those that could be either."""

from __future__ import annotations

import re
from collections.abc import Iterable

_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?\d(?:[\d.,' ]*[\d.,])?)(?P<power>[eE][-+]?\d+)?"
    r" ?(?P<unit>[A-Za-z][A-Za-z/]*(?:\^?2|²)?|%)?",
    re.ASCII,
)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019\u00a0\u202f\u2009", "--'   ")
_TYPOGRAPHY |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # Full-width characters.
_ACCOUNTED = re.compile(r"\(([\d.,' ]+)\)|([\d.,' ]+)-")  # How accounts write a negative number.
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"-?\d+(?:\.(?:\d{1,2}|\d{4,}))?", re.ASCII)  # Most cells; they need no more.
_WITH_MARK = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+)(?:[{mark}](\d*))?")
    for mark, other in (".,", ",.")
}
_CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", re.ASCII)
_LONGEST = 80


class BadNumber(ValueError):
    """A cell cannot be read as a number. The arguments are the cause and the fix."""


class Notation:
    """How one table writes its numbers, as far as its unmistakable ones show."""

    def __init__(self, texts: Iterable[str], delimiter: str) -> None:
        self._decimal_marks: set[str] = set()
        self._grouping_marks: set[str] = set()
        for text in texts:
            if _PLAIN.fullmatch(text):
                self._decimal_marks.update("." if "." in text else "")
            elif (match := _match(text)) and not _could_be_either(match):
                marks = [mark for mark in ".," if _WITH_MARK[mark].fullmatch(match["digits"])]
                if len(marks) == 1:
                    self._decimal_marks.add(marks[0])
                    self._grouping_marks.update(set(match["digits"]) & set(".,") - set(marks))
        self._between_commas = delimiter == ","

    def read(self, text: str) -> tuple[float, str]:
        """The number and the unit, if any, that follows it."""
        if _PLAIN.fullmatch(text):
            return float(text), ""
        if match := _match(text):
            digits = match["digits"]
            for mark in self._settle(digits) if _could_be_either(match) else ".,":
                if parts := _WITH_MARK[mark].fullmatch(digits):
                    whole = re.sub(r"\D", "", parts[1])
                    plain = f"{match['sign']}0{whole}.{parts[2] or ''}{match['power'] or ''}"
                    return float(plain), match["unit"] or ""
        if match := _CLOCK.fullmatch(text):
            days, hours, minutes, seconds = (float(n.replace(",", ".")) for n in match.groups("0"))
            return 60 * (60 * (24 * days + hours) + minutes) + seconds, "s"
        if re.fullmatch(r"\d+:[0-5]\d", text):
            raise BadNumber("could be hours or minutes", f"Write {text}:00 or 0:{text}")
        if re.match(r"\d{4}-\d\d-\d\d", text):
            raise BadNumber("is a date", "Write a number; times count from the mission's start")
        raise BadNumber("is not a number", "Write an ordinary number, such as 12.5")

    def _settle(self, digits: str) -> str:
        """The decimal mark of a number such as 1,234."""
        mark = digits[-4]
        other = "," if mark == "." else "."
        if self._decimal_marks == {mark}:
            return mark
        if self._decimal_marks == {other} and mark in self._grouping_marks:
            return other
        if mark == "." and self._between_commas and other not in self._decimal_marks:
            return mark
        whole = digits.replace(mark, "")
        cause = f"is ambiguous: {mark!r} could mark decimals or thousands"
        raise BadNumber(cause, f"Write {digits}0 or {whole}")


def is_clock(text: str) -> bool:
    """Return True for a span such as 26:00:00, which needs no unit."""
    return _CLOCK.fullmatch(text) is not None


def _match(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST:
        return None
    text = text if text.isascii() else text.translate(_TYPOGRAPHY)
    if negative := _ACCOUNTED.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    return _NUMBER.fullmatch(text)


def _could_be_either(match: re.Match[str]) -> bool:
    return not match["power"] and _EITHER.fullmatch(match["digits"]) is not None
