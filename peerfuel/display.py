"""Makes scenarios, schedules, plans and results show themselves in a notebook.

Their classes lie in the packages below, which know nothing of output, so the views are attached
from here when the first public name is used.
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


def attach_views() -> None:
    """Give each class the method by which Jupyter asks for HTML."""
    views = {
        Scenario: "scenario_html",
        Schedule: "schedule_html",
        Plan: "plan_html",
        Result: "result_html",
    }
    for kind, name in views.items():
        kind._repr_html_ = _view(name)
