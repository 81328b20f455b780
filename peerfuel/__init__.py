"""Plan, simulate and validate in-orbit refueling. Only the names in `__all__` are public."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from peerfuel._siblings import check_siblings
from peerfuel._version import VERSION

check_siblings()

if TYPE_CHECKING:
    from peerfuel.api import load, load_result, load_schedule, plan, save, simulate
    from peerfuel.output.plots.timeline import plot
    from planners.errors import NoPlanError
    from planners.plan import Plan
    from scenarios.errors import InputError
    from scenarios.model import Scenario
    from sim.schedule.actions import Schedule
    from sim.tolerances import Tolerances
    from sim.validation.result import Result

__version__ = VERSION
__all__ = [
    "InputError",
    "NoPlanError",
    "Plan",
    "Result",
    "Scenario",
    "Schedule",
    "Tolerances",
    "load",
    "load_result",
    "load_schedule",
    "plan",
    "plot",
    "save",
    "simulate",
]
_HOMES = {
    "InputError": "scenarios.errors",
    "NoPlanError": "planners.errors",
    "plot": "peerfuel.output.plots.timeline",
}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the command starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'peerfuel' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES.get(name, "peerfuel.api")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
