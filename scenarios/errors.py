"""How bad input is reported."""

from __future__ import annotations

import difflib
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass

_SHOWN_PROBLEMS = 50
_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 120
_brief.maxlevel = 2


@dataclass(frozen=True)
class Problem:
    """One thing wrong with an input: where it is, what it is and what to do."""

    file: str
    place: str
    cause: str
    fix: str

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return printable(f"{where}: {self.cause}. {self.fix}.".removeprefix(": "))


class InputError(ValueError):
    """An input cannot be used. `problems` lists everything found wrong with it."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_SHOWN_PROBLEMS]]
        if len(self.problems) > _SHOWN_PROBLEMS:
            lines.append(f"... and {len(self.problems) - _SHOWN_PROBLEMS} more problems.")
        return "\n".join(lines)


class InputWarning(UserWarning):
    """An input was read, on an assumption that its author should know of."""


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    return _brief.repr(value)


def suggest(word: str, known: Iterable[str]) -> str:
    """A fix for an unknown `word`: the nearest known one, or failing that a few of them."""
    by_folded = {name.casefold(): name for name in known}
    folded = word.casefold()
    nearest = difflib.get_close_matches(folded, by_folded, n=1, cutoff=0.5)
    completions = [name for name in by_folded if name.startswith(folded + "_")]
    if len(completions) == 1 or nearest:
        best = completions[0] if len(completions) == 1 else nearest[0]
        return f"The nearest known one is {quoted(by_folded[best])}"
    names = list(by_folded.values())
    return f"Use one of: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}"
