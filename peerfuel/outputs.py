"""The files that a judged flight leaves in a folder."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from peerfuel import api
from sim.result import Result


def write_outputs(result: Result, folder: Path, picture_formats: Sequence[str] = ()) -> list[Path]:
    written = [folder / "result.json"]
    api.save(result, written[0])
    return written
