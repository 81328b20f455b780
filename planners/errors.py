"""How planning ends without its answer."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from planners.plan import Plan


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
