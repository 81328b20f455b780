"""Makes scenarios, schedules, plans and results show themselves in a notebook.

Their classes lie in the packages below, which know nothing of output. So importing this module
attaches the views from here, which happens when the first public name is used.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable

from planners.plan import Plan
from scenarios.model import Scenario
from sim.schedule.actions import Schedule
from sim.validation.result import Result


def _view(name: str) -> Callable[[object], str]:
    def html(item: object) -> str:
        return str(getattr(importlib.import_module("peerfuel.output.notebook"), name)(item))

    return html


for _kind in (Scenario, Schedule, Plan, Result):
    _kind._repr_html_ = _view(f"{_kind.__name__.lower()}_html")  # type: ignore[union-attr]
