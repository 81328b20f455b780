"""Reads and writes schedule files, in whichever format they are."""

from __future__ import annotations

import hashlib
from pathlib import Path

from scenarios.files import decode, read_bytes, write_atomically
from scenarios.model import Scenario
from sim.schedule import Origin, Schedule
from sim.schedule_json import actions_from_json, schedule_text


def read_schedule(path: Path, scenario: Scenario) -> Schedule:
    """The scenario supplies the ids that may be named and the length of an orbit."""
    data = read_bytes(path)
    text = decode(data, str(path), scenario.by_id)
    actions, places = actions_from_json(text, str(path), scenario)
    return Schedule(actions).read_from(Origin(str(path), hashlib.sha256(data).hexdigest(), places))


def write_schedule(schedule: Schedule, path: Path) -> None:
    write_atomically(path, schedule_text(schedule))
