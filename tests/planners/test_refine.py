"""`refine`: plans from other sources are made to fly, or the leg at fault is named."""

from dataclasses import replace

import pytest

import peerfuel
from peerfuel import Burn, Leg, Lost, Transfer
from tests.support import ROOT, cli, cli_json, ring, tanker

ROUNDED = ROOT / "tests/faults/rounded-burns"
ORBIT_S = ring(1).period_s


def rounded(actions, digits=2):
    """The plan as someone might type it from a printed table."""

    def typed(burn):
        return Burn(burn.t_s, tuple(round(each, digits) for each in burn.dv_mps), burn.duration_s)

    return [
        replace(each, burns=tuple(map(typed, each.burns))) if isinstance(each, Leg) else each
        for each in actions
    ]


def bundled(name, plan):
    scenario = peerfuel.load(name)
    return scenario, peerfuel.refine(scenario, peerfuel.load_schedule(plan, scenario))


def meetings(actions):
    """Each craft's transfers, in order."""
    order = {}
    for each in sorted((a for a in actions if isinstance(a, Transfer)), key=lambda a: a.start_s):
        for craft in (each.giver, each.receiver):
            order.setdefault(craft, []).append((each.giver, each.receiver))
    return {craft: sorted(pairs) for craft, pairs in order.items()}


def refined(scenario, actions):
    assert not peerfuel.simulate(scenario, actions).valid
    found = peerfuel.refine(scenario, actions)
    result = peerfuel.simulate(scenario, found.schedule)
    assert result.valid
    assert found.final_fuel_kg == result.final_fuel_kg
    assert meetings(found.schedule.actions) == meetings(actions)
    return found


def errand(scenario, out_orbits=8, home_orbits=16, kg=10.0):
    """s1 brings s2 fuel and goes home, by impulses."""
    windows = [
        Leg("s1", "s2", 0, out_orbits * ORBIT_S),
        Transfer("s1", "s2", out_orbits * ORBIT_S, out_orbits * ORBIT_S, kg),
        Leg("s1", "slot:s1", out_orbits * ORBIT_S, home_orbits * ORBIT_S),
    ]
    return list(peerfuel.refine(scenario, windows).schedule.actions)


def pair(fuel_kg=30, **top):
    return ring({"fuel_kg": fuel_kg}, {"fuel_kg": 2, "phase_deg": 20}, **top)


def test_rounded_burns_are_aimed_again_and_nothing_else_changes(tmp_path):
    files = ROUNDED / "scenario.toml", ROUNDED / "schedule.json"
    shown = cli_json("refine", *files, "-o", tmp_path / "new.json")
    assert cli("validate", files[0], tmp_path / "new.json").exit_code == 0
    assert len(shown["legs"]) == 4
    for each in shown["legs"]:
        assert each["after_mps"] == pytest.approx(each["before_mps"], abs=0.02)
    assert all(abs(each["change_kg"]) < 0.01 for each in shown["tanks"])
    scenario = peerfuel.load(files[0])
    found = peerfuel.refine(scenario, peerfuel.load_schedule(files[1], scenario))
    assert all(hasattr(found, key) for key in shown)


def test_the_text_shows_each_leg_and_each_tank(tmp_path):
    files = ROUNDED / "scenario.toml", ROUNDED / "schedule.json"
    text = cli("refine", *files, "-o", tmp_path / "new.csv", "--dynamics", "j2").stdout
    rows = [line.split() for line in text.splitlines()]
    assert "valid under j2" in text
    assert ["tanker", "s3", "83.90"] in [row[:2] + row[4:5] for row in rows]
    assert ["s2", "64.420"] in [row[:2] for row in rows]
    assert cli("validate", files[0], tmp_path / "new.csv", "--dynamics", "j2").exit_code == 0


def test_an_input_is_never_overwritten(tmp_path):
    copy = tmp_path / "plan.json"
    copy.write_bytes((ROUNDED / "schedule.json").read_bytes())
    assert cli("refine", ROUNDED / "scenario.toml", copy, "-o", copy).exit_code == 2
    assert copy.read_bytes() == (ROUNDED / "schedule.json").read_bytes()


def test_a_valid_plan_is_kept_as_it_is():
    scenario, found = bundled("electric", "electric-plan")
    assert found.schedule == peerfuel.load_schedule("electric-plan", scenario)
    assert {each.change_kg for each in found.tanks} == {0.0}


def test_windows_are_filled():
    scenario, found = bundled("ring6-paper", "ring6-published-mixed")
    assert all(each.burns for each in found.schedule.actions if isinstance(each, Leg))
    assert {each.before_mps for each in found.legs} == {None}
    assert peerfuel.simulate(scenario, found).burnt_kg == pytest.approx(152.46, abs=0.01)


def test_impulses_become_finite_burns_in_the_same_times():
    found = refined(pair(defaults={"thrust_n": 2}), errand(pair()))
    burns = [b for each in found.schedule.actions if isinstance(each, Leg) for b in each.burns]
    assert all(burn.duration_s for burn in burns)
    assert found.transfers[0].start_s == 8 * ORBIT_S
    assert all(each.before_mps < each.after_mps < 1.2 * each.before_mps for each in found.legs)


def test_a_meeting_is_put_off_for_a_weak_engine():
    found = refined(pair(defaults={"thrust_n": 0.05}, duration_orbits=60), errand(pair()))
    assert found.transfers[0].start_s > 15 * ORBIT_S
    assert "moved" in found.remark


def test_a_meeting_is_not_moved_into_a_blackout():
    rows = {"fuel_kg": 30}, {"fuel_kg": 2, "phase_deg": 20, "unavailable_s": [[1.2e5, 3e5]]}
    found = refined(ring(*rows, defaults={"thrust_n": 0.05}, duration_orbits=60), errand(pair()))
    assert found.transfers[0].start_s <= 1.2e5


def test_a_transfer_typed_a_little_too_early_waits_for_the_arrival():
    out, give, home = errand(pair())
    early = replace(give, start_s=out.burns[-1].t_s - 20, end_s=out.burns[-1].t_s - 20)
    refined(pair(), [out, early, home])


def test_room_is_made_for_docking_and_for_an_earlier_deadline():
    stricter = pair(duration_orbits=15, operations={"dock_s": 3000, "undock_s": 600})
    found = refined(stricter, errand(pair()))
    assert found.transfers[0].after_kg == pytest.approx(10)


def test_a_fault_that_no_burn_can_mend_is_named():
    with pytest.raises(peerfuel.NoPlanError, match=r"(?s)cannot be made to fly.*cannot mend"):
        peerfuel.refine(pair(), [Transfer("s1", "s2", 0, 0, 5)])


def test_a_leg_beyond_the_engine_is_named_with_what_would_do():
    with pytest.raises(peerfuel.NoPlanError, match=r"s1 to s2 \(action 1.*needs about.*thrust of"):
        peerfuel.refine(pair(defaults={"thrust_n": 0.01}), errand(pair()))


def test_a_leg_that_cannot_be_afforded_is_named(tmp_path):
    with pytest.raises(peerfuel.NoPlanError, match=r"leg of s1 to .*cannot be afforded") as caught:
        peerfuel.refine(pair(0.3), errand(pair()))
    assert caught.value.shortfall_kg["s1"] > 0
    tight = (ROUNDED / "scenario.toml").read_text().replace("fuel_kg = 200", "fuel_kg = 2")
    (tmp_path / "tight.toml").write_text(tight)
    new = tmp_path / "new.json"
    outcome = cli("refine", tmp_path / "tight.toml", ROUNDED / "schedule.json", "-o", new)
    assert (outcome.exit_code, new.exists()) == (3, False)
    assert "cannot be afforded" in outcome.stderr


def test_an_amount_gives_way_no_more_than_the_limits_demand():
    rows = {"fuel_kg": 12, "reserve_kg": 1}, {"fuel_kg": 2, "phase_deg": 20, "required_kg": 5}
    found = refined(ring(*rows), errand(pair()))
    assert found.final_fuel_kg["s1"] == pytest.approx(1, abs=1e-4)
    assert 7 < found.transfers[0].after_kg < 10


def test_a_shortfall_is_shared_among_those_whom_the_plan_levelled():
    scenario, found = bundled("ring6", "ring6-relay")
    poorer = peerfuel.changed_scenario(scenario, defaults={"thrust_n": 5})
    mended = refined(poorer, found.schedule.actions)
    levels = [mended.final_fuel_kg[each.id] for each in scenario.satellites]
    assert max(levels) < min(found.final_fuel_kg[each.id] for each in scenario.satellites)
    assert max(levels) - min(levels) < 0.01


def test_losses_are_kept():
    scenario = ring(0, 0, 0, servicers=[tanker()])
    plan = peerfuel.plan(scenario, "single")
    after_loss = peerfuel.replan(scenario, plan, "3orbits", "s3", iterations=20).schedule.actions
    found = refined(scenario, rounded(after_loss, 1))
    assert [each for each in found.schedule.actions if isinstance(each, Lost)] == [
        each for each in after_loss if isinstance(each, Lost)
    ]
    assert list(found.lost) == ["s3"]


@pytest.mark.parametrize(
    ("name", "strategy"),
    [("halfway", "cooperative"), ("operations", "tours"), ("require10-swap", "egalitarian")],
)
def test_meeting_points_operations_and_swapped_slots_survive(name, strategy):
    scenario = peerfuel.load(name)
    plan = peerfuel.plan(scenario, strategy, iterations=50)
    found = refined(scenario, rounded(plan.schedule.actions, 1))
    assert found.burnt_kg == pytest.approx(plan.burnt_kg, rel=1e-3)


@pytest.mark.parametrize("name", ["campaign12", "share12", "electric"])
def test_depots_use_and_cargo_survive(name):
    scenario, good = bundled(name, f"{name}-plan")
    found = refined(scenario, rounded(good.schedule.actions))
    assert found.burnt_kg < 1.01 * good.burnt_kg
    for each in found.transfers:
        assert each.after_kg == pytest.approx(each.before_kg, abs=0.2)


def test_a_two_body_plan_is_made_to_fly_under_the_full_model():
    real = {"epoch": "2026-01-01T00:00:00Z", "defaults": {"area_m2": 1}}
    real["orbit"] = {"altitude_km": 500, "inclination_deg": 53}
    refined(pair(dynamics="full", **real), errand(pair(**real)))
