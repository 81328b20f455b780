from math import radians

from scenarios.fleets.planes import planes
from scenarios.model import Orbit


def numbers(*angles_deg):
    return planes([Orbit(7e6, 0, radians(tilt), radians(node)) for tilt, node in angles_deg])


def test_the_node_means_nothing_near_the_equator():
    assert numbers((0.05, 10), (0.03, 190), (0, 300), (53, 10)) == [1, 1, 1, 2]


def test_a_plane_may_straddle_node_zero():
    assert numbers((53, 359.9), (53, 180), (53, 0.1)) == [1, 2, 1]


def test_a_trail_of_strays_does_not_join_two_planes():
    found = numbers(*[(90, 0)] * 20, *[(90, 5)] * 20, *((90, node / 2) for node in range(10)))
    assert (set(found[:20]), set(found[20:40])) == ({1}, {2})


def test_loose_planes_are_found_when_they_stand_apart():
    loose = [(55 + k, node + 3 * k) for node in (0, 60, 120) for k in (-2, -1, 1, 2)]
    assert numbers(*loose) == [1] * 4 + [2] * 4 + [3] * 4
    assert numbers((0, 0), (5, 0), (10, 0)) == [1, 2, 3]


def test_ten_thousand_in_close_planes_and_none():
    found = numbers(*((53, 5 * (k % 72) + k * 1e-5) for k in range(10_080)))
    assert found == list(range(1, 73)) * 140
    assert numbers() == []
