"""The one place where files are read and written."""

from __future__ import annotations

import codecs
import os
import re
import secrets
import unicodedata
import warnings
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from scenarios.errors import InputError, InputWarning, Problem, printable
from scenarios.io.replacing import check_replaceable
from scenarios.limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_XML_DECLARATION = re.compile(rb"<\?xml[^>]*encoding=[\"']([\w-]+)")
_FENCE = re.compile(r"(\s*)```[\w -]*(?=\n)")
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp850", "cp437", "mac-roman", "cp932", "gbk", "cp949", "cp950"),
)


def read_bytes(path: Path, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The whole file; raises InputError if it cannot be read or is too large."""
    try:
        with path.open("rb") as stream:
            data = stream.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        cause = f"cannot be read ({getattr(error, 'strerror', None) or error})"
        raise InputError(Problem(str(path), "", cause, "Check the path")) from None
    if len(data) > max_bytes:
        cause = f"the file is larger than the limit of {max_bytes // 2**20} MB"
        raise InputError(Problem(str(path), "", cause, "Split the work into smaller files"))
    return data


def decode(data: bytes, file: str, known_words: Collection[str] = ()) -> str:
    """Text with plain line ends. `known_words`, such as ids, tell legacy code pages apart."""
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError as error:
        text = _decode_legacy(data, file, known_words, error.start)
    if "\0" in text:
        raise InputError(Problem(file, "", "this is not a text file", "Save it as UTF-8 text"))
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    return unicodedata.normalize("NFC", _unfenced(text))


def _unfenced(text: str) -> str:
    """Without the code fence of the page that it was copied from. Lines keep their numbers."""
    opening = _FENCE.match(text)
    if opening and text.rstrip().endswith("\n```"):
        return opening[1] + text[opening.end() :].rstrip().removesuffix("```")
    return text


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if declared := _XML_DECLARATION.match(head):
        with suppress(LookupError, UnicodeError):
            # Editors that save as UTF-8 leave an old declaration standing, so UTF-8 goes first.
            if not _is_utf8(data) and data.decode(name := declared[1].decode()).startswith("<"):
                return name
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else "utf-8"


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def _decode_legacy(data: bytes, file: str, known_words: Collection[str], offset: int) -> str:
    telling = [word for word in known_words if not word.isascii()][:200]
    if telling:
        readings = (data.decode(page, errors="replace") for page in _CODE_PAGES)
        best = max(readings, key=lambda text: sum(word in text for word in telling))
        if any(word in best for word in telling):
            return best
    line = data.count(b"\n", 0, offset) + 1
    as_utf8 = data.decode(errors="replace")
    foreign = len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore"))
    if foreign > 2 * as_utf8.count("\ufffd") and "\0" not in as_utf8:
        # Reading it all in a code page would spoil every letter that is sound.
        cause = "a character here is not UTF-8, though most of the others are"
        raise InputError(Problem(file, f"line {line}", cause, "Type it again and save as UTF-8"))
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        cause = "the text is in an unknown encoding"
        raise InputError(Problem(file, f"line {line}", cause, "Save it as UTF-8")) from None
    if "\0" not in text:
        note = f"{file}, line {line}: not UTF-8, so read as Windows-1252. If names look wrong, "
        warnings.warn(printable(note + "save it as UTF-8."), InputWarning, stacklevel=2)
    return text


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that a failure leaves the earlier file whole.

    Raises InputError if it cannot be written, or holds a file of another kind than `content`.
    """
    data = content.encode() if isinstance(content, str) else content
    check_replaceable(path, data)
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # A pipe or a device must not be replaced by a file.
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        cause = f"cannot be written ({error.strerror})"
        raise InputError(Problem(str(path), "", cause, "Choose another path")) from None


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
