"""Finite burns, the thrust rule, propellants and cargo; and the limits on being away."""

import math
from dataclasses import replace

import pytest

import peerfuel
from scenarios.model import DAY_S
from sim.schedule.actions import Burn, Leg, Lost, Transfer
from sim.validation.result import trace_of
from tests.sim.engine.test_years import balance_kg
from tests.sim.plans import PERIOD_S, causes, fleet, hop, judge, shifted, visit
from tests.support import tanker

OUT, GIVE, BACK = PLAN = visit()
MEET_S, SIZE_MPS = OUT.arrive_s, OUT.burns[0].size_mps
ELECTRIC = peerfuel.load("electric")
LEG, FILL = peerfuel.load_schedule("electric-plan", ELECTRIC).actions


def with_tug(**keys):
    return replace(
        ELECTRIC, craft=tuple(replace(c, **keys) if c.id == "tug" else c for c in ELECTRIC.craft)
    )


def rules(result):
    return [fault.rule for fault in causes(result)]


def test_the_reference_plan_holds_and_keeps_xenon_and_hydrazine_apart():
    result = judge(ELECTRIC, [LEG, FILL])
    dv_mps = sum(burn.size_mps for burn in LEG.burns)
    burnt_kg = 2500 * (1 - math.exp(-dv_mps / (1660 * 9.80665)))  # The cargo is carried too.
    assert (result.valid, round(dv_mps, 2), round(burnt_kg, 3)) == (True, 36.92, 5.663)
    assert result.final_fuel_kg == pytest.approx({"client": 120, "tug": 200 - burnt_kg})
    assert result.final_cargo_kg == {"tug": 200}
    assert result.burnt_by_propellant_kg == pytest.approx({"xenon": burnt_kg, "hydrazine": 0})
    assert result.engine_hours == pytest.approx(
        {"tug": sum(b.duration_s for b in LEG.burns) / 3600}
    )
    assert (result.margins.least_cargo_kg.value, result.margins.least_fuel_kg.craft) == (200, "tug")
    assert balance_kg(ELECTRIC, result) == pytest.approx(0, abs=1e-9)
    doing = [arc.doing for arc in trace_of(result).craft["tug"].arcs]
    assert doing == ["resting", "thrusting", "coasting", "thrusting", "resting"]


def test_a_weaker_engine_or_a_heavier_load_breaks_thrust():
    [fault] = judge(with_tug(thrust_n=0.08), [LEG, FILL]).violations
    assert (fault.rule, fault.found, fault.unit) == ("thrust", 0.08, "N")
    assert judge(with_tug(thrust_n=fault.needed), [LEG, FILL]).valid
    assert rules(judge(with_tug(cargo_kg=320), [LEG, FILL])) == ["thrust"]


def test_a_dry_tank_cuts_a_burn_short_at_the_moment_when_it_is_empty():
    result = judge(with_tug(fuel_kg=1.0), [LEG, FILL])
    burn, [firing, _] = LEG.burns[0], trace_of(result).moves[0].firings
    wanted_kg = 2301 * (1 - math.exp(-burn.size_mps / (1660 * 9.80665)))
    assert firing.end_s == pytest.approx(burn.duration_s / wanted_kg)
    assert rules(result) == ["out-of-fuel"]
    assert "xenon" in result.violations[0].message
    assert result.state("tug", firing.end_s / 2).fuel_kg == pytest.approx(0.5)


def test_a_loss_cuts_a_burn_short_and_the_craft_coasts_on():
    whole, t_s = judge(ELECTRIC, [LEG, FILL]), LEG.burns[0].duration_s / 4
    result = judge(ELECTRIC, [LEG, Lost("tug", t_s)])
    assert result.final_fuel_kg["tug"] == pytest.approx(whole.state("tug", t_s).fuel_kg)
    apart_m = [math.dist(*(r.state("tug", t)[0] for r in (whole, result))) for t in (t_s, 3 * t_s)]
    assert apart_m[0] < 1e-3 < 1e5 < apart_m[1]


def test_an_impulse_may_stand_for_two_per_cent_of_an_orbit():
    needed_n = 2943 * 100 * (1 - math.exp(-SIZE_MPS / 2943)) / (0.02 * PERIOD_S)
    spaced = visit(pause_s=200)
    [fault] = judge(fleet({"thrust_n": 0.99 * needed_n}, {}), spaced).violations[:1]
    assert (fault.rule, fault.action, fault.found) == ("thrust", 0, pytest.approx(0.02 * PERIOD_S))
    assert "peerfuel refine" in fault.repair
    assert judge(fleet({"thrust_n": 1.01 * needed_n}, {}), spaced).valid


def test_splitting_an_impulse_gains_nothing():
    def split(leg):
        parts = (Burn(b.t_s, (0, b.dv_mps[1] / 200, 0)) for b in leg.burns for _ in range(200))
        return replace(leg, burns=tuple(parts))

    assert judge(fleet(), [split(OUT), GIVE, split(BACK)]).valid
    assert set(rules(judge(fleet({"thrust_n": 5}, {}), [split(OUT), GIVE, split(BACK)]))) == {
        "thrust"
    }


@pytest.mark.parametrize(
    ("second", "valid"),
    [
        ([Burn(100, (0, 0, 0), 50)], True),
        ([Burn(99.9995, (0, 0, 0), 50)], True),
        ([Burn(99, (0, 0, 0), 50)], False),
        ([Burn(50, (0, 0, 0))], False),
        ([Burn(200, (0, 0, 0), 0.0009)] * 5, False),
    ],
)
def test_burns_of_one_craft_may_not_overlap(second, valid):
    leg = Leg("s1", "slot:s1", 0, 1000, (Burn(0, (0, 0, 0), 100), *second))
    assert set(rules(judge(fleet(), [leg]))) == (set() if valid else {"thrust"})


def tug(**keys):
    cargo = {"cargo_kg": 30, "cargo_capacity_kg": 40, "cargo_propellant": "hydrazine"}
    return tanker(start_at="s1", fuel_kg=20, propellant="xenon") | cargo | keys


@pytest.mark.parametrize(
    ("client", "own_kg", "cargo_kg", "broken"),
    [
        ("hydrazine", 20, 25, []),
        (None, 20, 25, []),
        ("xenon", 15, 30, []),
        ("argon", 20, 25, ["propellant"]),
    ],
)
def test_the_partners_propellant_chooses_the_tank(client, own_kg, cargo_kg, broken):
    scenario = fleet({"propellant": client} if client else {}, servicers=[tug()])
    result = judge(scenario, [Transfer("s0", "s1", 0, 0, 5)])
    assert (result.final_fuel_kg["s0"], result.final_cargo_kg["s0"]) == (own_kg, cargo_kg)
    assert rules(result) == broken


def test_an_engine_without_a_named_propellant_is_not_a_clients():
    servicer = {key: value for key, value in tug().items() if key != "propellant"}
    scenario = fleet({"propellant": "xenon"}, servicers=[servicer])
    assert rules(judge(scenario, [Transfer("s0", "s1", 0, 0, 5)])) == ["propellant"]


def test_a_finite_burn_flows_by_the_mass_at_its_start_whatever_else_drains():
    steady, draining = (judge(with_tug(use_kgps=rate), [LEG, FILL]) for rate in (0, 1e-5))
    first_kg = [
        next(e.change_kg for e in trace_of(r).ledger if e.is_burn) for r in (steady, draining)
    ]
    assert first_kg[0] == first_kg[1]


def test_a_cargo_tank_has_its_own_limits_and_no_reserve():
    scenario = fleet({}, servicers=[tug()])
    assert judge(scenario, [Transfer("s0", "s1", 0, 0, 30)]).valid
    [fault] = judge(scenario, [Transfer("s0", "s1", 0, 0, 31)]).violations
    assert (fault.rule, fault.repair) == (
        "out-of-fuel",
        "Give s1 1.00 kg less, or start s0 with 1.00 kg more cargo.",
    )
    assert judge(scenario, [Transfer("s1", "s0", 0, 0, 10)]).valid
    [fault] = judge(scenario, [Transfer("s1", "s0", 0, 100, 20)]).violations
    assert (fault.rule, fault.needed) == ("capacity", 40)
    assert "full at 50 s" in fault.message


def test_station_keeping_pays_for_the_cargo_while_it_is_aboard():
    scenario = fleet({}, servicers=[tug(use_mps_per_year=100)], duration_years=2)
    result, left = (
        judge(scenario, [Transfer("s0", "s1", 365.25 * DAY_S, 365.25 * DAY_S, 30)]),
        math.exp(-100 / 2943),
    )
    assert result.final_fuel_kg["s0"] == pytest.approx((110 * left - 30) * left - 60)


@pytest.mark.parametrize(
    ("craft", "from_s", "to_s", "valid"),
    [
        ("s1", 1, MEET_S - 1, True),
        ("s2", 0, MEET_S - 1, True),
        ("s1", 0, 1, False),
        ("s1", MEET_S + 40, MEET_S + 60, False),
        ("s2", MEET_S + 40, MEET_S + 60, False),
        ("s2", MEET_S + 110, MEET_S + 120, False),
    ],
)
def test_a_craft_out_of_contact_may_coast_but_not_burn_dock_or_pump(craft, from_s, to_s, valid):
    tables = [{"no_contact_s": [[from_s, to_s]]} if craft == each else {} for each in ("s1", "s2")]
    result = judge(fleet(*tables, operations={"dock_s": 100}), visit(pause_s=100, pump_s=50))
    assert rules(result) == ([] if valid else ["unavailable"])


def test_a_finite_burn_may_not_run_into_a_stretch_without_contact():
    assert judge(with_tug(no_contact_s=((6e5, 1.2e6),)), [LEG, FILL]).valid
    assert rules(judge(with_tug(no_contact_s=((1e5, 1.1e5),)), [LEG, FILL])) == ["unavailable"]


def test_max_away_days_holds_for_each_stretch():
    twice, away_s = PLAN + [shifted(a, BACK.arrive_s) for a in PLAN], BACK.arrive_s

    def judged(limit_s):
        return judge(fleet({"max_away_days": limit_s / DAY_S, "fuel_kg": 80}, {}), twice)

    assert judged(away_s).valid
    assert judged(away_s).away_s == pytest.approx({"s1": 2 * away_s, "s2": 0})
    faults = judged(away_s - 1).violations
    assert [(f.rule, f.action) for f in faults] == [("max-away", 0), ("max-away", 3)]
    assert (faults[0].t_s, faults[0].found) == pytest.approx((away_s - 1, away_s))


def test_a_visitor_is_away_until_its_host_leaves_it_the_slot():
    swap = [OUT, GIVE, hop("s2", "slot:s1", MEET_S + 500, -30)]
    result = judge(fleet(swap_slots=True), swap)
    assert result.away_s == pytest.approx({"s1": MEET_S + 500, "s2": BACK.arrive_s - MEET_S})
