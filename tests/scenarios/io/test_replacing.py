"""No command replaces a file that is not of the kind it writes."""

import pytest

from scenarios.errors import InputError
from scenarios.io.files import write_atomically
from scenarios.io.tables.writer import xlsx_bytes
from tests.element_sets import as_json, as_kvn, as_tle, two_planes
from tests.scenarios.io.test_tables import workbook
from tests.support import SAMPLES, cli

OLD, NEW = SAMPLES / "format-1", SAMPLES / "format-1" / "every-key"
SCHEDULE_HEADER = ["kind", "craft", "to", "start_s", "end_s", "fuel_kg", "burns"]
# Each list holds files of one kind.
KINDS = [
    [OLD / "scenario.toml", NEW / "scenario.toml"],
    [OLD / "schedule.json", '{"$schema": "s", "name": "Mine", "format": 1, "actions": []}'],
    [OLD / "schedule.csv", NEW / "schedule.csv", ";".join(SCHEDULE_HEADER).encode("utf-16")],
    [OLD / "result.json", OLD / "invalid-result.json"],
    [NEW / "fleet.csv"],
    ["Craft,Fuel (kg)\na,5\n"],
    ['{"format": 1, "scenario": "a", "plans": []}'],
    ['{"format": 1, "actions": ['],
    [xlsx_bytes("schedule", [SCHEDULE_HEADER]), workbook(Mine=[[*SCHEDULE_HEADER, "Notes"]])],
    [workbook(schedule=[["ID", "Fuel (kg)"], ["a", 5]])],
    [as_tle(two_planes()), as_kvn(two_planes())],
    [as_json(two_planes())],
    ["CCSDS_OEM_VERS = 2.0\n"],
    ["CCSDS_OPM_VERS = 2.0\n"],
    ["<!doctype html><title>peerfuel</title>"],
    ["<!doctype html><title>My page</title>"],
    ['<?xml version="1.0"?>\n<!DOCTYPE svg>\n<svg/>'],
    [b"\x89PNG\r\n\x1a\n\0"],
    [b"%PDF-1.4 /Creator (Matplotlib)"],
    [b"%PDF-1.4 /Creator (LaTeX)"],
    [b"\xd0\xcf\x11\xe0\0\0\0\0"],
    ["Ring the operator\n"],
]
FILES = [
    (
        kind,
        each.encode()
        if isinstance(each, str)
        else each
        if isinstance(each, bytes)
        else each.read_bytes(),
    )
    for kind, files in enumerate(KINDS)
    for each in files
]


@pytest.mark.parametrize("index", range(len(FILES)))
def test_a_file_is_replaced_by_its_own_kind_and_no_other(tmp_path, monkeypatch, index):
    monkeypatch.setattr("os.fsync", lambda _: None)  # It would take most of the time.
    path, (old_kind, old) = tmp_path / "file", FILES[index]
    for new_kind, new in FILES:
        path.write_bytes(old)
        if new_kind == old_kind:
            write_atomically(path, new)
        else:
            with pytest.raises(InputError, match="another kind of file, and would be lost"):
                write_atomically(path, new)
        assert path.read_bytes() == (new if new_kind == old_kind else old)


def test_an_empty_file_is_replaced_and_a_workbook_with_other_sheets_is_not(tmp_path):
    content = xlsx_bytes("schedule", [SCHEDULE_HEADER])
    (path := tmp_path / "plan.xlsx").touch()
    write_atomically(path, content)
    path.write_bytes(workbook(schedule=[SCHEDULE_HEADER], budget=[["Launch", 5]]))
    with pytest.raises(InputError, match="several sheets"):
        write_atomically(path, content)


@pytest.mark.parametrize(
    "command",
    [
        "plan c4",
        "schema scenario",
        "export ring6-paper ring6-relay --format csv",
        "walker 53:2/1/0 --altitude-km 500 --duration-days 1 --fuel-kg 5 "
        "--dry-mass-kg 9 --isp-s 99 --force",
    ],
    ids=lambda command: command.split()[0],
)
def test_no_command_replaces_a_fleet_table(tmp_path, command):
    (table := tmp_path / "fleet.csv").write_text("ID,Fuel (kg)\n25544,80\n")
    outcome = cli(*command.split(), "-o", table)
    assert (outcome.exit_code, table.read_text()) == (2, "ID,Fuel (kg)\n25544,80\n")
    assert "it holds a table with ID, Fuel (kg)" in outcome.stderr
