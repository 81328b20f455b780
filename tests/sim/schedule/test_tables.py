import csv
import subprocess
import sys

import pytest

from scenarios.errors import InputError
from sim.schedule.actions import Burn, Enter, Exit, Leg, Lost, Schedule, Transfer
from sim.schedule.files import read_schedule, write_schedule
from sim.schedule.json_format import action_json
from tests.scenarios.io.test_tables import workbook
from tests.support import ring, tanker

ODD_IDS = ("=1+1", "-x", "@a", "<b>$x$", "007", "-", "Ørsted", "25544")
FLEET = ring(30, 5, *({"id": name, "fuel_kg": 9} for name in ODD_IDS), servicers=[tanker()])
EVERYTHING = Schedule(
    (
        Enter("s0", "s1", 0.0),
        Leg("s1", "s2", 0.1 + 0.2, 5e3, (Burn(1.234, (1e-17, -1 / 3, 0.0)), Burn(5e3, (1, 2, 3)))),
        Leg("s2", "slot:s1+12.5deg", 0.0, 10.0, None),
        Leg("s2", "slot:=1+1", 10.0, 20.0, ()),
        *(Transfer(name, "s1", 1.0, 2.5, 0.0) for name in ODD_IDS),
        Lost("-x", 99.0),
        Exit("s0", 1e5),
    )
)
VISIT = (Leg("s1", "s2", 0, 7200), Transfer("s1", "s2", 7200, 9000, 12.5))


@pytest.fixture
def read(tmp_path):
    def from_text(text, name="plan.csv"):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return read_schedule(tmp_path / name, FLEET)

    return from_text


@pytest.mark.parametrize("suffix", [".csv", ".XLSX", ".json"])
@pytest.mark.parametrize("schedule", [EVERYTHING, Schedule(())], ids=["everything", "empty"])
def test_a_schedule_reads_back_the_same_whatever_the_file_is_called(tmp_path, suffix, schedule):
    write_schedule(schedule, tmp_path / f"plan{suffix}")
    misnamed = (tmp_path / f"plan{suffix}").rename(tmp_path / "renamed.json")
    assert read_schedule(misnamed, FLEET) == schedule


def test_the_json_flattened_by_another_program_reads_the_same(tmp_path):
    rows = [action_json(action) for action in EVERYTHING.actions]
    with (tmp_path / "flat.csv").open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, sorted({key for row in rows for key in row}))
        writer.writeheader()
        writer.writerows(rows)
    assert read_schedule(tmp_path / "flat.csv", FLEET) == EVERYTHING


@pytest.mark.parametrize(
    "text",
    [
        "kind,craft,from,to,depart_s,arrive_s,start_s,end_s,fuel_kg\n"
        "leg,s1,,s2,0,7200,,,\ntransfer,,s1,s2,,,7200,9000,12.5",
        "Plan B\n\nAction;Satellite;Target;Start (h);End (h);Amount (kg);Notes\n"
        "Leg;s1;s2;0;2;-;go\nTRANSFER;s1;s2;2;2,5;12,5;",
        "Type,From,To,From (min),To [Hours],Fuel in kg\n"
        "leg,s1,s2,0,2,0\ntransfer,s1,s2,120,2.5,12.5",
        "kind,craft,to,start,end,fuel\nleg,s1,s2,0s,2 h,\ntransfer,s1,s2,2h,150min,12.5kg",
    ],
    ids=["json keys", "spreadsheet", "mixed units", "units in cells"],
)
def test_headers_as_people_write_them(read, text):
    assert read(text).actions == VISIT


def test_orbits_days_and_places(read):
    plan = read("Kind,Craft,To,Depart (orbits),arrive_days\n\nleg,25544.0,Slot: s1,1.5,2")
    assert plan.actions == (Leg("25544", "slot:s1", 1.5 * FLEET.period_s, 172800),)
    assert plan.place(0) == "row 3"


def test_burn_columns_as_people_write_them(read):
    plan = read(
        "kind,craft,to,start_s,end_s,Burn 1 time (min),Burn 1 along-track (km/s)\n"
        "leg,s1,s2,0,600,2,-0.05"
    )
    assert plan.actions[0].burns == (Burn(120, (0, -50, 0)),)


def test_all_problems_come_at_once_and_each_only_once(read):
    rows = {
        "lge,s1,s2,0,1": "unknown kind 'lge'. The nearest known one is 'leg'",
        "leg,s1,s22,0,1": "unknown id 's22'. The nearest known one is 's2'",
        "leg,s1,s2,5,1": "the times run backwards",
        "leg,s1,s2,NaN,1": "'NaN' is not a number",
        "leg,s1,s2,5,": "the arrival time is missing",
        "transfer,s1,s2,0,1,-3": "-3.0 is out of range",
        "transfer,s1,s2,0,1": "the amount of fuel is missing",
        "leg,s1,s2,0,1,3": "it has an amount of fuel",
        "leg,s1,s2,0,1,,2,0,1": "burns says '2', but the leg has 1",
        "leg,s1,s2,0,1,,,,1": "burn 1 needs a time",
        "leg,s1,s2,0,1,,,7,1": "outside its leg",
        "leg,s1,s2,0,1,,[oops": "not a JSON list",
        "exit,s0,,0,1": "takes no time",
        "exit,s0,,0,,,,0,1": "it has burns",
        ",s1,s2,0,1": "kind is missing",
    }
    header = "kind,craft,to,start_s,end_s,fuel_kg,burns,burn1_t_s,burn1_along_mps"
    with pytest.raises(InputError) as raised:
        read("\n".join([header, *rows]))
    for number, (problem, words) in enumerate(
        zip(raised.value.problems, rows.values(), strict=True), 2
    ):
        assert problem.place.split(",")[0] == f"row {number}"
        assert words in str(problem)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("kind,craft,start\nlost,s1,5", "a.csv", "'start' does not say its unit"),
        ("kind,craft,start_s,t_h\nlost,s1,5,5", "a.csv", "two cells disagree"),
        ("kind,craft,start_s,burn1_alnog_mps\n", "a.csv", "unknown column 'burn1_alnog_mps'"),
        (
            '// draft\n{"actions": [\n{"kind": "lost"}]}',
            "a.txt",
            "line 1, column 1: not valid JSON",
        ),
        ("hello", "a.csv", "no schedule table"),
        ("hello", "a.json", "not valid JSON"),
    ],
)
def test_a_faulty_table_is_refused_with_the_cause(read, text, name, message):
    with pytest.raises(InputError, match=message):
        read(text, name)


HEADER = "kind,craft,to,start_s,end_s,fuel_kg"
LEG, PUMP = "leg,s1,s2,0,7200,", "transfer,s1,s2,7200,9000,12.5"
CLEAN = f"{HEADER}\n{LEG}\n{PUMP}\n"
LEGS = f"Legs\nkind,craft,to,depart_s,arrive_s,burns\n{LEG}\n\n"
KINDLESS = "from,to,start_s,end_s,fuel_kg\ns1,s2,7200,9000,12.5\n"


def book(**sheets):
    return workbook(**{name: csv.reader(text.splitlines()) for name, text in sheets.items()})


def widened(header, leg, pump):
    return f"{HEADER},{header}\n{LEG},{leg}\n{PUMP},{pump}\n"


READS_AS_VISIT = {
    "two blocks": f"{LEGS}Transfers\nkind,fuel_kg,from,to,t_h,end_h\ntransfer,12.5,s1,s2,2,2.5",
    "notes above": f"Transfer plan for s1, May 2026\nAuthor,Kim\nRev,3\nServicer,s0\n{CLEAN}",
    "notes sheet": book(Notes="Transfer 12.5 kg from s1 to s2\nStart,2026-05-01", Plan=CLEAN),
    "fleet sheet": book(Fleet="Satellite,Fuel (kg),Dry mass\ns1,30,60\ns2,5,60", Plan=CLEAN),
    "duration": "kind,craft,to,start_s,Duration (h),fuel_kg\nleg,s1,s2,0,2\n"
    "transfer,s1,s2,7200,0.5,12.5",
    "duration and end": widened("duration_min", 120, 30),
    "numbers in notes": widened("Operator notes,Row no.,#", "5,1,1", "6,2,2"),
    "unnamed index": f",{HEADER}\n0,{LEG}\n1,{PUMP}\n",
}


@pytest.mark.filterwarnings("error::scenarios.errors.InputWarning")
@pytest.mark.parametrize("way", READS_AS_VISIT)
def test_all_actions_are_read_and_nothing_else(read, way):
    assert read(READS_AS_VISIT[way]).actions == VISIT


REFUSED = {
    "above": (f"{PUMP}\n{CLEAN}", "row 1: this looks like a row of the schedule"),
    "above without a kind": (f"Plan\ns1,s2,0,1,5\n{CLEAN}", "row 2: this looks like a row"),
    "other delimiter": (f"{PUMP.replace(',', ';')}\n{CLEAN}", "row 1: this looks like a row"),
    "spaces": (f"{PUMP.replace(',', ' ')}\n{CLEAN}", "row 1: this looks like a row"),
    "as a title": (f"{LEGS}{PUMP.replace(',', ';')}\n{CLEAN}", "row 5.*unknown kind"),
    "partial block above": (KINDLESS + LEGS, "row 1: .* no column for kind"),
    "partial block below": (LEGS + KINDLESS, "row 5: .* no column for kind"),
    "partial sheet": (book(A=LEGS, B=KINDLESS), "sheet 'B', row 1: .* no column for kind"),
    "bare sheet": (book(A=LEGS, B="x\n" * 150 + PUMP), "sheet 'B', row 151: this looks like"),
    "second sheet": (book(Schedule=LEGS, More=CLEAN), "'Schedule' and 'More' could each be"),
    "burn": (widened("dv_radial_mps", 5, ""), "has a delta-v.*use burn1_along_mps"),
    "burn size": (widened("dv1_mps", 5, ""), "'dv1_mps'.* is 'burn1_along'"),
    "vector": (widened("impulse", '"[0, 5, 0]"', ""), "'impulse', which holds numbers"),
    "near miss": (widened("durration_s", "", ""), "nearest known one is 'duration'"),
    "no header": (widened(",notes", "5,", ","), "row 2: column 7 holds a number"),
    "beyond the header": (book(A=widened("", "", 5)), "row 3: column 7 holds a number"),
    "duration without a unit": (widened("duration", 7200, ""), "does not say its unit"),
    "duration against end": (widened("duration_s", "", 60), "row 3: .* 60 s, but .* 1800 s apart"),
}


@pytest.mark.parametrize("way", REFUSED)
def test_what_could_change_the_plan_is_never_skipped(read, way):
    content, message = REFUSED[way]
    with pytest.raises(InputError, match=message):
        read(content)


def test_craft_named_like_columns_do_not_make_a_header(tmp_path):
    fleet = ring({"id": "source", "fuel_kg": 9}, {"id": "target", "fuel_kg": 1})
    (tmp_path / "a.csv").write_text(f"{HEADER}\nleg,source,target,0,60")
    assert read_schedule(tmp_path / "a.csv", fleet).actions == (Leg("source", "target", 0, 60),)


def test_openpyxl_is_imported_only_for_workbooks():
    check = "import sys, sim.schedule.files; sys.exit('openpyxl' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
