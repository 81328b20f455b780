"""The examples that ship with the package."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Literal

from scenarios.errors import InputError, Problem, suggest

_FOLDER = Path(__file__).parent.parent / "examples"
Suffix = Literal[".toml", ".json"]


def examples(suffix: Suffix) -> dict[str, Path]:
    """Scenarios (.toml) or schedules (.json) by name, ring6 before ring12."""

    def natural(path: Path) -> str:
        return re.sub(r"\d+", lambda number: number[0].zfill(6), path.stem)

    return {path.stem: path for path in sorted(_FOLDER.glob(f"*{suffix}"), key=natural)}


def locate(source: str | Path, suffix: Suffix) -> Path:
    """The file `source`, or else the bundled example of that name."""
    path = Path(source)
    try:
        if path.exists() and not path.is_dir():
            return path
    except OSError:
        return path  # The reader says why it cannot be opened.
    known = examples(suffix)
    name = str(source).removesuffix(suffix)
    # "ring6.toml" means the user's own copy; standing in for it would judge the wrong file.
    if str(source) in known:
        return known[name]
    cause = "this is a folder" if path.is_dir() else "no such file or bundled example"
    fix = "Check the path" if len(path.parts) > 1 else suggest(name, known)
    raise InputError(Problem(str(source), "", cause, fix))
