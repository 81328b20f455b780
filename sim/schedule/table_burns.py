"""The burns of a schedule table: in their leg's row, or in rows of their own."""

from __future__ import annotations

import json
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from scenarios.errors import quoted
from scenarios.io.checking import Checker
from scenarios.io.tables.cells import NOTHING, FieldRow
from scenarios.io.tables.columns import METRES_PER_SECOND, Field
from sim.schedule.checks import SLACK_S, check_burn_times
from sim.schedule.spec import BurnSpec

AXES = ("radial", "along", "normal")
_NUMBERED = re.compile(r"burn([1-9]\d{0,3})(?:dv)?(t|time|duration|radial|along|alongtrack|normal)")
_SYNONYMS = {"time": "t", "alongtrack": "along"}
Raw = dict[str, Any]  # An action or a burn, with the keys that it has in JSON.


class ReadRow(NamedTuple):
    """One row, and the action or the burn that it gives."""

    row: FieldRow
    raw: Raw


def numbered_field(seconds: Mapping[str, float], name: str) -> Field | None:
    """The field that a header such as burn2radial means. Its key is "burn 2 radial"."""
    if not (match := _NUMBERED.fullmatch(name)):
        return None
    part = _SYNONYMS.get(match[2], match[2])
    return Field(f"burn {match[1]} {part}", "", METRES_PER_SECOND if part in AXES else seconds)


def burns_in_row(row: FieldRow, checker: Checker) -> object:
    """The burns that stand in the row itself, or None."""
    numbers = sorted({int(key.split()[1]) for key in row.numbers if " " in key})
    if (stated := row.texts.get("burns", "")).startswith("[") and not numbers:
        return _listed(stated, row, checker)
    if _has_faulty_burns(row):
        return None
    burns = []
    for number in numbers:
        t_s, duration_s, *dv_mps = (
            row.numbers.get(f"burn {number} {part}") for part in ("t", "duration", *AXES)
        )
        if t_s is None or dv_mps == [None] * 3:
            checker.add(row.place, f"burn {number} needs a time and a delta-v", "Fill in its cells")
            row.texts.pop("burns", None)  # So that the count is not blamed as well.
        else:
            burns.append(raw_burn(t_s, duration_s, dv_mps))
    return burns or None


def raw_burn(t_s: float, duration_s: float | None, dv_mps: Sequence[float | None]) -> Raw:
    """A burn in its JSON form. An empty component is 0."""
    return {"t_s": t_s, "duration_s": duration_s, "dv_mps": [part or 0.0 for part in dv_mps]}


def join_burns(entries: Sequence[ReadRow], checker: Checker) -> list[ReadRow]:
    """The actions alone, with each row of kind "burn" put into its leg."""
    legs: dict[object, list[ReadRow]] = defaultdict(list)
    for entry in entries:
        if entry.raw.get("kind") == "leg":
            legs[entry.raw.get("craft")].append(entry)
    for each in legs.values():
        each.sort(key=_departure_s)
    crowded = {leg.row.place for each in legs.values() for leg in each if leg.raw["burns"]}
    above: dict[object, ReadRow] = {}
    sound = not checker.problems  # Otherwise times may be stand-ins, and would mislead.
    for entry in entries:
        row, raw = entry
        if raw.get("kind") == "leg":
            above[raw.get("craft")] = above[None] = entry
        elif raw.get("kind") == "burn" and sound:
            leg = _leg_of(entry, above.get(raw["craft"]), legs.get(raw["craft"], []), checker)
            if leg and leg.row.place in crowded:
                cause = f"its leg, in {leg.row.place}, has burns in its own row too"
                checker.add(row.place, cause, "Give a leg's burns in one way only")
            elif leg:
                _add(entry, leg, checker)
    has_rows = any(entry.raw.get("kind") == "burn" for entry in entries)
    if not (has_rows and checker.problems):
        for row, raw in (leg for each in legs.values() for leg in each):
            _check_count(row, raw, checker)
    return [entry for entry in entries if entry.raw.get("kind") != "burn"]


def _departure_s(leg: ReadRow) -> float:
    return float(leg.raw["depart_s"])


def _leg_of(
    burn: ReadRow, above: ReadRow | None, legs: list[ReadRow], checker: Checker
) -> ReadRow | None:
    """The craft's leg above the burn if that fits, and otherwise its only leg that does."""
    t_s = burn.raw["burn"]["t_s"]
    end_s = t_s + (burn.raw["burn"]["duration_s"] or 0.0)

    def fits(leg: ReadRow) -> bool:
        return bool(leg.raw["depart_s"] - SLACK_S <= t_s <= end_s <= leg.raw["arrive_s"] + SLACK_S)

    if above and fits(above):
        return above
    last = bisect_right(legs, t_s + SLACK_S, key=_departure_s)
    fitting = list(filter(fits, legs[max(0, last - 3) : last]))
    if len(fitting) == 1:
        return fitting[0]
    if above and not fitting:
        return above  # The check of its times says what is wrong.
    cause = "the burn could belong to two legs" if fitting else "the burn belongs to no leg"
    checker.add(burn.row.place, cause, "Put it under its leg, with the same craft")
    return None


def _add(burn: ReadRow, leg: ReadRow, checker: Checker) -> None:
    """The burn is checked here, so that a problem names its own row."""
    known = len(checker.problems)
    if spec := checker.parse(BurnSpec, burn.raw["burn"], burn.row.place):
        span = leg.raw["depart_s"], leg.raw["arrive_s"]
        check_burn_times(spec.t_s, spec.duration_s, *span, burn.row.place, checker)
    if len(checker.problems) == known:
        leg.raw["burns"] = leg.raw["burns"] or []
        leg.raw["burns"].append(burn.raw["burn"])


def _check_count(row: FieldRow, leg: Raw, checker: Checker) -> None:
    """A count tells a leg without burns from a window, and shows that none has been lost."""
    stated = row.texts.get("burns", "")
    if stated.casefold() in ("", *NOTHING) or stated.startswith("[") or _has_faulty_burns(row):
        return
    leg["burns"] = leg["burns"] or []
    count = len(leg["burns"])
    if not re.fullmatch(f"{count:_}".replace("_", r"\W?") + r"(?:[.,]0*)?", stated):
        cause = f"burns says {quoted(stated)}, but the leg has {count}"
        checker.add(row.place, cause, "Correct the count, or empty it and the burns for a window")


def _has_faulty_burns(row: FieldRow) -> bool:
    return any(" " in key for key in row.faults)


def _listed(text: str, row: FieldRow, checker: Checker) -> object:
    """Programs that flatten the JSON put the list in one cell, some with Python's quotes."""
    try:
        return json.loads(text.replace("'", '"').replace("None", "null"))
    except (ValueError, RecursionError):
        fix = 'Write [{"t_s": 0, "dv_mps": [0, 1.5, 0]}], or use burn columns'
        checker.add(row.place, f"the burns {quoted(text)} are not a JSON list", fix)
        return None
