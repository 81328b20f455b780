"""A user's own planner: a function that takes the scenario and returns actions."""

from __future__ import annotations

import importlib
import inspect
import math
import runpy
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path

from planners.assembly.windows import fill_and_fly
from planners.errors import NoPlanError
from planners.plan import Plan
from scenarios.errors import InputError, Problem, quoted, suggest
from scenarios.model import Scenario
from sim.schedule.actions import Action, Schedule
from sim.schedule.in_memory import check_schedule
from sim.tolerances import Tolerances
from sim.validation.judge import burnt_kg
from sim.validation.result import PlanNotes

PlannerFunction = Callable[[Scenario], Iterable[Action] | Schedule | Plan]
Planner = str | PlannerFunction  # A strategy's name, "module:function", or the function itself.

_FIX = "Correct the planner there"


def is_custom(planner: object) -> bool:
    """Return True for a function, or for text of the form `module:function`."""
    return callable(planner) or (isinstance(planner, str) and ":" in planner)


def name_of(planner: Planner) -> str:
    """What a planner is called in tables and messages."""
    if isinstance(planner, str):
        return planner
    inner = planner.func if isinstance(planner, partial) else planner
    return str(getattr(inner, "__name__", type(inner).__name__))


def plan(planner: Planner, scenario: Scenario, planned_for: Scenario) -> Plan:
    """Call the planner with `planned_for`, fill its windows, and fly them in `scenario`.

    A plan that breaks a rule is handed back too, marked so, since its author needs to see why.
    """
    name, function = name_of(planner), function_of(planner)
    schedule = _checked(_answer(planner, function, planned_for), name, function, scenario)
    trace, faults = fill_and_fly(scenario, schedule, Tolerances())
    remark = "Your own planner; any windows were filled with the cheapest burns found."
    return Plan(
        schedule=Schedule(trace.schedule.actions),
        notes=PlanNotes(strategy=name, remarks=(remark,)),
        final_fuel_kg={c: h.fuel_kg for c, h in trace.craft.items() if math.isfinite(h.fuel_kg)},
        burnt_kg=burnt_kg(trace),
        merit=(),
        valid=not faults,
    )


def function_of(planner: Planner) -> PlannerFunction:
    """The function itself. A module is sought in the current folder first, or given as a file."""
    if not isinstance(planner, str):
        return planner
    source, _, path = planner.rpartition(":")
    if not source or not all(each.isidentifier() for each in path.split(".")):
        raise _refusal(planner, "this names no function", "Write module:function")
    names = _names_in(source, planner)
    first, *rest = path.split(".")
    if first not in names:
        own = [key for key, value in names.items() if inspect.isfunction(value)]
        fix = suggest(first, own) if own else "Define it there"
        raise _refusal(planner, f"{source} has no {quoted(first)}", fix)
    function = reduce(lambda owner, name: getattr(owner, name, None), rest, names[first])
    if not callable(function):
        raise _refusal(planner, f"{path} is not a function", "Name one that takes the scenario")
    return function


def _names_in(source: str, planner: str) -> dict[str, object]:
    is_file = source.endswith(".py")
    folder = str(Path(source).resolve().parent if is_file else Path.cwd())
    missing = _refusal(
        planner,
        f"there is no {'file' if is_file else 'module'} {quoted(source)}",
        "Run from the folder that holds it, or give its path, as in lab/mine.py:plan",
    )
    if not (Path(source).is_file() if is_file else all(map(str.isidentifier, source.split(".")))):
        raise missing
    if folder not in sys.path:
        sys.path.insert(0, folder)  # For good, since the planner may import more when it runs.
    importlib.invalidate_caches()
    with _blamed(f"importing {source}", None), redirect_stdout(sys.stderr):
        try:
            return runpy.run_path(source) if is_file else vars(importlib.import_module(source))
        except ModuleNotFoundError as error:
            if not f"{source}.".startswith(f"{error.name}."):
                raise
    raise missing


def _answer(planner: Planner, function: PlannerFunction, scenario: Scenario) -> object:
    # What a planner named on the command line prints must not spoil the JSON on standard output.
    stream = sys.stderr if isinstance(planner, str) else sys.stdout
    with _blamed(f"the planner {name_of(planner)}", function), redirect_stdout(stream):
        answer: object = function(scenario)
        return list(answer) if isinstance(answer, Iterator) else answer


def _checked(answer: object, name: str, function: PlannerFunction, scenario: Scenario) -> Schedule:
    try:
        return check_schedule(answer.schedule if isinstance(answer, Plan) else answer, scenario)  # type: ignore[arg-type]
    except InputError as error:
        file, line = _definition(function)
        where = f"{line}, " * bool(line) + f"in what the planner {name} returned"
        raise InputError(
            *(
                replace(each, file=file, place=f"{where}, {each.place}".removesuffix(", "))
                for each in error.problems
            )
        ) from None


@contextmanager
def _blamed(what: str, function: PlannerFunction | None) -> Iterator[None]:
    """Turns whatever the user's code raises into an InputError that points to the line."""
    try:
        yield
    except NoPlanError:
        raise
    except (Exception, SystemExit) as error:
        file, place = _origin(error) or _definition(function)
        said = " ".join(str(error).split())[:300].rstrip(".")
        cause = f"{what} raised {type(error).__name__}" + f": {said}" * bool(said)
        raise InputError(Problem(file, place, cause, _FIX)) from error


def _origin(error: BaseException) -> tuple[str, str] | None:
    """The last line that ran in the first file that is neither ours nor Python's importer."""
    if isinstance(error, SyntaxError) and error.filename:
        return error.filename, f"line {error.lineno}"
    frames = [
        (frame.f_code, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if str(frame.f_globals.get("__name__")).partition(".")[0]
        not in ("planners", "contextlib", "importlib", "runpy")
    ]
    theirs = [each for each in frames if each[0].co_filename == frames[0][0].co_filename]
    if not theirs:
        return None
    code, line = theirs[-1]
    return code.co_filename, f"line {line}" + f", in {code.co_name}" * (code.co_name[0] != "<")


def _definition(function: object) -> tuple[str, str]:
    inner = function.func if isinstance(function, partial) else function
    code = getattr(inner, "__code__", None)
    return (code.co_filename, f"line {code.co_firstlineno}") if code else ("", "")


def _refusal(planner: str, cause: str, fix: str) -> InputError:
    return InputError(Problem("", f"strategy {quoted(planner)}", cause, fix))
