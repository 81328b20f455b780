"""Turns the keywords of one Orbit Mean-Elements Message into an element set.

`sgp4.omm` refuses much that is legal and accepts other frames and theories, so it is not used.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime

from sgp4.alpha5 import from_alpha5

from scenarios.errors import quoted
from scenarios.fleets.dates import could_be_two_days, parse_utc
from scenarios.fleets.element_set import (
    Elements,
    ElementSet,
    Remark,
    Unusable,
    check_ephemeris_type,
    designator,
    tidy_name,
)

NUMBERS = (
    *("MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER"),
    *("MEAN_ANOMALY", "BSTAR"),
)
_SUPPORTED = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEME OF DATE"),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"),
}
TEXTS = (
    "NORAD_CAT_ID",
    "OBJECT_NAME",
    "EPOCH",
    "DECAY_DATE",
    "USER_DEFINED_DECAY_DATE",
    "OBJECT_ID",
    "EPHEMERIS_TYPE",
    *_SUPPORTED,
)
_NO_DATE = ("", "-", "NULL", "NONE", "NAN", "NAT", "NA", "N/A", "0000-00-00")
_CATALOGUE_NUMBER = re.compile(r"(\d{1,9}|[A-HJ-NP-Z]\d{4})(?:[.,]0*)?", re.ASCII)


def catalogue_number(text: str) -> int | None:
    """The catalogue number, from digits with any zeros in front, or from Alpha-5."""
    match = _CATALOGUE_NUMBER.fullmatch(text.strip().upper())
    return from_alpha5(match[1]) if match else None


def omm_set(place: str, keywords: Mapping[str, object], fault: str = "") -> ElementSet | Remark:
    """The element set of one message, or a remark on why it cannot be used.

    `fault` is what the reader of the format found wrong with this message.
    """
    given = {
        key.strip().upper().removeprefix("USER_DEFINED_"): text
        for key, value in keywords.items()
        if value is not None and (text := str(value).strip())
    }
    number = catalogue_number(given.get("NORAD_CAT_ID", ""))
    name = tidy_name(given.get("OBJECT_NAME", ""))
    try:
        if fault:
            raise Unusable(fault)
        elements = _elements(given)
        decayed = given.get("DECAY_DATE", "").upper() not in _NO_DATE
        decay_date = _date("DECAY_DATE", given) if decayed else None
        if number is None:
            raise _unreadable("NORAD_CAT_ID", given, "a catalogue number")
    except Unusable as error:
        return Remark(error.trouble, place, number, name, error.cause)
    launch = designator(given.get("OBJECT_ID", ""))
    return ElementSet(place, number, name, elements, decay_date, launch)


def _elements(given: Mapping[str, str]) -> Elements:
    for key, allowed in _SUPPORTED.items():
        if given.get(key, allowed[0]).upper() not in allowed:
            cause = f"{key} is {quoted(given[key])}, and SGP4 needs {allowed[0]}"
            raise Unusable(cause, "unsupported")
    check_ephemeris_type(given.get("EPHEMERIS_TYPE", "").removesuffix(".0"))
    return Elements(_date("EPOCH", given), *(_number(key, given) for key in NUMBERS)).checked()


def _date(key: str, given: Mapping[str, str]) -> datetime:
    if moment := parse_utc(given.get(key, "")):
        return moment
    if could_be_two_days(given.get(key, "")):
        cause = f"{key} is {quoted(given[key])}, in which the day or the month may come first"
        raise Unusable(f"{cause}; write it as 2026-04-27T12:00:00")
    raise _unreadable(key, given, "a date such as 2026-04-27T12:00:00")


def _number(key: str, given: Mapping[str, str]) -> float:
    with suppress(KeyError, ValueError):
        # Key-value notation may put the unit in brackets.
        if math.isfinite(value := float(given[key].partition("[")[0])):
            return value
    raise _unreadable(key, given, "a number")


def _unreadable(key: str, given: Mapping[str, str], expected: str) -> Unusable:
    if key not in given:
        return Unusable(f"{key} is missing")
    return Unusable(f"{key} is {quoted(given[key])}, not {expected}")
