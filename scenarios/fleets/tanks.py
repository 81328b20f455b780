"""Reads a fleet table, and joins its rows to satellites."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from scenarios.errors import InputError, Problem, quoted
from scenarios.fleets.member import Member
from scenarios.fleets.omm import catalogue_number
from scenarios.io.checking import Checker
from scenarios.io.files import read_bytes, write_atomically
from scenarios.io.tables.cells import NOTHING, Row
from scenarios.io.tables.columns import KILOGRAMS, METRES_PER_SECOND, Field, Layout, words
from scenarios.io.tables.reader import read_table, table_source
from scenarios.io.tables.sheet import is_numeric
from scenarios.io.tables.writer import csv_bytes

_MAX_ROWS = 200_000
_TEMPLATE = (
    "ID",
    "Name",
    "Fuel (kg)",
    "Dry mass (kg)",
    "Isp (s)",
    "Capacity (kg)",
    "Required (kg)",
)
_NUMBER_NAMES = (
    "norad noradid noradcatid noradno noradnumber noradcatalognumber catnr catno catid satno "
    "satnum satcat catalog catalogue catalognumber cataloguenumber catalogno catalogueno "
    "catalogid catalogueid"
)
_FUEL_NAMES = (
    "fuel fuelmass fuellevel fuelleft fuelremaining remainingfuel currentfuel initialfuel "
    "propellant propellantmass propellantremaining remainingpropellant"
)
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "1"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}
_LAYOUT = Layout(
    "fleet",
    ",".join(_TEMPLATE[:5]),
    (
        Field("number", _NUMBER_NAMES),
        Field("id", "id satid satelliteid spacecraftid craftid"),
        Field("name", "name objectname satname satellitename spacecraftname"),
        Field("satellite", "satellite sat spacecraft craft object"),
        Field("fuel_kg", _FUEL_NAMES, KILOGRAMS, "kg"),
        Field("dry_mass_kg", "drymass dry massdry dryweight emptymass", KILOGRAMS, "kg"),
        Field("isp_s", "isp specificimpulse", dict.fromkeys(("s", "sec", "seconds"), 1.0), "s"),
        Field("exhaust_velocity_mps", "exhaustvelocity ve", METRES_PER_SECOND),
        Field("capacity_kg", "capacity tankcapacity fuelcapacity tank maxfuel", KILOGRAMS, "kg"),
        Field("reserve_kg", "reserve fuelreserve reservefuel", KILOGRAMS, "kg"),
        Field("required_kg", "required requiredfuel fuelrequired requirement", KILOGRAMS, "kg"),
        Field("flow_kgps", "flow flowrate", {"kgps": 1.0}),
        Field("can_move", "canmove"),
        Field("can_give", "cangive"),
    ),
    (("the id or name", "number", "id", "name", "satellite"), ("fuel_kg",)),
    _MAX_ROWS,
    unused="plane",
    common="number id name satellite",
)


@dataclass(frozen=True)
class Tank:
    """The scenario keys that one satellite was given, and where."""

    place: str
    keys: Mapping[str, float | bool]


@dataclass
class Joined:
    file: str
    tanks: dict[str, Tank] = field(default_factory=dict)  # By id.
    spare_rows: list[str] = field(default_factory=list)  # They match no satellite.
    unfilled: list[str] = field(default_factory=list)  # Satellites whose row has no fuel level.
    unlisted: list[str] = field(default_factory=list)  # Satellites without a row.
    problems: list[Problem] = field(default_factory=list)


def join_fleet(path: Path, members: Sequence[Member]) -> Joined:
    """Faults of single rows are handed back, to be reported with those of the scenario."""
    checker = Checker(str(path))
    source = table_source(read_bytes(path), str(path), [member.name for member in members])
    index, joined = _Index(members), Joined(str(path), problems=checker.problems)
    places: dict[str, str] = {}
    for row in read_table(source, replace(_LAYOUT, is_record=index.is_record), checker):
        member = index.find(row, checker)
        if member is None:
            labels = [text for key, text in row.texts.items() if not key.startswith("can_")]
            joined.spare_rows.append(f"{row.place}: {' '.join(labels)[:80] or 'no id or name'}")
            checker.problems += [
                p for key, p in row.faults.items() if key in _Index.KEYS or not labels
            ]
            continue
        checker.problems += row.faults.values()
        if (first := places.setdefault(member.id, row.place)) != row.place:
            checker.add(row.place, f"{member} is repeated from {first}", "Keep one of the rows")
        elif "fuel_kg" in row.numbers:
            joined.tanks[member.id] = Tank(row.place, {**row.numbers, **_flags(row, checker)})
        else:
            joined.unfilled.append(f"{row.place}: {member}")
    joined.unlisted = [str(member) for member in members if member.id not in places]
    if not joined.tanks:
        checker.finish()
        if places:
            raise checker.stop("", "no satellite has a fuel level", "Fill in the fuel column")
        fix = f"Name each by its id or name, such as {members[0].id}"
        raise checker.stop("", "no row matches a satellite", fix)
    return joined


def _flags(row: Row, checker: Checker) -> dict[str, bool]:
    flags = {}
    for key in ("can_move", "can_give"):
        text = row.texts.get(key, "").casefold()
        if text in _FLAGS:
            flags[key] = _FLAGS[text]
        elif text and text not in NOTHING:
            checker.add(f"{row.place}, {key}", f"{quoted(text)} is not yes or no", "Write either")
    return flags


class _Index:
    """Finds satellites by id, or by name whatever its case, spaces and punctuation."""

    KEYS = ("number", "id", "satellite", "name")

    def __init__(self, members: Sequence[Member]) -> None:
        self._by_id = {member.id: member for member in members}
        self._by_name: dict[str, list[Member]] = defaultdict(list)
        for member in members:
            self._by_name["".join(words(member.name))].append(member)
        self._by_name.pop("", None)

    def find(self, row: Row, checker: Checker) -> Member | None:
        labels = {key: row.texts[key] for key in self.KEYS if key in row.texts}
        if catalogue_number(labels.get("number", "")) is not None:
            labels.pop("id", None)  # Beside a catalogue number, an id is the operator's own.
            if not self._called(labels["number"]):
                return None
        hits = [found for text in labels.values() if (found := self._called(text))]
        if not hits:
            return None
        narrowest = min(hits, key=len)
        agreed = [member for member in narrowest if all(member in found for found in hits)]
        if len(agreed) == 1:
            return agreed[0]
        named = " and ".join(map(str, agreed[:3] or [found[0] for found in hits]))
        cause = f"the row fits more than one satellite, among them {named}"
        checker.add(row.place, cause, "Give the catalogue number, and no other's name")
        return None

    def is_record(self, texts: Sequence[str]) -> bool:
        """A satellite, with a number or a flag beside it."""
        values = [text for text in texts if is_numeric(text) or text.casefold() in _FLAGS]
        return any(len(values) > (text in values) and self._called(text) for text in texts)

    def _called(self, text: str) -> list[Member]:
        number = catalogue_number(text)
        member = self._by_id.get(text.casefold() if number is None else str(number))
        return [member] if member else self._by_name.get("".join(words(text)), [])


def write_template(path: Path, members: Sequence[Member]) -> None:
    """A table to fill in. One that someone may have filled in already is never replaced."""
    blanks = [None] * (len(_TEMPLATE) - 2)
    content = csv_bytes([_TEMPLATE, *([member.id, member.name, *blanks] for member in members)])
    if path.is_file() and read_bytes(path) != content:
        fix = f"Use it with --fleet {path}, or move it away to get an empty one"
        raise InputError(Problem(str(path), "", "this table exists and would be lost", fix))
    write_atomically(path, content)
