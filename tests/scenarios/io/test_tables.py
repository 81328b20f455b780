import io
import warnings
import zipfile

import openpyxl
import pytest

from scenarios.errors import InputError, InputWarning
from scenarios.io.checking import Checker
from scenarios.io.tables.columns import KILOGRAMS, Field, Layout
from scenarios.io.tables.reader import read_table, table_source
from scenarios.io.tables.writer import csv_bytes, xlsx_bytes

LAYOUT = Layout(
    "fleet",
    "ID,Fuel (kg)",
    (Field("id", "id"), Field("fuel", "fuel", KILOGRAMS, "kg"), Field("dry", "drymass", KILOGRAMS)),
    (("id",), ("fuel",)),
    max_rows=50,
)
CLEAN = "ID,Fuel (kg)\nŁódź,12.5\nb,1200\n"
MEANT = [("Łódź", 12.5), ("b", 1200)]


def read(data):
    data = data.encode() if isinstance(data, str) else data
    rows = read_table(table_source(data, "t.csv", ["Łódź"]), LAYOUT, Checker("t.csv"))
    if faults := [fault for row in rows for fault in row.faults.values()]:
        raise InputError(*faults)
    return [(row.texts.get("id"), row.numbers.get("fuel")) for row in rows]


def fuels(delimiter, *cells):
    body = "".join(f'a{delimiter}"{cell}"\n' for cell in cells)
    return [fuel for _, fuel in read(f"ID{delimiter}Fuel (kg)\n{body}")]


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def rewritten(data, old, new):
    """The workbook with some of its XML changed, as another program might have written it."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as target:
        for name, part in parts.items():
            target.writestr(name, part.replace(old, new))
    return stream.getvalue()


SHEET = [["ID", "Fuel (kg)"], *map(list, MEANT)]
SAVED_AS = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1250"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": "ID;Fuel (kg)\nŁódź;12,5\nb;1.200,0\n",
    "tabs": CLEAN.replace(",", "\t"),
    "declared": "sep=:\n" + CLEAN.replace(",", ":"),
    "headers": CLEAN.replace("ID,Fuel (kg)", " id ,  FUEL  [ Kg ] "),
    "snake case": CLEAN.replace("Fuel (kg)", "fuel_kg"),
    "camel case": CLEAN.replace("Fuel (kg)", "fuelKg"),
    "unit in words": CLEAN.replace("Fuel (kg)", "Fuel in kilograms"),
    "wrapped header": CLEAN.replace("ID,Fuel (kg)", 'ID,"Fuel\n(kg)"'),
    "empty rows": "\n,\n" + CLEAN.replace("\n", "\n\n,\n"),
    "title": '"Spring" survey; fuel, as measured\nFuel\n\n' + CLEAN,
    "padding": 'ID , Fuel (kg)\n "Łódź" , 12.5\nb,"1200"  \n',
    "empty columns": ",ID,Fuel (kg),,\n,Łódź,12.5,,\n,b,1200\n",
    "notes": 'ID,Notes,Fuel (kg)\nŁódź,"two\nlines",12.5\n# a comment\nb,,1200\n',
    "joined files": CLEAN.replace("b,", "ID,Fuel (kg)\nb,"),
    "units row": "ID,Fuel\n-,[g]\nŁódź,12500\nb,1200000\n",
    "grams": "ID,Fuel (g)\nŁódź,12500\nb,1.2 t\n",
    "workbook": workbook(Data=[["Survey"], [], *SHEET]),
    "second sheet": workbook(Cover=[["Fuel"], ["see next"]], Data=SHEET),
    "hidden sheet": workbook(["Old"], Data=SHEET, Old=SHEET[:2]),
    "two blocks": "First\nID,Fuel (kg)\nŁódź,12.5\n\nSecond\nNotes,Fuel (g),ID\n,1200000,b\n",
    "numbers as text": workbook(Data=[SHEET[0], ["Łódź", "12,5"], ["b", " 1200"]]),
    "wrong dimensions": rewritten(workbook(Data=SHEET), b'ref="A1:B3"', b'ref="A1:A1"'),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_way_of_saving_reads_like_the_clean_file(way):
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        assert read(SAVED_AS[way]) == MEANT


@pytest.mark.parametrize(
    ("delimiter", "cells", "meant"),
    [
        (",", ["1.234"], [1.234]),
        (";", ["1,234", "0,5"], [1.234, 0.5]),
        (";", ["1.234", "0.5"], [1.234, 0.5]),
        (";", ["1.234", "2.000,5"], [1234, 2000.5]),
        (",", ["1,234", "2,000.5"], [1234, 2000.5]),
        (";", ["0,123", "1234,567", "1,5E-3", ",5"], [0.123, 1234.567, 0.0015, 0.5]),
        (";", ["1\u00a0234,5", "1'234.5", "\u22122"], [1234.5, 1234.5, -2]),
        (",", ["-", "n/a"], [None, None]),
    ],
)
def test_numbers_that_the_table_settles(delimiter, cells, meant):
    assert fuels(delimiter, *cells) == meant


@pytest.mark.parametrize(
    ("delimiter", "cells"),
    [
        (",", ["1,234"]),
        (";", ["1,234"]),
        (";", ["1.234"]),
        ("\t", ["1.234"]),
        (";", ["1.234", "0,5"]),
        (";", ["1,234", "0,5", "0.5"]),
    ],
)
def test_an_ambiguous_number_is_never_guessed(delimiter, cells):
    with pytest.raises(InputError, match=rf"row 2, Fuel \(kg\): '{cells[0]}' is ambiguous.* 1234"):
        fuels(delimiter, *cells)


@pytest.mark.parametrize("cell", ["NaN", "inf", "1e999", "12 34", "1,2,3", "50%", "#REF!", "3 l"])
def test_what_is_no_number_is_refused_with_its_place(cell):
    with pytest.raises(InputError, match=r"t.csv, row 3, Fuel \(kg\): "):
        fuels(",", "1", cell)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "no fleet table was found"),
        (CLEAN.encode() + b"\xe9,1", "line 4: a character here is not UTF-8"),
        ("ID,Fuel (kg)\n,lb\na,5", "row 2, Fuel .* 'lb' is not a number"),
        ("ID\na\n", "no column for fuel"),
        ("ID,Fuel (kg),fuel_lb\n", "mean the same"),
        ("ID,Fuel (%)\na,5\n", "unit that is not known"),
        ("ID,Fuel (kg),Dry mass\na,5,6\n", "'Dry mass' does not say its unit"),
        ("ID,Fuel (kg),Dry mas (kg)\n", "nearest known one is 'drymass'"),
        ("ID,Fuel (kg)\na,12,5\n", "row 2: the row has more cells"),
        ('ID,Fuel (kg),Notes\na,1,"open\nb,2,\n', "row 2: not valid CSV"),
        ("ID,Fuel (kg)\n" + "a,1\n" * 51, "limit of 50 rows"),
        (b"\xd0\xcf\x11\xe0\x00", "old .xls"),
        (workbook(Data=SHEET)[:900], "not a readable XLSX"),
        (rewritten(workbook(Data=SHEET), b"</sheetData>", b""), "not a readable XLSX"),
        (workbook(May=SHEET, June=SHEET), "'May' and 'June' could each be"),
        (workbook(A=[], B=[SHEET[0], ["a", "x"]]), "sheet 'B', row 2"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_faulty_table_is_refused_with_the_cause(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_assumptions_are_noted():
    with pytest.warns(InputWarning) as notes:
        assert read("ID,Owner,Fuel\na,us,5\n") == [("a", 5)]
    assert "not read: 'Owner'" in str(notes[0].message)
    assert "'Fuel' is read as kg" in str(notes[1].message)


def test_the_sheets_that_a_name_rules_out_are_noted():
    with pytest.warns(InputWarning, match="'Fleet' is read, and not 'Old'"):
        assert read(workbook(Old=SHEET[:2], Fleet=SHEET)) == MEANT


def test_a_formula_counts_only_with_its_value():
    uncalculated = workbook(Data=[SHEET[0], ["a", "=2+3"]])
    assert read(rewritten(uncalculated, b"<v></v>", b"<v>5</v>")) == [("a", 5)]
    for data in (uncalculated, rewritten(uncalculated, b"<v></v>", b"<v>0</v>")):
        with pytest.raises(InputError, match=r"'=2\+3' is a formula that was saved without"):
            read(data)


def test_a_workbook_that_unpacks_out_of_proportion_is_refused():
    bomb = rewritten(workbook(Data=SHEET), b"<sheetData>", b"<sheetData>" + b" " * 2**24)
    with pytest.raises(InputError, match="unpacks to 16 MB"):
        read(bomb)


AWKWARD = ["=1+1", "-x", "+y", "@a", "<b>$x$", "'quoted", "'=z", "007", "1e5", 'a,"b"', "#REF!"]
LINES = [["ID", "Fuel (kg)"], *([name, 0.1 + 0.2] for name in AWKWARD)]


@pytest.mark.parametrize("data", [csv_bytes(LINES), xlsx_bytes("x", LINES)], ids=["csv", "xlsx"])
def test_written_tables_read_back_to_the_last_digit(data):
    assert read(data) == [(name, 0.1 + 0.2) for name in AWKWARD]


def test_written_text_is_never_a_formula():
    assert not any(line[0] in b"=+-@0" for line in csv_bytes(LINES).splitlines())
    sheet = openpyxl.load_workbook(io.BytesIO(xlsx_bytes("x", LINES))).active
    assert {cell.data_type for cell in sheet["A"]} == {"s"}


def test_negatives_of_accounts_and_full_width_digits_are_numbers():
    assert fuels(";", "(18,25)", "3,5-", "\uff14\uff10\uff0c\uff15") == [-18.25, -3.5, 40.5]
