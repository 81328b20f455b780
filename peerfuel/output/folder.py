"""The files that a judged flight leaves in a folder."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from peerfuel import api
from peerfuel.output.plots.style import save_figure
from peerfuel.output.plots.timeline import timeline_figure
from peerfuel.output.report.page import write_report
from scenarios.io.progress import stage
from sim.validation.result import Result


def write_outputs(result: Result, folder: Path, picture_formats: Sequence[str] = ()) -> list[Path]:
    """Write the result, the timeline as PNG and in `picture_formats`, and the report."""
    stored, report = folder / "result.json", folder / "report.html"
    kinds = dict.fromkeys(kind.lower() for kind in ("png", *picture_formats))
    pictures = [folder / f"timeline.{kind}" for kind in kinds]
    with stage("Drawing"):
        api.save(result, stored)
        figure = timeline_figure(result)
        for picture in pictures:
            save_figure(figure, picture)
        write_report(result, report)
    return [stored, *pictures, report]
