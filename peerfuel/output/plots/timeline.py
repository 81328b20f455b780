"""The timeline: what each craft did, over its fuel, on one time axis."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peerfuel.output.plots.grouping import MOST_ROWS, Group, by_plane, is_satellite, row_groups
from peerfuel.output.plots.panels import captions, fleet
from peerfuel.output.plots.panels.clock import draw_clock
from peerfuel.output.plots.panels.fuel import draw_fuel
from peerfuel.output.plots.panels.rows import Rows
from peerfuel.output.plots.panels.sheet import Sheet, row_name, width_in
from peerfuel.output.plots.style import (
    SMALL_PT,
    house_style,
    new_figure,
    picture_format,
    save_figure,
    style_axes,
)
from sim.validation.result import Result, trace_of

_WIDTH_IN, _RIGHT_IN, _GAP_IN, _AXIS_IN = 12.0, 1.4, 0.2, 0.45


@dataclass(frozen=True)
class _Panel:
    name: str
    y_label: str
    height_in: float
    draw: Callable[[Axes], None]


@house_style
def plot(
    result: Result, path: str | os.PathLike[str] | None = None, *, figure: Figure | None = None
) -> Figure:
    """Draw the timeline of a simulated schedule, and save it if `path` is given.

    The suffix of `path` chooses PNG, SVG or PDF. A given `figure` is cleared and drawn on; it keeps
    its width and gets the height that the fleet needs. More than 80 craft are summarized.
    """
    trace = trace_of(result)
    if path is not None:
        picture_format(path)  # A bad name should not wait for the drawing.
    figure = new_figure(_WIDTH_IN, 1.0) if figure is None else figure
    figure.clear()
    # Labels are fitted to sizes in inches, which a layout engine would change afterwards.
    figure.set_layout_engine(None)
    figure.set_figwidth(max(figure.get_figwidth(), 7.0))
    groups = row_groups(trace, by_plane(trace.scenario))
    listed = groups if len(trace.craft) <= MOST_ROWS else fleet.notable(result, trace)
    names = (row_name(trace.craft[craft].craft) for group in listed for craft in group.craft)
    left_in = max(0.9, 0.3 + max(width_in(name, SMALL_PT) for name in names))
    sheet = Sheet(result, trace, figure.get_figwidth() - left_in - _RIGHT_IN)
    _compose(figure, sheet, [*_activity_panels(sheet, groups, listed), *_fuel_panels(sheet)])
    if path is not None:
        save_figure(figure, path)
    return figure


def _activity_panels(sheet: Sheet, groups: list[Group], listed: list[Group]) -> list[_Panel]:
    planes = [group for group in groups if group.orbit]
    rows = Rows(sheet, listed, headed=listed is not groups or len(planes) > 1)
    panels = [_Panel("rows", "", rows.height_in, rows.draw)]
    if listed is groups:
        return panels
    summary = [
        _Panel("activity", "Craft away", 1.3, partial(fleet.draw_activity, sheet=sheet)),
        _Panel("transfers", "Transfers", 0.8, partial(fleet.draw_transfers, sheet=sheet)),
    ]
    if len(planes) > 1:
        strips = partial(fleet.draw_planes, sheet=sheet, planes=planes)
        summary.insert(1, _Panel("planes", "", min(2.6, max(0.8, 0.17 * len(planes))), strips))
    return summary + panels


def _fuel_panels(sheet: Sheet) -> list[_Panel]:
    """Suppliers get their own scale, since their tanks dwarf those of the satellites."""
    tanks = [history for history in sheet.trace.craft.values() if math.isfinite(history.fuel_kg)]
    satellites = [history for history in tanks if is_satellite(history.craft)]
    suppliers = [history for history in tanks if not is_satellite(history.craft)]
    kinds = (
        ("supplier fuel", "Supply, kg", suppliers, 1.1),
        ("satellite fuel", "Satellite fuel, kg", satellites, 2.6 if len(satellites) > 8 else 2.1),
    )
    return [
        _Panel(name, label, tall, partial(draw_fuel, sheet=sheet, histories=some, height_in=tall))
        for name, label, some, tall in kinds
        if some
    ]


def _compose(figure: Figure, sheet: Sheet, panels: Sequence[_Panel]) -> None:
    drawn: list[Axes] = []
    for panel in panels:
        axes = figure.add_axes((0, 0, 1, 1), label=panel.name, sharex=drawn[0] if drawn else None)
        style_axes(axes, y_label=panel.y_label)
        panel.draw(axes)
        drawn.append(axes)
    draw_clock(drawn, sheet)
    wide_in = figure.get_figwidth()
    key, faults = captions.Key(drawn, wide_in), captions.fault_lines(sheet.result)
    bottom_in = _AXIS_IN + 0.1 + (len(faults) + 0.6 * bool(faults)) * captions.LINE_IN
    panels_in = sum(panel.height_in + _GAP_IN for panel in panels) - _GAP_IN
    tall_in = captions.HEADING_IN + key.height_in + _AXIS_IN + panels_in + bottom_in
    figure.set_figheight(tall_in)
    left, width = 1 - (_RIGHT_IN + sheet.panel_in) / wide_in, sheet.panel_in / wide_in
    for axes, panel in zip(reversed(drawn), reversed(panels), strict=True):
        axes.set_position((left, bottom_in / tall_in, width, panel.height_in / tall_in))
        axes.yaxis.set_label_coords(-0.55 / sheet.panel_in, 0.5)
        bottom_in += panel.height_in + _GAP_IN
    captions.draw_heading(figure, sheet)
    key.draw(figure)
    captions.draw_faults(figure, faults)
