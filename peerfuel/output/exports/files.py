"""Writing one CCSDS message to a file for each craft."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from peerfuel.output.exports.ccsds import file_stems
from scenarios.errors import InputError, Problem
from scenarios.io import progress
from scenarios.io.files import write_atomically
from scenarios.io.replacing import check_replaceable


class Message(NamedTuple):
    """A message that is yet to be written. `text` is given a way to report its states."""

    craft: str
    states: int
    text: Callable[[Callable[[int], object]], str]


def write_messages(
    messages: Sequence[Message], kind: str, output: Path, fleet: Sequence[str]
) -> tuple[Path, ...]:
    """Write each whole. After Ctrl-C, a note on the interrupt says how far the work had come."""
    paths, name, done = _paths(messages, kind, output, fleet), kind.upper(), 0
    for path in paths:
        check_replaceable(path, f"CCSDS_{name}_VERS")
    try:
        with progress.bar(f"Writing {name} files", sum(m.states for m in messages), "state") as bar:
            for message, path in zip(messages, paths, strict=True):
                write_atomically(path, message.text(bar.update))
                done += 1
    except KeyboardInterrupt as stop:
        if not done:
            stop.add_note(f"No {name} file was written.")
        elif done < len(paths):
            stop.add_note(
                f"Wrote only {done:,} of {len(paths):,} {name} files in {output}, each of them "
                f"whole. Those from {paths[done].name} on are missing, or left from an earlier "
                "export. Repeat the command to get them all."
            )
        raise
    return paths


def _paths(
    messages: Sequence[Message], kind: str, output: Path, fleet: Sequence[str]
) -> tuple[Path, ...]:
    if output.suffix.lower() == f".{kind}" and not output.is_dir():
        if len(messages) > 1:
            cause = f"an {kind.upper()} file holds one craft, and there are {len(messages):,}"
            fix = f"Give a folder, such as -o {output.with_suffix('')}, or choose one with --craft"
            raise InputError(Problem(str(output), "", cause, fix))
        return (output,) * len(messages)
    # Names come from the whole fleet, so that a craft's file is the same whichever are chosen.
    stems = dict(zip(fleet, file_stems(fleet), strict=True))
    return tuple(output / f"{stems[message.craft]}.{kind}" for message in messages)
