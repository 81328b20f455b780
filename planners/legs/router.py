"""The leg model under its former names."""

from __future__ import annotations

from planners.legs.model import LegModel
from planners.legs.terms import LegRequest as Request
from planners.legs.terms import LegSolution as Route
from sim.dynamics.models import TWO_BODY

__all__ = ["Request", "Route", "Router"]


class Router(LegModel):
    def __init__(self, min_altitude_m: float | None) -> None:
        super().__init__(TWO_BODY, min_altitude_m)

    price = LegModel.estimate
