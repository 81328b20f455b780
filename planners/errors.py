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
    """Such as "s1 by 2.50 kg, s4 by 0.75 kg"."""
    return listed([f"{craft} by {kg:.2f} kg" for craft, kg in shortfall_kg.items()])


class NoPlanError(Exception):
    """There is no plan to give. The message says what binds and what would be enough.

    `proven` is True only where a bound shows that no plan exists; otherwise none was found.
    `shortfall_kg` holds what each satellite that could not be served still lacks.
    """

    def __init__(
        self, message: str, shortfall_kg: Mapping[str, float] | None = None, *, proven: bool = False
    ) -> None:
        super().__init__(message)
        self.shortfall_kg = dict(shortfall_kg or {})
        self.proven = proven


class OutOfTime(NoPlanError):
    """The time limit came before a search had any plan."""

    def __init__(self, message: str = "the search had found nothing by then") -> None:
        super().__init__(message)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the best plan so far for a caller that wants it."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.plan = plan
