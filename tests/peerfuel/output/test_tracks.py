"""The report's samples stay few. test_report.py checks that they give the flown paths."""

import json

from peerfuel.output.report import tracks
from peerfuel.output.report.mission import mission_data
from peerfuel.output.report.samples import Sample
from peerfuel.output.report.thinning import thinned
from sim.validation.result import trace_of
from tests.peerfuel import missions
from tests.support import ring


def size(result):
    return len(json.dumps(mission_data(result, trace_of(result))))


def test_a_year_under_j2_takes_no_more_samples_than_a_day():
    def counts(days):
        oval = {"fuel_kg": 1, "inclination_deg": 98, "eccentricity": 0.01}
        result = missions.fly(ring(oval, 1, dynamics="j2", duration_days=days))
        return [len(track) for track in tracks.flown_tracks(trace_of(result), days * 86400).tracks]

    assert counts(365) == counts(1)


def test_the_burns_of_a_leg_and_the_samples_of_all_are_limited(monkeypatch):
    monkeypatch.setattr(tracks, "MOST_SAMPLES", 50)
    assert size(missions.pulsed()) < 1.3 * size(missions.pulsed(1000))


def test_a_small_budget_goes_to_the_greatest_error():
    def path(*heights_km):
        return [Sample(t, 7e6 + 1e3 * km, 0, 1, 0, 0, t, 0, 0) for t, km in enumerate(heights_km)]

    paths = path(0, 5, 0), path(0, 25, 50, 25, 0), path(0, 1, 2, 3)
    assert [[s.t_s for s in kept] for kept in thinned(paths, 1)] == [[0, 2], [0, 2, 4], [0, 3]]
    assert [len(kept) for kept in thinned(paths, 99)] == [3, 3, 2]
