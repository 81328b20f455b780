"""Keeps a command from replacing a file that is not of the kind it writes.

The kind is told from the content, of the old file and of the new alike, so that a writer has
nothing to declare and cannot forget to.
"""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from scenarios.errors import InputError, Problem

_HEAD_BYTES = 2**16
_MOST_BYTES = 2**29  # Beyond anything that is written here and must be read whole.
_TEXT_FORMS = (
    (r"\A\s*CCSDS_OEM_VERS", "an OEM ephemeris"),
    (r"\A\s*CCSDS_OPM_VERS", "an OPM message"),
    (r"(?m)^[ \t]*(?:CCSDS_OMM_VERS|MEAN_MOTION\s*=|1 [ \dA-Z]{5}[A-Z ] .{54})", "element sets"),
    (r"(?i)\A\s*<(?:[^>]*>\s*<){0,5}svg", "an SVG picture"),
    (r"(?is)\A\s*<(?:!doctype )?html.*peerfuel", "a report"),
    (r"\A\s*<", "a web page or XML"),
    (r"(?m)^[ \t]*(?:# Checksum \w{16}:|format *=|\[orbit\]|\[\[satellites\]\])", "a scenario"),
)


class _FileKind(NamedTuple):
    form: str
    names: tuple[str, ...] = ()  # The keys of JSON or the columns of a table, which tell its job.

    def is_like(self, other: _FileKind) -> bool:
        """Names must mostly agree, not wholly, since releases and users add some."""
        mine, theirs = _plain_names(self.names), _plain_names(other.names)
        mostly = mine == theirs or 4 * len(mine & theirs) > len(mine) + len(theirs)
        return self.form == other.form and mostly

    def __str__(self) -> str:
        names = ", ".join(name[:30] for name in self.names[:4]) + ", ..." * (len(self.names) > 4)
        return f"{self.form} with {names}" if names else self.form


def check_replaceable(path: Path, content: str | bytes) -> None:
    """Raise InputError if `path` holds a file of another kind than `content`.

    `write_atomically` does this itself. Call it with a small sample to refuse before long work.
    """
    data = content.encode() if isinstance(content, str) else content
    try:
        if not path.is_file():
            return
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
            if len(head) < _HEAD_BYTES and not head.strip():
                return
            found = _kind(head, lambda: head + stream.read(_MOST_BYTES))
    except OSError as error:
        found = _FileKind(f"something that cannot be read ({error.strerror})")
    if not found.is_like(_kind(data[:_HEAD_BYTES], lambda: data)):
        cause = f"this is another kind of file, and would be lost: it holds {found}"
        raise InputError(Problem(str(path), "", cause, "Choose another path, or move it away"))


def _kind(head: bytes, whole: Callable[[], bytes]) -> _FileKind:
    if head.startswith(b"PK\x03\x04"):
        return _workbook_kind(whole())
    if head.startswith(b"\x89PNG"):
        return _FileKind("a PNG picture")
    if head.startswith(b"%PDF"):
        return _FileKind(
            "a PDF plot" if re.search(b"Matplotlib|peerfuel", whole()) else "a PDF file"
        )
    text = head.decode(json.detect_encoding(head), errors="replace").lstrip("\ufeff")
    if "\0" in text:
        return _FileKind("binary data")
    if re.match(r'\s*(?:\{|\[\s*[\[\]{"\d])', text):
        return _json_kind(whole())
    for pattern, form in _TEXT_FORMS:
        if re.search(pattern, text):
            return _FileKind(form)
    line = re.split(r"[\r\n]", text.strip(), maxsplit=1)[0]
    header = max((next(csv.reader([line], delimiter=mark), []) for mark in ",;\t|"), key=len)
    return _FileKind("a table", tuple(header)) if len(header) > 1 else _FileKind("other text")


def _json_kind(data: bytes) -> _FileKind:
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        return _FileKind("JSON with a mistake in it")
    first = document[0] if isinstance(document, list) and document else document
    names = tuple(first) if isinstance(first, dict) else ()
    return _FileKind("JSON" if first is document else "a JSON list", names)


def _workbook_kind(data: bytes) -> _FileKind:
    from scenarios.io.archives import first_rows  # openpyxl is slow to import.

    rows = first_rows(data)
    if len(rows) == 1:
        return _FileKind("a workbook", tuple(rows[0]))
    return _FileKind("a workbook of several sheets" if rows else "an archive")


def _plain_names(names: Iterable[str]) -> set[str]:
    """Without punctuation or case, and without numbered columns, whose count varies."""
    return {re.sub(r"[\W_]", "", name.casefold()) for name in names if not re.search(r"\d", name)}
