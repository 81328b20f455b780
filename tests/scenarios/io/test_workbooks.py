"""A sheet means what it shows on the screen, or is refused by name."""

import io
from datetime import time, timedelta

import openpyxl
import pytest
from openpyxl.styles import Font

import peerfuel
from scenarios.errors import InputError, InputWarning
from scenarios.fleets.member import Member
from scenarios.fleets.tanks import join_fleet
from scenarios.model import Orbit
from tests.scenarios.io.test_tables import read
from tests.support import ROOT

FILES = ROOT / "tests" / "faults" / "files"
PAIR = peerfuel.load(FILES / "pair.toml")
ROWS = (("ID", "Fuel (kg)"), ("a", 1), ("b", 2), ("c", 3))


def saved(rows, change):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def formatted(rows, cell, code):
    return saved(rows, lambda sheet: setattr(sheet[cell], "number_format", code))


def tanks(name, *ids):
    joined = join_fleet(str(FILES / name), [Member(str(each), "", Orbit(7e6)) for each in ids])
    return [tank.keys for tank in joined.tanks.values()]


@pytest.mark.parametrize(
    ("value", "code", "kg"),
    [
        (12.345, "0.0", 12.345),
        (1.234, '0.000 "kg"', 1.234),
        (100, '0 "lb"', 45.359237),
        (100, r"0\ \l\b", 45.359237),
        (2, 'General" t"', 2000),
        (1500, '0.0,"t"', 1500),
        (1500, '[>=1000]0.0," t";0" kg"', 1500),
        (500, '[>=1000]0.0," t";0" g"', 0.5),
        (1500, '_(* #,##0.00_);_(* \\(#,##0.00\\);_(* "-"??_);_(@_)', 1500),
        (0, '0;-0;"-"', 0),
        (1500, "[Red]0.00E+00", 1500),
        (1.5, "# ?/?", 1.5),
        (7, "@", 7),
    ],
)
def test_a_number_is_in_the_unit_that_its_format_shows(value, code, kg):
    assert read(formatted((ROWS[0], ("a", value)), "B2", code)) == [("a", pytest.approx(kg))]


@pytest.mark.parametrize(
    ("value", "code", "words"),
    [
        (0.85, "0%", "'85%' is a percentage"),
        (85, '0"%"', "'85%' is a percentage"),
        ("85 %", "General", "is a percentage"),
        (50, '0 "L"', "'50 L' is in no unit known"),
        (1500, "#,##0,", "is shown as 1.5, in thousands"),
        (50, ";;;", "its format shows something else"),
        ("#REF!", "General", "is an error"),
        (46000, "yyyy-mm-dd", "is a date"),
    ],
)
def test_a_number_that_shows_as_something_else_is_refused(value, code, words):
    with pytest.raises(InputError, match=rf"row 2, Fuel \(kg\): .*{words}"):
        read(formatted((ROWS[0], ("a", value)), "B2", code))


def test_percentages_of_a_tank_are_not_kilograms():
    with pytest.raises(InputError, match="row 2, Fuel remaining: '85%' is a percentage"):
        tanks("percent.xlsx", 41859, 41175, 41860)


@pytest.mark.parametrize(("code", "shown"), [("000", "007"), ('"p1s"0', "p1s7"), ("0.00", "7")])
def test_an_id_is_what_its_format_shows(code, shown):
    assert read(formatted((ROWS[0], (7, 1)), "A2", code)) == [(shown, 1)]


def test_a_merged_cell_reaches_every_row_that_it_covers():
    found = tanks("merged.xlsx", 41859, 41175, 41860)
    assert [(keys["reserve_kg"], keys["can_move"]) for keys in found] == [(15, False)] * 3


def test_merged_titles_headers_and_banners_stay_single():
    def merge(sheet):
        for cells in ("A1:B1", "A2:A3", "A5:B5", "B6:B7"):
            sheet.merge_cells(cells)

    rows = (("Fleet",), ("ID", "Fuel"), (None, "lb"), ("a", 0), ("# Spares",), ("b", 100), ("c",))
    assert read(saved(rows, merge)) == [("a", 0), ("b", 45.359237), ("c", 45.359237)]


def test_a_cell_merged_across_two_columns_fills_both(tmp_path):
    rows = (("Kind", "Craft", "To", "Start (h)", "End (h)"), ("leg", "a", "b", 2))
    (tmp_path / "p").write_bytes(saved(rows, lambda sheet: sheet.merge_cells("D2:E2")))
    assert peerfuel.load_schedule(tmp_path / "p", PAIR).actions[0].arrive_s == 7200


def test_a_hidden_transfer_is_named_and_not_flown():
    with pytest.warns(InputWarning, match="hidden, and so not read: row 3"):
        schedule = peerfuel.load_schedule(FILES / "hidden-row.xlsx", PAIR)
    assert [getattr(each, "fuel_kg", None) for each in schedule.actions] == [None, 30, None]


def test_a_row_too_low_to_see_is_hidden():
    with pytest.warns(InputWarning, match="row 3"):
        rows = read(saved(ROWS, lambda sheet: setattr(sheet.row_dimensions[3], "height", 0.1)))
    assert rows == [("a", 1), ("c", 3)]


def test_a_hidden_column_is_refused_only_if_it_would_be_read():
    def hide(sheet):
        sheet.column_dimensions["C"].hidden = True

    assert read(saved((("ID", "Fuel (kg)", "Fuell"), ("a", 1, 2)), hide)) == [("a", 1)]
    with pytest.raises(InputError, match=r"the column 'Dry mass \(kg\)' is hidden"):
        read(saved((("ID", "Fuel (kg)", "Dry mass (kg)"), ("a", 1, 2)), hide))


@pytest.mark.parametrize(
    ("cell", "words"), [("B3", "row 3, Fuel .*'2' is"), ("B1", "column .* is")]
)
def test_what_is_struck_out_is_refused(cell, words):
    with pytest.raises(InputError, match=f"{words} struck out"):
        read(saved(ROWS, lambda sheet: setattr(sheet[cell], "font", Font(strike=True))))


def test_durations_are_read_whole():
    schedule = peerfuel.load_schedule(FILES / "durations.xlsx", PAIR)
    assert (schedule.actions[2].depart_s, schedule.actions[2].arrive_s) == (12 * 3600, 26 * 3600)


@pytest.mark.parametrize(
    ("value", "code", "outcome"),
    [
        (time(1, 30), "h:mm", 5400),
        (timedelta(hours=26), "[mm]:ss", 93600),
        ("26:00:00", "General", 93600),
        ("1 days 02:00:00.5", "General", 93600.5),
        (timedelta(hours=26), "h:mm:ss", "is a span of a day or more"),
        (time(1, 30), "mm:ss", "without its hours"),
        (time(13, 30), "h:mm AM/PM", "time of day"),
        ("26:00", "General", "could be hours or minutes"),
    ],
)
def test_a_clock_is_a_span_only_if_it_shows_as_one(tmp_path, value, code, outcome):
    rows = (("Kind", "Craft", "To", "Start (s)", "End (min)"), ("leg", "a", "b", 0, value))
    (path := tmp_path / "plan.xlsx").write_bytes(formatted(rows, "E2", code))
    if isinstance(outcome, str):
        with pytest.raises(InputError, match=outcome):
            peerfuel.load_schedule(path, PAIR)
    else:
        assert peerfuel.load_schedule(path, PAIR).actions[0].arrive_s == outcome


def test_the_parts_of_a_workbook_may_have_any_names():
    assert tanks("workbook2.xlsx", 90001, 90004) == [{"fuel_kg": 80}, {"fuel_kg": 15}]
