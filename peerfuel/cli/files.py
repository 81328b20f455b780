"""The commands that hand out files to start from."""

from __future__ import annotations

import os
from pathlib import Path

import click

from peerfuel.cli import options
from peerfuel.cli.outcome import say
from scenarios.errors import InputError, Problem, quoted, suggest


@click.command()
@click.argument("name", required=False)
@click.option("-o", "--output", metavar="PATH", help="Where to copy it. Default: its own name.")
def examples(name: str | None, output: str | None) -> None:
    """List the bundled examples, or copy one out to edit."""
    import tomllib

    from peerfuel.output.text.table import table
    from scenarios.io import bundled
    from scenarios.io.files import write_atomically

    scenarios, schedules = bundled.examples(".toml"), bundled.examples(".json")
    if name is None:
        rows = [
            (key, tomllib.loads(path.read_text("utf-8"))["name"]) for key, path in scenarios.items()
        ]
        say(table(("Scenario", "What it is"), rows, "<<"))
        say("\nSchedules\n" + "\n".join(schedules))
        return
    known = scenarios | schedules
    source = known.get(name.removesuffix(".toml").removesuffix(".json"))
    if source is None:
        raise InputError(Problem("", "NAME", f"no example {quoted(name)}", suggest(name, known)))
    target = Path(output or ".")
    if target.is_dir() or (output or "").endswith(("/", os.sep)):
        target /= source.name
    if target.is_file() and target.read_bytes() != source.read_bytes():
        fix = "Move it away, or give another path with -o"
        raise InputError(Problem(str(target), "", "this file exists and would be lost", fix))
    write_atomically(target, source.read_bytes())
    say(f"Wrote {target}")


@click.command()
@click.argument("kind", type=click.Choice(["scenario", "schedule"]))
@click.option("-o", "--output", type=options.PATH, help="Write it here instead of printing it.")
def schema(kind: str, output: Path | None) -> None:
    """Print the JSON Schema of a format."""
    from peerfuel.output.schemas import schema_text
    from scenarios.io.files import write_atomically

    if output:
        write_atomically(output, schema_text(kind))
    else:
        click.echo(schema_text(kind), nl=False)
