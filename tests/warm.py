"""Fills Numba's cache before the suite, half on each of two cores.

From a cold cache, each of the suite's workers would otherwise compile every kernel for itself.
"""

from concurrent.futures import ProcessPoolExecutor

import peerfuel


def routes():
    peerfuel.plan(peerfuel.load("ring6"), "campaign", iterations=20)


def flight():
    dated = peerfuel.changed_scenario(
        peerfuel.load("c4"), dynamics="full", epoch="2026-01-01", defaults={"area_m2": 1}
    )
    for scenario in (peerfuel.load("next-plane"), peerfuel.load("electric"), dated):
        client, mover = scenario.craft[:2]
        peerfuel.price_leg(scenario, mover.id, client.id, 0, scenario.duration_s)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(routes), pool.submit(flight)]:
            job.result()
