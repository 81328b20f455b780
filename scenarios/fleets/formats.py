"""Recognises a file of element sets by its content, and reads it."""

from __future__ import annotations

import html
import json
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from defusedxml import DefusedXmlException, ElementTree

from scenarios.errors import InputError, quoted
from scenarios.fleets.element_set import ElementSet, Remark, tidy_name
from scenarios.fleets.omm import NUMBERS, TEXTS, omm_set
from scenarios.fleets.tle import ELEMENT_LINE, tle_sets
from scenarios.io.checking import Checker
from scenarios.io.files import read_bytes
from scenarios.io.tables.blocks import NoTableError
from scenarios.io.tables.columns import Field, Layout, words
from scenarios.io.tables.reader import read_table, table_source

MAX_SETS = 200_000
_JSON = re.compile(r'\A\s*(?:\[\s*[\[\]{]|\{\s*["}])|"MEAN_MOTION"\s*:')
_KVN = re.compile(r"^[ \t]*(?:CCSDS_OMM_VERS|MEAN_MOTION)[ \t]*=", re.MULTILINE | re.IGNORECASE)
_PAGE_TITLE = re.compile(r"<(?:title|error|h1)>\s*([^<\s][^<]*)</", re.IGNORECASE)
_ERROR_KEYS = ("error", "errors", "message", "detail", "login")
_AGAIN = "Download it again"
_TABLE = Layout(
    "orbits",
    "OBJECT_NAME,NORAD_CAT_ID,EPOCH,MEAN_MOTION,...",
    [
        Field(key, "".join(words(key)), {"": 1.0} if key in NUMBERS else None)
        for key in (*TEXTS, *NUMBERS)
    ],
    [(key,) for key in ("NORAD_CAT_ID", "EPOCH", *NUMBERS)],
    MAX_SETS,
    unused="*",
)
Found = Iterator[ElementSet | Remark]


def read_element_sets(path: Path) -> list[ElementSet | Remark]:
    """The sets in the file's order, with a remark in the place of each that cannot be used."""
    checker = Checker(str(path))
    source = table_source(read_bytes(path), str(path))
    try:
        found = list(islice(_by_content(source, checker), MAX_SETS + 1))
    except NoTableError:
        found = []
    if len(found) > MAX_SETS:
        cause = f"there are more element sets than the limit of {MAX_SETS:,}"
        raise checker.stop("", cause, "Download a smaller group")
    if not found:
        start = source.strip()[:110] if isinstance(source, str) else ""
        cause = "it holds no element sets" + (f"; it begins {quoted(start)}" if start else "")
        raise checker.stop("", cause, "Give TLEs, or OMM as JSON, CSV, XML or KVN")
    return found


def _by_content(source: bytes | str, checker: Checker) -> Found:
    if isinstance(source, str):
        if _JSON.search(source[:10_000]):
            return _from_json(source, checker)
        if source.lstrip().startswith("<"):
            return _from_xml(source, checker)
        if _KVN.search(source):
            return _from_kvn(source)
        if ELEMENT_LINE.search(source):
            return tle_sets(source)
    return _from_table(source, checker)


def _from_table(source: bytes | str, checker: Checker) -> Found:
    for row in read_table(source, _TABLE, checker):
        faults = (f"{key} {fault.cause}".strip() for key, fault in row.faults.items())
        yield omm_set(row.place, {**row.texts, **row.numbers}, "; ".join(faults))


def _from_json(text: str, checker: Checker) -> Found:
    try:
        document = json.loads(text)
    except RecursionError:
        raise checker.too_deep() from None
    except ValueError as error:
        raise checker.stop("", f"not valid JSON: {error}", _AGAIN) from None
    _check_for_server_error(document, checker)
    if isinstance(document, dict):
        lists = [value for value in document.values() if isinstance(value, list)]
        document = lists[0] if len(lists) == 1 else [document]
    checker.check_layout({"sets": document})
    places = _places(r'\{\s*"', text, len(document))
    for place, record in zip(places, document, strict=True):
        if isinstance(record, dict):
            yield omm_set(place, record)
        else:
            yield omm_set(place, {}, f"expected an object, found {quoted(record)}")


def _check_for_server_error(document: object, checker: Checker) -> None:
    """A download that failed holds the server's reason in the place of the sets."""
    record = document[0] if isinstance(document, list) and len(document) == 1 else document
    if isinstance(record, dict) and not any(key.upper() in NUMBERS for key in record):
        said = [record[key] for key in record if key.lower() in _ERROR_KEYS and record[key]]
        has_sets = any(
            key.lower() not in _ERROR_KEYS and record[key] and isinstance(record[key], list)
            for key in record
        )
        if said and not has_sets:
            raise _server_error("; ".join(map(str, said)), checker)


def _server_error(message: str, checker: Checker) -> InputError:
    message = tidy_name(message).removesuffix(".")
    cause = f'it holds no element sets, but the server\'s message "{message}"'
    return checker.stop("", cause, "Mend the request or wait, as it says, and download again")


def _from_xml(text: str, checker: Checker) -> Found:
    if "segment" not in text and (title := _PAGE_TITLE.search(text[:100_000])):
        raise _server_error(html.unescape(title[1]), checker)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, DefusedXmlException) as error:
        cause = f"not valid XML, or a web page in its place: {str(error)[:120]}"
        raise checker.stop("", cause, _AGAIN) from None
    segments = root.findall(".//{*}segment")
    places = _places(r"<(?:\w+:)?segment\b", text, len(segments))
    for place, segment in zip(places, segments, strict=True):
        # Space-Track gives the decay date as <USER_DEFINED parameter="DECAY_DATE">.
        keywords = {
            each.get("parameter") or each.tag.rpartition("}")[2]: each.text
            for each in segment.iter()
        }
        yield omm_set(place, keywords)


def _from_kvn(text: str) -> Found:
    keywords: dict[str, str] = {}
    start, fault = 0, ""
    for number, line in enumerate(text.split("\n"), 1):
        key, equals, value = line.partition("=")
        key = key.strip().upper()
        if not equals or key.startswith(("COMMENT", "#")):
            continue
        if keywords and (key == "CCSDS_OMM_VERS" or key == next(iter(keywords))):
            yield omm_set(f"line {start}", keywords, fault)
            keywords, fault = {}, ""
        if key in keywords:
            fault = fault or f"{key} is given again in line {number}"
        start = start if keywords else number
        keywords[key] = value
    yield omm_set(f"line {start}", keywords, fault)


def _places(opening: str, text: str, count: int) -> list[str]:
    """Each set's position, and its line if `opening` marks the start of each and nothing else."""
    places, line, counted = [], 1, 0
    for number, match in enumerate(re.finditer(opening, text), 1):
        line, counted = line + text.count("\n", counted, match.start()), match.start()
        places.append(f"set {number}, line {line}")
    return places if len(places) == count else [f"set {n}" for n in range(1, count + 1)]
