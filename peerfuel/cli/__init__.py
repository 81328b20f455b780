"""The `peerfuel` command. Commands import what they need when they run, to start quickly."""

from __future__ import annotations

import importlib
import pkgutil

import click

from peerfuel._version import VERSION
from peerfuel.cli.outcome import Commands


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="peerfuel")
def main() -> None:
    """Plan, simulate and validate in-orbit refueling. Try: peerfuel run ring12

    SCENARIO and SCHEDULE are files or the names of bundled examples. Exit status: 0 done and
    valid, 1 the schedule breaks a rule, 2 bad input, 3 no feasible plan found.
    """


for _found in pkgutil.iter_modules(__path__):
    for _name, _item in vars(importlib.import_module(f"{__name__}.{_found.name}")).items():
        if isinstance(_item, click.Command) and _name[0] != "_":
            main.add_command(_item)
