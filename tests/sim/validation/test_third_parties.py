"""Verdicts that depend on a craft other than the two that meet."""

import pytest

import peerfuel
from sim.schedule.actions import Leg, Lost, Schedule, Transfer
from sim.validation.result import trace_of
from tests.support import ring, tanker

HANDLING = {"dock_s": 600, "undock_s": 300, "docking_dv_mps": 2}


def judged(scenario, *actions):
    return peerfuel.simulate(scenario, Schedule(actions))


def at_s2(transfer, to="slot:s2", arrive_s=30000.0, **third):
    """s1 docks with s2 at 40,000 s, and s3 comes there too."""
    satellites = [{"fuel_kg": 50, "phase_deg": each} for each in (0, 10, 20)]
    satellites[2] |= third
    legs = [Leg("s3", to, 0.0, arrive_s), Leg("s1", "s2", 0.0, 40000.0)]
    homes = [Leg(each, f"slot:{each}", 50000.0, 95000.0) for each in ("s1", "s3")]
    return judged(ring(*satellites, operations=HANDLING), *legs, transfer, *homes)


def test_docking_with_one_craft_is_no_docking_with_the_next():
    transfer = Transfer("s1", "s3", 40600.0, 41000.0, 5.0)
    ledger = trace_of(at_s2(transfer)).ledger
    assert [entry.craft for entry in ledger if entry.kind == "docking"] == ["s1", "s1"]
    assert [each.rule for each in at_s2(transfer, unavailable_s=[[31000, 40600]]).violations] == [
        "unavailable"
    ]


def test_docking_during_anothers_transfer_is_warned_of():
    result = at_s2(Transfer("s1", "s2", 40600.0, 44000.0, 5.0), to="s2", arrive_s=42000.0)
    assert "port-turnaround" in [each.kind for each in result.warnings]


@pytest.mark.parametrize(("keys", "valid"), [({}, True), ({"end_at": "s1"}, False)])
def test_a_servicer_ends_where_it_started_unless_it_must_follow_its_host(keys, valid):
    scenario = ring(
        50,
        {"fuel_kg": 50, "phase_deg": 20},
        servicers=[tanker(start_at="s1", **keys)],
        swap_slots=True,
    )
    assert (
        judged(scenario, Leg("s1", "slot:s2", 0.0, 5e4), Leg("s2", "slot:s1", 0.0, 5e4)).valid
        == valid
    )


def test_a_requirement_that_a_loss_excuses_is_not_shown_as_passed():
    result = judged(ring(10, 40, defaults={"required_kg": 30}), Lost("s1", 1e5))
    assert (result.valid, result.rules["required-fuel"].status) == (True, "not checked")
