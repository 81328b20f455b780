import pytest

import peerfuel
from scenarios.errors import InputError
from sim.schedule.actions import Burn, Leg, Schedule
from sim.schedule.files import read_schedule, write_schedule
from tests.support import SAMPLES, ring

FLEET = ring(30, 5)
HEADER = "Kind,Craft,To,Start (s),End (s),Burns,Duration (s),Along (m/s)\n"
TWO_LEGS = "leg,s1,s2,0,100,,,\nleg,s1,slot:s1,100,200,,,\n"


@pytest.fixture
def read(tmp_path):
    def from_rows(rows, header=HEADER):
        (tmp_path / "plan.csv").write_text(header + rows)
        return [action.burns for action in read_schedule(tmp_path / "plan.csv", FLEET).actions]

    return from_rows


def test_the_stored_table_and_json_hold_the_same_finite_burns():
    folder = SAMPLES / "format-1" / "every-key"
    scenario = peerfuel.load(folder / "scenario.toml")
    table, json = (read_schedule(folder / f"schedule.{end}", scenario) for end in ("csv", "json"))
    assert table == json
    assert [burn.duration_s for burn in table.actions[0].burns] == [512832.5, 513000, None]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_a_leg_of_thousands_of_burns_reads_back_the_same(tmp_path, suffix):
    many = tuple(Burn(n / 3, (n / 7, -1.234, 0.0), 0.1 if n % 2 else None) for n in range(1500))
    at_the_join = (Burn(499.0 + 2 / 3, (1.0, 0.0, 0.0)),)
    legs = (
        Leg("s1", "s2", 0.0, 499.0 + 2 / 3, many[:-1] + at_the_join),
        Leg("s1", "slot:s1", 499.0 + 2 / 3, 600.0, at_the_join),
        Leg("s2", "s1", 0.0, 1.0, ()),
        Leg("s2", "slot:s2", 1.0, 2.0),
    )
    write_schedule(Schedule(legs), path := tmp_path / f"plan{suffix}")
    assert read_schedule(path, FLEET).actions == legs
    assert suffix != ".csv" or path.read_text().partition("\n")[0].count(",") == 10


def test_a_burn_finds_its_leg_in_a_table_that_was_sorted(read):
    burns = read("burn,s1,,150,160,,,2\nburn,s1,,5,,,,1\n" + TWO_LEGS)
    assert burns == [(Burn(5, (0, 1, 0)),), (Burn(150, (0, 2, 0), 10),)]


def test_a_burn_in_columns_may_take_time(read):
    header = "kind,craft,to,start_s,end_s,burn1_t_s,Burn 1 duration (min),burn1_along_mps\n"
    assert read("leg,s1,s2,0,100,5,1.5,2\n", header) == [(Burn(5, (0, 2, 0), 90),)]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("burn,s1,,100,,,,1\n" + TWO_LEGS, "row 2: the burn could belong to two legs"),
        (TWO_LEGS + "burn,s2,,5,,,,1\n", "row 4: the burn belongs to no leg"),
        (TWO_LEGS + "burn,s1,,190,,,20,1\n", "row 4: it outlasts its leg"),
        (TWO_LEGS + "burn,s1,,150,,,0,1\n", "row 4, duration_s: 0.0 is out of range"),
        (TWO_LEGS + "burn,s1,,150,140,,,1\n", "row 4, duration_s: -10.0 is out of range"),
        (TWO_LEGS + "burn,s1,,150,,,,\n", "row 4: the burn has no delta-v"),
        ("leg,s1,s2,0,100,2,,\nburn,s1,,5,,,,1\n", "row 2: burns says '2', but the leg has 1"),
    ],
)
def test_a_faulty_burn_is_named_once_by_its_row(read, rows, words):
    with pytest.raises(InputError) as caught:
        read(rows)
    assert [words in str(problem) for problem in caught.value.problems] == [True]
