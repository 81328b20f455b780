"""Results as JSON."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from scenarios.io.checking import Checker
from scenarios.io.files import decode, read_bytes
from sim.schedule.json_format import parse_json
from sim.validation.result import Result


def json_text(document: object) -> str:
    """Strict JSON in ASCII, which every terminal and reader takes."""
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def result_text(result: Result) -> str:
    """The text of result.json."""
    return json_text(asdict(result))


def read_result(path: Path) -> Result:
    """Read a result.json of this or any earlier release."""
    checker = Checker(str(path))
    document = parse_json(decode(read_bytes(path), str(path)), checker)
    checker.finish()
    try:
        return TypeAdapter(Result).validate_python(document)
    except ValidationError as error:
        first = error.errors()[0]
        place = ", ".join(map(str, first["loc"]))
        raise checker.stop(place, first["msg"], "Give a result.json that peerfuel wrote") from None
