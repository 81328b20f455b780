"""Simulating and judging, against a SimPy model that only waits; and how fast commands start."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Callable, Generator, Iterator

import simpy

import peerfuel
from benchmarks.cases import ring
from benchmarks.harness import Line, agree, measure
from sim.flight import Flight
from sim.judge import fly, verdict
from sim.result import trace_of
from sim.schedule import Action, Leg, Schedule, Transfer
from sim.tolerances import Tolerances


def _mission(count: int) -> Schedule:
    """Every other satellite visits its neighbour, with the burns written out."""
    scenario = ring(count, even=True)
    half_s = scenario.duration_s / 2
    actions: list[Action] = []
    for mover, host in zip(scenario.craft[::2], scenario.craft[1::2], strict=True):
        actions.append(Leg(mover.id, host.id, 0.0, half_s))
        actions.append(Transfer(host.id, mover.id, half_s, half_s, 2.0))
        actions.append(Leg(mover.id, f"slot:{mover.id}", half_s, 2 * half_s))
    return trace_of(peerfuel.simulate(scenario, Schedule(tuple(actions)))).schedule


def _events(count: int, schedule: Schedule) -> int:
    flight = Flight(ring(count, even=True), schedule, Tolerances())
    flight.run()
    return next(flight.env._eid)


def ours(count: int, schedule: Schedule, times: int = 1) -> Callable[[], bool]:
    scenario = ring(count, even=True)
    return lambda: all(verdict(*fly(scenario, schedule), schedule, "").valid for _ in range(times))


def bare(count: int, events: int) -> Callable[[], None]:
    def wait(env: simpy.Environment, times: int) -> Generator[simpy.Event, None, None]:
        for _ in range(times):
            yield env.timeout(1.0)

    def work() -> None:
        env = simpy.Environment()
        for number in range(count):  # Starting and ending are an event each.
            env.process(wait(env, (events + number) // count - 2))
        env.run()

    return work


def command(*words: str) -> Callable[[], int]:
    return lambda: (
        subprocess.run(
            [sys.executable, "-m", "peerfuel", *words], capture_output=True, check=False
        ).returncode
    )


def run() -> Iterator[Line]:
    missions = {count: _mission(count) for count in (1000, 10_000)}
    # The small one is flown ten times over, since a short sample can dodge a machine's noise.
    small, large = (measure(ours, *each, 10_000 // each[0], repeats=5) for each in missions.items())
    once = [measure(ours, *each).added_mb for each in missions.items()]
    agree(small.answer and large.answer, "the missions should be valid")
    time, memory = 10 * large.seconds / small.seconds, once[1] / once[0]
    figures = f"{large.seconds:.2f} s, {large.peak_mb:.0f} MB; "
    figures += f"{time:.1f} times the time and {memory:.1f} times the added memory of 1,000"
    yield Line("Simulate 10,000 craft", figures, "12 times", max(time, memory) <= 12)
    events = _events(10_000, missions[10_000])
    peer = measure(bare, 10_000, events, repeats=5)
    yield Line(
        f"Bare SimPy, {events:,} events",
        f"{peer.seconds:.2f} s; we take {large.seconds / peer.seconds:.1f} times that",
    )
    for words, limit_s in (
        (["--help"], 0.3),
        (["validate", "ring12-paper", "ring12-published-mixed"], 1.0),
    ):
        timing = measure(command, *words, repeats=5)
        agree(timing.answer == 0, f"{words[0]} ended with {timing.answer}")
        yield Line(
            f"peerfuel {words[0]}",
            f"{timing.seconds:.2f} s",
            f"{limit_s} s",
            timing.seconds <= limit_s,
        )
