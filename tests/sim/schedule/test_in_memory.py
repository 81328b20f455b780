import math

import numpy as np
import pytest

from scenarios.errors import InputError
from sim.schedule.actions import Burn, Leg, Schedule, Transfer
from sim.schedule.files import read_schedule, write_schedule
from sim.schedule.in_memory import check_schedule
from tests.support import ring

FLEET = ring(30, 5)


def test_lists_ints_and_numpy_values_become_what_a_file_gives(tmp_path):
    burns = [Burn(np.int64(9), np.array([0, 1, 0]), 2), Burn(0, [1, 0, np.float32(0.5)])]
    loose = [Leg(np.str_("s1"), "s2", 0, np.float64(20), burns)]
    meant = Leg(
        "s1", "s2", 0.0, 20.0, (Burn(0.0, (1.0, 0.0, 0.5)), Burn(9.0, (0.0, 1.0, 0.0), 2.0))
    )
    assert repr(check_schedule(iter(loose), FLEET).actions) == repr((meant,))
    write_schedule(Schedule(tuple(loose)), tmp_path / "plan.json")
    assert read_schedule(tmp_path / "plan.json", FLEET).actions == (meant,)


def test_a_craft_may_stand_for_its_id():
    (transfer,) = check_schedule([Transfer(*FLEET.craft, 0, 0, 1)], FLEET).actions
    assert (transfer.giver, transfer.receiver) == ("s1", "s2")


def leg(*burn):
    return [Leg("s1", "s2", 0, 100, [Burn(*burn)])]


@pytest.mark.parametrize(
    ("actions", "words"),
    [
        (None, "expected a list of actions, found None"),
        ("plan.json", "load_schedule"),
        (Leg("s1", "s2", 0, 1), "Put the actions in a list"),
        ([("s1", "s2")], "action 1: expected an action"),
        ([Burn(0, (0, 1, 0))], "goes in the burns of a Leg"),
        ([Leg("s1", "s2", 0, 1, [(0, 1, 0)])], "action 1, burns: expected a list of Burn"),
        ([Leg("s1", "s2", 0, 1, 7)], "expected a list of Burn, found 7"),
        ([Leg("s1", "s9", 0, 1)], "unknown id 's9'"),
        ([Leg("s1", None, 0, 1)], "to: this key is missing"),
        ([Leg("s1", "s2", "0", 1)], "depart_s: expected a number"),
        ([Transfer("s1", "s2", 0, 0, math.nan)], "fuel_kg: expected a finite number"),
        ([Transfer("s1", "s2", 0, 0, -1)], "fuel_kg: -1 is out of range"),
        (leg(0, 1.5), "burn 1, dv_mps: expected a list"),
        (leg(0, (0, 1)), "has 2 entries"),
        (leg(0, (0, 1, 0), 0), "burn 1, duration_s: 0 is out of range. It must be above 0"),
        (leg(0, (0, 1, 0), -5), "burn 1, duration_s: -5 is out of range. It must be above 0"),
        (leg(60, (0, 1, 0), 41), "burn 1: it outlasts its leg"),
        ([Leg("s1", "s2", 0, 1, [Burn(0, (0, 0, 0))] * 100_001)], "limit of 100,000 in a leg"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_nonsense_is_named(actions, words):
    with pytest.raises(InputError) as caught:
        check_schedule(actions, FLEET)
    assert words in str(caught.value)
