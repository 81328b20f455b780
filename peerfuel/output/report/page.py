"""Puts report.html together from its template, its scripts and plotly.js."""

from __future__ import annotations

import base64
import os
from collections.abc import Sequence
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from peerfuel.output.plots import colors
from peerfuel.output.report import tables
from peerfuel.output.report.mission import mission_data
from peerfuel.output.report.section import Section
from peerfuel.output.text.table import number
from peerfuel.output.wording import counted, verdict_words
from scenarios.errors import printable
from scenarios.io.files import write_atomically
from scenarios.times import in_orbits
from sim.validation.result import Result, trace_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each may use those before it.
_SCRIPTS = (
    *("kepler", "mission", "words", "tables", "selection"),
    *("chart_marks", "chart_rows", "chart_fleet", "chart_fuel", "chart_altitude"),
    *("chart_axes", "chart"),
    *("frames", "ring", "lanes", "painter", "replay", "main"),
)


def write_report(
    result: Result, path: str | os.PathLike[str], sections: Sequence[Section] = ()
) -> None:
    """Write the report on a simulated schedule, with any extra `sections` after its replay."""
    write_atomically(Path(path), report_html(result, sections).encode(errors="backslashreplace"))


def report_html(result: Result, sections: Sequence[Section] = ()) -> str:
    trace = trace_of(result)
    mission = mission_data(result, trace)
    listed = [(each["id"], mission["groups"][each["group"]]["name"]) for each in mission["craft"]]
    causes, effects = tables.violation_tables(result, trace)
    finals = [result.final_fuel_kg[craft.id] for craft in trace.scenario.satellites]
    limited = (craft for craft in trace.scenario.craft if craft.id in result.final_fuel_kg)
    return (
        _environment(result)
        .get_template("report.html")
        .render(
            result=result,
            scenario=trace.scenario,
            verdict=verdict_words(result),
            finals=finals,
            start_kg=sum(craft.fuel_kg for craft in limited),
            causes=causes,
            effects=effects,
            warnings=tables.warning_table(result),
            chain=tables.chain_table(result.margins, trace) if result.margins else None,
            craft=tables.craft_table(result, trace, listed),
            ledger=tables.ledger_table(trace),
            sections=sections,
            mission=mission,
            colors=colors,
            plotly=Markup(_plotly()),
            scripts=Markup("\n".join(map(_script, _SCRIPTS))),
        )
    )


def _environment(result: Result) -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {
        "counted": counted,
        "number": number,
        "printable": printable,
        "orbits": lambda t_s: in_orbits(t_s, result.period_s),
        "file_name": lambda file: Path(file).name,  # A report is sent round; folders are private.
        "picture": _picture,
    }
    return environment


def _picture(figure: Figure) -> str:
    from peerfuel.output.plots.style import figure_bytes

    return "data:image/png;base64," + base64.b64encode(figure_bytes(figure, "png")).decode()


def _script(name: str) -> str:
    return (files(__package__) / "scripts" / f"{name}.js").read_text(encoding="utf-8")


def _plotly() -> str:
    """The installed package is found but not imported, since only this file is needed."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("the report needs the plotly package", name="plotly")
    return Path(spec.origin).with_name("package_data").joinpath("plotly.min.js").read_text("utf-8")
