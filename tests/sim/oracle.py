"""A second judge for plans on one circle. It shares no logic with the simulator.

It flies in the plane with complex numbers and classical elements, and checks times by
comparing every pair of actions.
"""

import cmath
import math
from itertools import permutations

from sim.schedule.actions import Enter, Exit, Leg, Transfer

MU, EARTH_M, INSTANT_S, GRAMS_KG = 398600.4418e9, 6378137.0, 1e-3, 1e-5


class Wrong(Exception):
    pass


def need(condition, what):
    if not condition:
        raise Wrong(what)


def coast(place, speed, elapsed_s):
    """The state after `elapsed_s`, and the lowest radius on the way."""
    axis = 1 / (2 / abs(place) - abs(speed) ** 2 / MU)
    product = place.conjugate() * speed
    need(axis > 0 and product.imag > 0, "escapes or turns round")
    perigee = -1j * speed * product.imag / MU - place / abs(place)
    e, rate = abs(perigee), math.sqrt(MU / axis**3)
    towards, squash = (perigee / e if e else 1), math.sqrt(1 - e * e)
    seen = place / towards
    anomaly = math.atan2(seen.imag / squash, seen.real + axis * e)
    first = anomaly - e * math.sin(anomaly)
    mean = anomaly = first + rate * elapsed_s
    for _ in range(12):
        anomaly -= (anomaly - e * math.sin(anomaly) - mean) / (1 - e * math.cos(anomaly))
    cos, sin = math.cos(anomaly), math.sin(anomaly)
    end = towards * axis * complex(cos - e, squash * sin)
    passes_perigee = math.floor(mean / math.tau) > math.floor(first / math.tau)
    lowest = axis * (1 - e) if passes_perigee else min(abs(place), abs(end))
    return end, towards * axis * rate * complex(-sin, squash * cos) / (1 - e * cos), lowest


class Oracle:
    def __init__(self, scenario, actions):
        self.scenario, self.by_id, self.costs = scenario, scenario.by_id, scenario.operations
        self.legs, self.gifts, self.entries, self.exits = (
            [a for a in actions if isinstance(a, kind)] for kind in (Leg, Transfer, Enter, Exit)
        )
        self.phase = {c.id: c.orbit and c.orbit.phase_rad for c in scenario.craft}
        self.fuel = {c.id: c.fuel_kg for c in scenario.craft}
        self.docked_s = dict.fromkeys(self.fuel, 0.0)
        self.free_s = dict.fromkeys(self.fuel, 0.0)
        self.flying = {}

    def objection(self):
        """Why the plan cannot be flown; None if it can."""
        events = [(a.t_s, 0, self.enter, a) for a in self.entries]
        events += [(a.arrive_s, 0, self.arrive, a) for a in self.legs]
        events += [(a.start_s, 1, self.give, a) for a in self.gifts]
        events += [(a.depart_s, 2, self.depart, a) for a in self.legs]
        events += [(a.t_s, 2, self.exit, a) for a in self.exits]
        try:
            for one, other in permutations(self.gifts, 2):
                shared = {one.giver, one.receiver} & {other.giver, other.receiver}
                inside = one.start_s <= other.start_s < one.end_s - INSTANT_S
                need(not (shared and inside), "one port")
            for *_, happen, action in sorted(events, key=lambda e: (round(e[0], 2), e[1])):
                happen(action)
            for craft in self.scenario.craft:
                need(self.phase[craft.id] == (craft.orbit and craft.orbit.phase_rad), "not home")
                need(self.fuel[craft.id] >= (craft.required_kg or 0) - GRAMS_KG, "too little left")
        except Wrong as wrong:
            return str(wrong)
        return None

    def enter(self, entry):
        need(self.phase[entry.craft] is None, "inside already")
        self.burn(entry.craft, self.by_id[entry.craft].entry_dv_mps)
        self.dock(entry.craft, entry.at, entry.t_s)

    def exit(self, farewell):
        self.leave(farewell.craft, farewell.t_s, farewell.t_s)
        self.burn(farewell.craft, self.by_id[farewell.craft].exit_dv_mps)

    def depart(self, leg):
        state, now_s = (
            self.point(self.leave(leg.craft, leg.depart_s, leg.arrive_s), leg.depart_s),
            leg.depart_s,
        )
        for t_s, (radial, along, _) in [
            *((b.t_s, b.dv_mps) for b in leg.burns),
            (leg.arrive_s, (0, 0, 0)),
        ]:
            place, speed, lowest = coast(*state, t_s - now_s)
            need(lowest >= EARTH_M + self.scenario.min_altitude_m, "too low")
            state, now_s = (place, speed + complex(radial, along) * place / abs(place)), t_s
            self.burn(leg.craft, math.hypot(radial, along))
        self.flying[leg.craft] = state
        out = [c for c in self.scenario.satellites if self.phase[c.id] != c.orbit.phase_rad]
        need(len(out) <= (self.costs.max_away or math.inf), "too many away")

    def arrive(self, leg):
        need(leg.craft in self.flying, "never left")
        if leg.to in self.by_id:
            self.dock(leg.craft, leg.to, leg.arrive_s)
        else:
            self.phase[leg.craft] = self.by_id[leg.to.removeprefix("slot:")].orbit.phase_rad
        (place, speed), goal = (
            self.flying.pop(leg.craft),
            self.point(self.phase[leg.craft], leg.arrive_s),
        )
        need(abs(place - goal[0]) <= 10 and abs(speed - goal[1]) <= 0.01, "misses")

    def give(self, gift):
        pair = giver, receiver = gift.giver, gift.receiver
        need(self.phase[giver] is not None and self.phase[giver] == self.phase[receiver], "apart")
        for craft in pair:
            need(gift.start_s >= self.docked_s[craft] - INSTANT_S, "still docking")
            most_kg = self.by_id[craft].flow_kgps * (gift.end_s - gift.start_s + INSTANT_S)
            need(gift.fuel_kg <= most_kg, "too fast")
            self.occupy(craft, gift.start_s, gift.end_s)
            self.free_s[craft] = max(self.free_s[craft], gift.end_s + self.costs.undock_s)
        self.draw(giver, gift.fuel_kg)
        self.fuel[receiver] += gift.fuel_kg - self.costs.transfer_loss_kg
        need(self.fuel[receiver] <= self.by_id[receiver].capacity_kg + GRAMS_KG, "overflows")

    def dock(self, visitor, host, t_s):
        need(self.phase[host] is not None, "nobody there")
        self.phase[visitor], self.docked_s[visitor] = self.phase[host], t_s + self.costs.dock_s
        self.burn(visitor, self.costs.docking_dv_mps)
        for craft in (visitor, host):
            self.occupy(craft, t_s, self.docked_s[visitor])
            self.free_s[craft] = max(
                self.free_s[craft], self.docked_s[visitor] + self.costs.undock_s
            )

    def leave(self, craft, from_s, to_s):
        phase, self.phase[craft] = self.phase[craft], None
        need(phase is not None, "not there to leave")
        need(from_s >= self.free_s[craft] - INSTANT_S, "still attached")
        self.occupy(craft, from_s, to_s)
        return phase

    def occupy(self, craft, from_s, to_s):
        need(to_s <= self.scenario.duration_s + INSTANT_S, "too late")
        for begins_s, ends_s in self.by_id[craft].unavailable_s:
            need(to_s <= begins_s or from_s >= ends_s, "in a blackout")

    def burn(self, craft, dv_mps):
        given = self.by_id[craft]
        wet_kg = given.dry_mass_kg + self.fuel[craft]
        self.draw(craft, wet_kg * (1 - math.exp(-dv_mps / given.exhaust_velocity_mps)))

    def draw(self, craft, mass_kg):
        self.fuel[craft] -= mass_kg
        need(self.fuel[craft] >= self.by_id[craft].reserve_kg - GRAMS_KG, "runs down")

    def point(self, phase_rad, t_s):
        radius_m = self.scenario.orbit.semi_major_axis_m
        rate = math.sqrt(MU / radius_m**3)
        place = cmath.rect(radius_m, phase_rad + rate * t_s)
        return place, 1j * rate * place
