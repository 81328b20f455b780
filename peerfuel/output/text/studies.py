"""Comparisons and trade-offs, for the terminal."""

from __future__ import annotations

from collections.abc import Sequence

from peerfuel.output.text.table import number, table
from peerfuel.studies.comparison import Row
from peerfuel.studies.tradeoff import Tradeoff

_MOST_PAIRS = 10


def comparison_text(rows: Sequence[Row], period_s: float) -> str:
    header = ("Plan", "Burnt kg", "Lowest kg", "Mean kg", "Spread kg", "End, orbits", "Verdict")
    lines = []
    for row in rows:
        end = None if row.end_s is None else row.end_s / period_s
        figures = (row.burnt_kg, row.lowest_kg, row.mean_kg, row.spread_kg, end)
        lines.append((row.name, *map(number, figures), row.verdict))
    return table(header, lines, "<>>>>><")


def tradeoff_text(study: Tradeoff) -> str:
    rows = []
    for each in study.ranges:
        pairs = " ".join(f"{mover}>{host}" for mover, host in each.pairs[:_MOST_PAIRS]) or "none"
        more = f" ... {len(each.pairs)} in all" * (len(each.pairs) > _MOST_PAIRS)
        figures = map(number, (each.j_1, each.j_2, each.burnt_kg))
        alphas = number(each.alpha_from, 5), number(each.alpha_to, 5)
        rows.append((*alphas, *figures, "J_a" * each.same_as_j_a, pairs + more))
    header = ("Alpha from", "to", "J_1", "J_2", "Burnt kg", "", "Pairs (mover>host)")
    same = "No alpha gives the same pairs as J_a."
    if study.j_a_range:
        same = "J_a gives the same pairs for alpha from {:.5f} to {:.5f}.".format(*study.j_a_range)
    return f"{table(header, rows, '>>>>><<')}\n\n{same}"
