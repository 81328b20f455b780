"""Splits CSV text into cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice

from scenarios.io.checking import Checker
from scenarios.io.tables.sheet import HEADER_ROWS, NEEDS_APOSTROPHE, Cell, Rows, Sheet

_DECLARED = re.compile(r'\s*"?sep=([^\n"])"?[,;\t ]*\n', re.IGNORECASE)
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # How some programs stop a spreadsheet from retyping.
_HEAD_CHARS = 500_000


def delimited_sheet(text: str, score: Callable[[Sequence[Cell]], int], checker: Checker) -> Sheet:
    """The cells of CSV text.

    The delimiter is the one declared, or else the one that gives the best-scoring header.
    """
    delimiters = ",;\t|"
    if declared := _DECLARED.match(text):
        text, delimiters = text[declared.end() :], declared[1]
    head = text[:_HEAD_CHARS].split("\n", HEADER_ROWS)[:HEADER_ROWS]

    def header(delimiter: str) -> tuple[int, int]:
        """The best score, and the first line that could be a header."""
        scores = [score(_loosely(line, delimiter)) for line in head]
        top = max(scores)
        return top, next(line for line, each in enumerate(scores) if each >= min(top, 2))

    headers = {delimiter: header(delimiter) for delimiter in delimiters}
    best = max(headers, key=lambda delimiter: headers[delimiter][0])
    return Sheet("", _rows(text, best, headers[best][1], checker), best)


def _loosely(line: str, delimiter: str) -> list[str]:
    with suppress(csv.Error):
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return []


def _rows(text: str, delimiter: str, title_lines: int, checker: Checker) -> Rows:
    # Strict, because a quote left open would swallow the rows below it. Padding is still allowed.
    padding = re.compile(rf'(?<=[^"]") +(?={re.escape(delimiter)}|$)', re.MULTILINE)
    lines = io.StringIO(padding.sub("", text))
    for number, line in enumerate(islice(lines, title_lines), 1):  # Prose has its own quotes.
        yield number, [cell.strip() for cell in _loosely(line, delimiter)]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = title_lines
    try:
        for number, cells in enumerate(reader, title_lines + 1):
            yield number, [_plain(cell.strip()) if cell else "" for cell in cells]
    except csv.Error as error:
        fix = "Close the quote that opens in this row, and double any quote inside a cell"
        raise checker.stop(f"row {number + 1}", f"not valid CSV: {error}", fix) from None


def _plain(text: str) -> str:
    if text.startswith("'") and NEEDS_APOSTROPHE.match(text, 1):
        return text[1:]
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return kept[1] if kept else text
