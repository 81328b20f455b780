"""A fleet's life with and without refueling, for the terminal."""

from __future__ import annotations

from peerfuel.output.text.table import number, table
from peerfuel.studies.lifetime import Lifetime
from scenarios.model import DAY_S, YEAR_S

_TELLING_SHARE = 0.05
_HEADER = (
    "Architecture",
    "Years",
    "Gained",
    "Bound",
    "Launched kg",
    "Dockings",
    "Days out of slot",
)


def lifetime_text(study: Lifetime) -> str:
    """The three lives, what ends the best one, and the architectures side by side."""
    first = f"; {study.alone_ended_by} gives out first" if study.alone_ended_by else " or more"
    bound = (
        f"No plan can last beyond {study.bound_years:.3f} years."
        if study.bound_years < 30
        else "The fuel would last 30 years or more, if moving it were free."
    )
    rows = [
        (
            row.name,
            *(number(years) for years in (row.years, row.gained_years, row.bound_years)),
            number(row.launched_kg, 0),
            str(row.dockings),
            number(row.away_s / DAY_S, 1),
        )
        for row in study.architectures
    ]
    lines = [
        f"Life of {study.scenario}, under {study.dynamics} dynamics",
        f"Without refueling: {study.alone_years:.3f} years{first}.",
        f"With the best plan found: {study.years:.3f} years ({study.best}).",
        bound,
        study.cause,
    ]
    return "\n".join([*lines, "", table(_HEADER, rows), *_absence(study)])


def _absence(study: Lifetime) -> list[str]:
    """The longest life may be bought with years out of service, which a reader must not miss."""
    best = next(row for row in study.architectures if row.name == study.best)
    share = best.away_s / (len(study.source.satellites) * study.years * YEAR_S)
    if share < _TELLING_SHARE:
        return []
    return [
        f"\nSatellites are out of their slots {share:.0%} of the time. max_away_days limits that."
    ]
