"""A user's Matplotlib settings neither break nor restyle the pictures."""

import io

import matplotlib
import pytest

import peerfuel
from peerfuel.output.plots.style import figure_bytes
from tests.peerfuel import missions
from tests.support import cli

SETTINGS = {
    "text.usetex": True,
    "text.parse_math": False,
    "font.family": "serif",
    "font.size": 30,
    "axes.facecolor": "black",
    "axes.formatter.use_mathtext": True,
    "figure.autolayout": True,
    "lines.linewidth": 9,
    "xtick.minor.visible": True,
    "hatch.linewidth": 4,
    "path.sketch": (1, 100, 2),
    "savefig.transparent": True,
    "savefig.bbox": "tight",
    "svg.fonttype": "none",
}


def test_the_timeline_is_the_same_whoever_saves_it():
    usual = figure_bytes(peerfuel.plot(missions.operations()), "svg")
    with matplotlib.rc_context(SETTINGS):
        figure = peerfuel.plot(missions.operations())
        assert figure_bytes(figure, "svg") == usual
        figure.savefig(io.BytesIO(), format="png", dpi=30)
        assert matplotlib.rcParams["text.usetex"]


@pytest.mark.parametrize(
    ("words", "picture"),
    [
        (("tradeoff", "c4"), "tradeoff.png"),
        (("compare", "c4"), "compare.png"),
        (("sweep", "c4", "--key", "duration_orbits", "--values", "12"), "sweep.png"),
        (("stress", "ring6", "ring6-relay", "--runs", "2"), "fan.png"),
    ],
)
def test_a_study_draws_the_same_picture(tmp_path, words, picture):
    cli(*words, "--out", tmp_path / "usual")
    with matplotlib.rc_context(SETTINGS):
        assert cli(*words, "--out", tmp_path / "restyled").exit_code == 0
    usual, restyled = (tmp_path / folder / picture for folder in ("usual", "restyled"))
    assert usual.read_bytes() == restyled.read_bytes()
