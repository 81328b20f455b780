"""How planning ends without its answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from planners.plan import Plan


_SHOWN = 12


def listed(names: Sequence[str]) -> str:
    """The first few, and how many more there are."""
    more = f", and {len(names) - _SHOWN} more" * (len(names) > _SHOWN)
    return ", ".join(names[:_SHOWN]) + more


def listed_shortfalls(shortfall_kg: Mapping[str, float]) -> str:
    return listed([f"{craft} by {kg:.2f} kg" for craft, kg in shortfall_kg.items()])


class NoPlanError(Exception):
    """No feasible plan was found. The message says what binds and what would be enough."""

    def __init__(self, message: str, shortfall_kg: Mapping[str, float] | None = None) -> None:
        super().__init__(message)
        self.shortfall_kg = dict(shortfall_kg or {})


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the best plan so far for a caller that wants it."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.plan = plan
