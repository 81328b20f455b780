"""Reads and writes schedule files, in whichever format they are."""

from __future__ import annotations

import hashlib
import re
from pathlib import Path

from scenarios.io.files import read_bytes, write_atomically
from scenarios.io.replacing import check_replaceable
from scenarios.io.tables.blocks import NoTableError
from scenarios.io.tables.reader import table_source
from scenarios.io.tables.writer import TABLE_SUFFIXES, table_bytes
from scenarios.limits import MAX_SCHEDULE_BYTES
from scenarios.model import Scenario
from sim.schedule.actions import Action, Origin, Schedule
from sim.schedule.json_format import actions_from_json, schedule_text
from sim.schedule.rows import schedule_lines
from sim.schedule.table import actions_from_table

# The key catches JSON with something in front, so that the complaint is not about CSV.
_JSON = re.compile(r'\A\s*(?:\{|\[\s*[\[\]{])|"actions"\s*:\s*\[')
_HEAD_CHARS = 10_000


def read_schedule(path: Path, scenario: Scenario) -> Schedule:
    """Read a schedule from a JSON, CSV or XLSX file.

    The scenario supplies the ids that may be named and the length of an orbit.
    """
    data = read_bytes(path, MAX_SCHEDULE_BYTES)
    actions, places = _actions(table_source(data, str(path), scenario.by_id), path, scenario)
    return Schedule(actions).read_from(Origin(str(path), hashlib.sha256(data).hexdigest(), places))


def _actions(
    source: bytes | str, path: Path, scenario: Scenario
) -> tuple[tuple[Action, ...], tuple[str, ...]]:
    if isinstance(source, str) and _JSON.search(source, 0, _HEAD_CHARS):
        return actions_from_json(source, str(path), scenario)
    try:
        return actions_from_table(source, str(path), scenario)
    except NoTableError:
        if isinstance(source, bytes) or path.suffix.lower() != ".json":
            raise
    # It is neither, so the name decides which complaint will help.
    return actions_from_json(source, str(path), scenario)


def check_schedule_path(path: Path) -> None:
    """Raise InputError now if a schedule written to `path` would replace another kind of file."""
    if path.is_file():
        check_replaceable(path, _content(Schedule(()), path))


def _content(schedule: Schedule, path: Path) -> bytes:
    if path.suffix.lower() in TABLE_SUFFIXES:
        return table_bytes(path, "schedule", schedule_lines(schedule))
    return schedule_text(schedule).encode()


def write_schedule(schedule: Schedule, path: Path) -> None:
    """Write a schedule: as a table if the path ends in .csv or .xlsx, and otherwise as JSON."""
    write_atomically(path, _content(schedule, path))
