"""Dates as element sets and options give them."""

from __future__ import annotations

import re
from datetime import UTC, datetime, timedelta

from scenarios.errors import InputError, Problem, quoted

_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(?=$|[T ])")


def parse_utc(text: str) -> datetime | None:
    """From ISO 8601 with a month and day or a day of the year; None if it is neither."""
    text = text.strip().upper().removesuffix("UTC").strip().replace("/", "-")
    try:
        if match := _DAY_OF_YEAR.match(text):
            day = datetime(int(match[1]), 1, 1) + timedelta(int(match[2]) - 1)
            if day.year != int(match[1]):
                return None
            text = f"{day:%Y-%m-%d}{text[match.end() :]}"
        moment = datetime.fromisoformat(text)
    except (ValueError, OverflowError):
        return None
    if not 1900 < moment.year < 2500:
        return None
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def option_epoch(text: str | None) -> datetime | None:
    moment = None if text is None else parse_utc(text)
    if text is not None and moment is None:
        cause = f"{quoted(text)} is not a UTC date and time"
        raise InputError(Problem("", "--epoch", cause, "Write it as 2026-04-27T12:00:00Z"))
    return moment


def utc_text(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"
