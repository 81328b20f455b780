"""What a workbook's number format makes of a number: a unit, a scale, a label or nothing at all.

The codes are those of ECMA-376, part 1, section 18.8.31. Rounding is not followed, so a cell
keeps all of its digits.
"""

from __future__ import annotations

import operator
import re
from functools import lru_cache
from typing import NamedTuple

from scenarios.io.tables.sheet import Cell, Formatted, Unreadable, cell_text

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|General|[Ee][-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *([-+]?\d+\.?\d*)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">": operator.gt,
    ">=": operator.ge,
    "<>": operator.ne,
}
_PLACEHOLDERS = ("0", "#", "?", "@", "general")
_PLAIN_FORMAT = "Give the cell a plain number format"


class _FormatSection(NamedTuple):
    """The part of a format that serves one range of values."""

    condition: re.Match[str] | None
    before: str  # Text around the digits.
    after: str
    digits: str  # The placeholders and what stands between them; empty if no number is shown.
    scale: float


def as_shown(number: float, code: str) -> Cell:
    """`number` as the format `code` shows it."""
    if code == "General":
        return number
    section = _section_for(number, _sections(code))
    if not section.digits:  # Such as a dash for zero, or a word for each value.
        if number == 0:
            return number
        cause = "is in the cell, but its format shows something else"
        return Unreadable(cell_text(number), cause, _PLAIN_FORMAT)
    value = number if section.scale == 1 else float(f"{number * section.scale:.15g}")
    digits = cell_text(value)
    if set(section.digits) == {"0"} and digits.isdigit():
        digits = digits.zfill(len(section.digits))  # An id such as 007.
    unit = section.after.strip(" )") or ("%" if "%" in section.before else "")
    if section.scale < 1 and not unit:
        cause = f"is shown as {digits}, in thousands of a unit that is not named"
        return Unreadable(cell_text(number), cause, _PLAIN_FORMAT)
    text = f"{section.before}{digits}{section.after}".strip()
    return value if text == cell_text(value) else Formatted(value, unit, text)


def shows_whole_span(seconds: float, code: str) -> bool:
    """Return False if a time format hides part of a span, as h:mm shows 26 hours as 2:00."""
    bare = re.sub(r'"[^"]*"|\\.|\[[^hms\]][^\]]*\]', "", code.lower())
    if "[" in bare:
        return True
    return "am/pm" not in bare and "a/p" not in bare and seconds < (86400 if "h" in bare else 3600)


def _section_for(number: float, sections: tuple[_FormatSection, ...]) -> _FormatSection:
    if not any(section.condition for section in sections):  # Positive; negative; zero.
        index = 0 if number > 0 else 1 if number < 0 else 2
        return sections[index if index < len(sections) else 0]
    for section in sections:
        test = section.condition
        if test is None or _COMPARISONS[test[1]](number, float(test[2])):
            return section
    return sections[-1]


@lru_cache(maxsize=1024)
def _sections(code: str) -> tuple[_FormatSection, ...]:
    groups: list[list[str]] = [[]]
    for token in _TOKEN.findall(code or "General"):
        if token == ";":
            groups.append([])
        else:
            groups[-1].append(token)
    if len(groups) > 1 and "@" in groups[-1]:
        groups.pop()  # It is for text.
    return tuple(map(_section, groups[:3]))


def _section(tokens: list[str]) -> _FormatSection:
    condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    places = [index for index, token in enumerate(tokens) if token.lower() in _PLACEHOLDERS]
    if not places:
        return _FormatSection(condition, "", "", "", 1.0)
    first, end = places[0], places[-1] + 1
    thousands = 0
    while tokens[end : end + 1] in ([","], ["."]):  # Each comma after the digits divides.
        thousands, end = thousands + (tokens[end] == ","), end + 1
    before, after = ("".join(map(_literal, part)) for part in (tokens[:first], tokens[end:]))
    scale = 100.0 ** tokens.count("%") / 1000.0**thousands
    return _FormatSection(
        condition, before.removesuffix("."), after, "".join(tokens[first:end]), scale
    )


def _literal(token: str) -> str:
    if token.startswith("[$"):  # A currency, and then a locale.
        return token[2:-1].partition("-")[0]
    if len(token) > 1 and token[0] in "[_*":  # A colour, a condition or padding.
        return ""
    return token[1:-1] if token.startswith('"') else token.removeprefix("\\")
