import re

import pytest

import peerfuel
from peerfuel.output.paper.tables import TOTALS, replayed
from sim.schedule.actions import Leg, Schedule
from tests.support import ring

# From the text of Dutta and Tsiotras.
FINALS_KG = {
    ("ring6", "single"): [56.31] * 6,
    ("ring6", "mixed"): [62.37, 55.18, 51.21] * 2,
    ("ring12", "single"): [17.31] * 12,
    ("ring12", "mixed"): [23.50, 23.04, 22.45, 21.74, 20.71, 19.35] * 2,
}


@pytest.mark.parametrize("plan", TOTALS)
def test_the_published_plans_replay_as_printed(plan):
    result = replayed(*plan)
    finals = [kg for craft, kg in result.final_fuel_kg.items() if craft != "s0"]
    assert result.valid
    assert result.burnt_kg == pytest.approx(TOTALS[plan][0], abs=0.15)
    assert sorted(finals) == pytest.approx(sorted(FINALS_KG[plan]), abs=0.05)


@pytest.mark.parametrize(
    ("plan", "lowest_km"),
    [
        (("ring6", "single"), None),
        (("ring6", "mixed"), -14),
        (("ring12", "single"), -273),
        (("ring12", "mixed"), 38),
    ],
)
def test_three_of_them_break_the_floor(plan, lowest_km):
    faults = replayed(*plan, floor=True).violations
    assert all(fault.rule == "min-altitude" for fault in faults)
    assert min((round(fault.found) for fault in faults), default=None) == lowest_km


def round_trip(fuel_kg, out_s=22000.0):
    scenario = ring(fuel_kg, {"fuel_kg": 0, "phase_deg": 60})
    return peerfuel.simulate(
        scenario, Schedule((Leg("s1", "s2", 0.0, out_s), Leg("s1", "slot:s1", out_s, 9e4)))
    )


def test_a_window_stays_above_the_floor_if_the_tank_allows():
    assert round_trip(100).valid
    (fault,) = round_trip(15).violations
    assert fault.rule == "min-altitude"
    assert "m/s in place of" in fault.repair


def test_a_window_of_no_length_is_a_miss_and_leaves_the_fuel_unchecked():
    result = round_trip(100, out_s=0.0)
    assert result.violations[0].rule == "missed-rendezvous"
    assert result.rules["out-of-fuel"].status == "not checked"


def test_the_longer_window_that_a_repair_names_is_enough():
    (fault,) = round_trip(15).violations
    assert round_trip(15, out_s=float(re.match(r"Give the leg (\d+) s", fault.repair)[1])).valid
