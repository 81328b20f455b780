"""Where the pictures and the text say that each craft is."""

from matplotlib.text import Text

import peerfuel
from peerfuel.output.events import snapshot
from peerfuel.output.plots.grouping import by_plane, frames
from peerfuel.output.plots.stretches import stretches
from sim.schedule.actions import Leg, Schedule
from sim.validation.result import trace_of
from tests.support import ring, tanker

SWAP = Leg("s1", "s2", 0, 40_000), Leg("s2", "slot:s1", 50_000, 95_000)


def told(scenario, legs, craft, *times_s):
    """At each time, the replay's words and the kind of the timeline's bar."""
    trace = trace_of(peerfuel.simulate(scenario, Schedule(legs)))
    bars = stretches(trace, scenario.duration_s)[craft]
    return [
        (
            next(state.doing for state in snapshot(trace, t_s) if state.craft == craft),
            next(bar.kind for bar in bars if bar.start_s <= t_s < bar.end_s),
        )
        for t_s in times_s
    ]


def test_a_visitor_stays_in_the_slot_that_its_host_leaves():
    for swap_slots, kind in ((True, "home"), (False, "visit")):
        fleet = ring(50, 50, 50, swap_slots=swap_slots)
        assert told(fleet, SWAP, "s1", 45_000, 99_000) == [("at s2", "visit"), ("in slot:s2", kind)]
        assert told(fleet, SWAP, "s2", 45_000, 99_000) == [
            ("in its slot", "home"),
            ("in slot:s1", kind),
        ]


def test_a_point_beside_a_slot_is_never_home():
    legs = (Leg("s1", "slot:s2+5deg", 0, 40_000),)
    found = told(ring(50, 50, 50, swap_slots=True), legs, "s1", 45_000)
    assert found == [("at slot:s2+5deg", "visit")]


def test_a_servicer_is_at_home_where_it_started_unless_it_must_end_elsewhere():
    for keys, kind in (({}, "home"), ({"end_at": "s3"}, "visit")):
        fleet = ring(50, 50, 50, servicers=[tanker(start_at="s2", **keys)])
        assert told(fleet, SWAP, "s0", 10, 99_000) == [("at s2", kind), ("in slot:s2", kind)]


def test_a_low_spare_is_listed_as_a_stray_and_replayed_in_its_plane():
    fleet = ring(5, 5, 5, {"fuel_kg": 5, "altitude_km": 370}, servicers=[tanker(start_at="s1")])
    groups = by_plane(fleet)
    assert [(g.name, g.craft) for g in groups] == [
        ("Plane 1", ("s1", "s2", "s3")),
        ("Strays", ("s4",)),
    ]
    assert [set(plane.craft) for plane in frames(fleet, groups)] == [set(fleet.by_id)]


def test_rows_show_the_names_that_fit():
    fleet = ring({"fuel_kg": 5, "name": "IRIDIUM 118"}, {"fuel_kg": 5, "name": "Long " * 12})
    rows = peerfuel.plot(peerfuel.simulate(fleet, Schedule(()))).axes[0]
    assert {"s1  IRIDIUM 118", "s2"} <= {text.get_text() for text in rows.findobj(Text)}
