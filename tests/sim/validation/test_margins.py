"""What a result says beside its verdict: margins, warnings and provenance."""

import hashlib
import re
from pathlib import Path

import pytest

from peerfuel import api
from sim.schedule.actions import Leg, Transfer
from sim.tolerances import Tolerances
from tests.sim.plans import PERIOD_S, fleet, hop, judge, scaled, shifted, visit
from tests.support import tanker

OUT, GIVE, BACK = PLAN = visit()


def test_least_fuel_is_measured_against_the_reserve():
    scenario = fleet({"reserve_kg": 20}, {}, {"fuel_kg": 25}, {})
    result = judge(scenario, PLAN + visit("s3", "s4"))
    least = result.margins.least_fuel_kg
    assert (least.craft, least.limit, least.t_s) == ("s1", 20, BACK.arrive_s)
    assert least.value == result.final_fuel_kg["s1"] > result.final_fuel_kg["s3"]


def test_lowest_altitude_is_the_perigee_of_the_phasing_orbit():
    lowest = judge(fleet(), PLAN).margins.lowest_altitude_km
    perigee_km = 6878.137 * (2 * (1 - 30 / 1440) ** (2 / 3) - 1) - 6378.137
    assert (lowest.value, lowest.t_s) == pytest.approx((perigee_km, OUT.arrive_s / 8))
    assert (lowest.craft, lowest.limit) == ("s1", 200)


def test_slack_is_how_late_a_craft_can_run():
    scenario = fleet({}, {}, {}, operations={"dock_s": 100, "undock_s": 50})
    out, give, back = visit(pause_s=300)
    slack_s = judge(scenario, [out, give, back]).margins.slack_s
    spare_s = scenario.duration_s - back.arrive_s
    assert slack_s == pytest.approx({"s1": spare_s, "s2": spare_s + 250, "s3": 20 * PERIOD_S})
    for beyond_s in (0, 1):
        late = [shifted(give, slack_s["s2"] + beyond_s), shifted(back, spare_s + beyond_s)]
        assert judge(scenario, [out, *late]).valid == (not beyond_s)


def test_the_chain_that_sets_the_end_time_follows_the_fuel():
    scenario = api.load("ring6")
    result = api.simulate(scenario, api.load_schedule("ring6-relay", scenario))
    assert [link.action for link in result.margins.critical_chain] == [0, 1, 2, 4, 6]
    assert result.margins.critical_chain[-1].end_s == result.end_s


def test_an_invalid_plan_has_no_margins():
    assert judge(fleet(), [scaled(OUT, 1.1), GIVE, BACK]).margins is None


CROWDED = fleet(servicers=[tanker(start_at="s2")], operations={"dock_s": 60})
SUSPECT = {
    "empty": (fleet(), []),
    "only-burns": (fleet({}, {"fuel_kg": 40}), [OUT, BACK]),
    "below-reserve": (fleet({}, {"reserve_kg": 15}), PLAN),
    "low-orbit": (fleet({}, {}, {"altitude_km": 150}), PLAN),
    "through-earth": (fleet(min_altitude_km=False), [hop("s1", "s2", 0, 30, 1), GIVE, BACK]),
    "port-turnaround": (
        CROWDED,
        [*visit(pause_s=60), Transfer("s0", "s2", OUT.arrive_s + 70, OUT.arrive_s + 70, 1)],
    ),
    "forgiven-misses": (
        fleet(),
        [Leg("s1", "slot:s1+0.00007deg" if n % 2 else "slot:s1", n, n, ()) for n in range(41)],
    ),
    "loose-tolerance": (fleet(), [scaled(OUT, 1.001, 1), GIVE, BACK], Tolerances(velocity_mps=1)),
}


@pytest.mark.parametrize("kind", SUSPECT)
def test_what_is_legal_but_suspect_gets_a_warning(kind):
    result = judge(*SUSPECT[kind])
    assert result.valid
    assert [warning.kind for warning in result.warnings] == [kind]


def test_a_sound_plan_gets_no_warning():
    assert judge(fleet(), PLAN).warnings == ()


def test_a_result_names_its_inputs_and_tolerances():
    scenario, loose = api.load("ring6"), Tolerances(fuel_kg=0.1)
    result = api.simulate(scenario, api.load_schedule("ring6-relay", scenario), tolerances=loose)
    assert result.tolerances == loose
    for given in (result.inputs["scenario"], result.inputs["schedule"]):
        assert given.sha256 == hashlib.sha256(Path(given.file).read_bytes()).hexdigest()


@pytest.mark.parametrize(
    ("keys", "days", "oblate_mps"),
    [
        ({"phase_deg": 16.36}, 15, 3.03),
        ({"phase_deg": 0, "raan_deg": 5}, 30, 79.9),
        ({"phase_deg": 30}, 0.33, None),
    ],
)
def test_a_two_body_verdict_warns_of_what_j2_would_change(keys, days, oblate_mps):
    """The costs under J2 are those of legs flown by numerical integration."""
    orbit = {"altitude_km": 550, "inclination_deg": 53}
    scenario = fleet(
        keys, servicers=[tanker(phase_deg=0, end_at="s1")], orbit=orbit, duration_days=days
    )
    result = api.simulate(scenario, [Leg("s0", "s1", 0, days * 86400)])
    texts = [warning.message for warning in result.warnings if warning.kind == "j2-cost"]
    found_mps = [float(re.search(r"([\d.]+) m/s in place", text)[1]) for text in texts]
    assert found_mps == ([pytest.approx(oblate_mps, rel=0.1)] if oblate_mps else [])
