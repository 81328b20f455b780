"""How planners say no."""

from __future__ import annotations

from collections.abc import Mapping


class NoPlanError(Exception):
    """No feasible plan was found. The message says what binds and what would be enough."""

    def __init__(self, message: str, shortfall_kg: Mapping[str, float] | None = None) -> None:
        super().__init__(message)
        self.shortfall_kg = dict(shortfall_kg or {})
