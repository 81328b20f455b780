"""The examples of the manual, run as a reader would run them."""

import doctest
import re
import shlex

import pytest

import peerfuel
from scenarios import limits
from tests.support import ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL
    )


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_commands_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, _, shown = example.partition("\n")
        program, *words = shlex.split(command)
        printed = cli(*words).output
        assert program == "peerfuel"
        pattern = (
            re.escape(shown)
            .replace(re.escape("...\n"), "(?:.*\n)*?")
            .replace(re.escape("..."), ".*")
        )
        assert re.fullmatch(pattern, printed), f"{command}\n{printed}"


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_python_gives_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(
        "".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted
    assert not outcome.failed


def test_the_files_shown_make_a_valid_mission(tmp_path):
    for language in ("toml", "json"):
        (tmp_path / language).write_text(blocks(ROOT / "docs/reference/formats.md", language)[0])
    assert cli("validate", tmp_path / "toml", tmp_path / "json").exit_code == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]


def test_the_limits_and_the_api_are_stated():
    formats, usage = (
        (ROOT / "docs/reference" / name).read_text("utf-8") for name in ("formats.md", "python.md")
    )
    assert f"| Craft | {limits.MAX_CRAFT:,} |" in formats
    assert f"| Actions | {limits.MAX_ACTIONS:,}, with {limits.MAX_BURNS_PER_LEG:,} burns" in formats
    assert [name for name in peerfuel.__all__ if f"`{name}" not in usage] == []
