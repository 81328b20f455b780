"""The options that say where long work is done."""

import click

from peerfuel.cli import options

where = options.together(
    click.option(
        "--jobs", type=click.IntRange(1), default=1, metavar="N", help="Local processes; default 1."
    ),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Use the Dask cluster at tcp://HOST:PORT instead."
    ),
)
