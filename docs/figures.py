"""Draws the manual's pictures: `python docs/figures.py [NAME ...]`, by default all of them.

The pictures of the tutorial and the guides come from following those pages, so they show what a
reader gets. The README's is drawn only with `--iridium SCENARIO SCHEDULE`, the files that
docs/guides/real-fleet.md makes from CelesTrak's element sets, since those may not be shipped.
"""

from __future__ import annotations

import contextlib
import io
import re
import shlex
import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import click
from matplotlib.axes import Axes
from PIL import Image

import peerfuel
from peerfuel.cli import main as peerfuel_command
from peerfuel.output.paper.figures import strategies_by_size
from peerfuel.output.plots import colors
from peerfuel.output.plots.grouping import by_plane
from peerfuel.output.plots.style import figure_bytes, house_style, new_figure, style_axes

DOCS = Path(__file__).parent.resolve()
WIDTH_PX = 1400
Tanks = dict[str, float]


def from_page(page: str, folder: str) -> bytes:
    """The timeline that a page's command with `--out folder` draws from the files above it."""
    path = DOCS / page
    text = path.read_text("utf-8").replace("\\\n", "")
    steps = r'^```\w+ title="(.+?)"( append)?\n((?s:.*?))^```|^\$ peerfuel (.*)'
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for given in path.parent.glob("*.json"):
            shutil.copy(given, scratch)
        for file, append, content, command in re.findall(steps, text, re.MULTILINE):
            if file:
                with Path(file).open("a" if append else "w", encoding="utf-8") as stream:
                    stream.write(content)
            elif command.startswith("import") or f"--out {folder}" in command:
                with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()):
                    peerfuel_command(shlex.split(command))
            if Path(folder).exists():
                break
        return Path(folder, "timeline.png").read_bytes()


def ring12() -> bytes:
    """The timeline of the relay for the paper's twelve satellites."""
    scenario = peerfuel.load("ring12")
    result = peerfuel.simulate(scenario, peerfuel.plan(scenario, "relay"))
    return figure_bytes(peerfuel.plot(result), "png")


def fuel_panel(
    axes: Axes, title: str, scenario: peerfuel.Scenario, bars: tuple[str, Tanks], ours: Tanks
) -> None:
    """Each satellite's final fuel as a dot, over a bar to compare it with, plane by plane."""
    label, other = bars
    planes = [group.craft for group in by_plane(scenario)]
    ids = [craft for plane in planes for craft in plane]
    places = [ids.index(craft) + 2 * gap for gap, plane in enumerate(planes) for craft in plane]
    axes.bar(places, [other[craft] for craft in ids], color=colors.FAINT, label=label)
    axes.plot(
        places, [ours[craft] for craft in ids], "o", color=colors.GREEN, label="After our plan"
    )
    style_axes(axes, "Satellites, plane by plane" if planes[1:] else "Satellites", "Fuel, kg")
    axes.set_xticks([])
    axes.margins(x=0.02, y=0.18)
    axes.set_title(title, loc="left", color=colors.INK, fontsize=11, fontweight="bold")
    axes.legend(loc="upper left", ncols=2, frameon=False, fontsize=9, columnspacing=0.8)


@house_style
def overview(scenario_file: str, schedule_file: str) -> bytes:
    """The README's picture: a real fleet before and after, beside the paper's case."""
    figure = new_figure(10, 2.8)
    left, right = figure.subplots(1, 2, width_ratios=(5, 3))
    fleet = peerfuel.load(scenario_file)
    result = peerfuel.simulate(fleet, peerfuel.load_schedule(schedule_file, fleet))
    if not result.valid:
        raise click.ClickException(f"{schedule_file} is not valid.")
    start = {each.id: each.fuel_kg for each in fleet.satellites}
    title = f"{fleet.name} under J2: {len(start)} satellites share their fuel"
    fuel_panel(left, title, fleet, ("At the start (made up)", start), result.final_fuel_kg)

    ring, ideal = peerfuel.load("ring12"), peerfuel.load("ring12-paper")
    paper = peerfuel.simulate(ideal, peerfuel.load_schedule("ring12-published-mixed", ideal))
    bars = ("After the paper's best", paper.final_fuel_kg)
    ours = peerfuel.plan(ring, "relay").final_fuel_kg
    fuel_panel(right, "The paper's case: twelve to fill", ring, bars, ours)
    return figure_bytes(figure, "png")


# By their paths under docs/, without the suffix.
PICTURES: dict[str, Callable[[], bytes]] = {
    "tutorial-planned": partial(from_page, "tutorial.md", "first"),
    "tutorial-broken": partial(from_page, "tutorial.md", "broken"),
    "guides/real-fleet": partial(from_page, "guides/real-fleet.md", "demo"),
    "guides/depot": partial(from_page, "guides/depot.md", "belt"),
    "guides/electric-tug": partial(from_page, "guides/electric-tug.md", "tug"),
    "reference/timeline": ring12,
    "reference/strategies-by-size": lambda: figure_bytes(strategies_by_size(), "png"),
}


def save_small(png: bytes, name: str) -> None:
    """Scale a picture down and give it a palette, which takes a fraction of the bytes."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.thumbnail((WIDTH_PX, image.height), Image.Resampling.LANCZOS)
    image = image.quantize(256, Image.Quantize.FASTOCTREE)
    image.putpalette([255 if level > 252 else level for level in image.getpalette()])  # Pure white.
    image.save(DOCS / f"{name}.png", optimize=True)
    click.echo(f"Wrote docs/{name}.png")


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(PICTURES)))
@click.option("--iridium", nargs=2, metavar="SCENARIO SCHEDULE", help="Draw the README's picture.")
def main(names: tuple[str, ...], iridium: tuple[str, str] | None) -> None:
    """Draw the named pictures of the manual again."""
    if iridium:
        save_small(overview(*iridium), "overview")
    for name in names if names or iridium else PICTURES:
        save_small(PICTURES[name](), name)


if __name__ == "__main__":
    main()
