"""What every command prints, and the status with which it ends."""

from __future__ import annotations

import io
import os
import sys
import warnings
from dataclasses import asdict
from typing import Any, NoReturn

import click

from planners.errors import NoPlanError
from scenarios.errors import InputError, InputWarning, printable

BROKEN_RULE, BAD_INPUT, NO_PLAN, OUR_FAULT, INTERRUPTED = 1, 2, 3, 70, 130


def say(text: str, *, err: bool = False) -> None:
    """Print lines in which users' text cannot steer the terminal."""
    click.echo("\n".join(printable(line) for line in text.split("\n")), err=err)


def say_json(document: object) -> None:
    from sim.validation.result_json import json_text

    click.echo(json_text(document), nl=False)


class Commands(click.Group):
    """Turns errors into a message and an exit status, never a traceback."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # In the order of use, not of the alphabet.

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        as_json = "--json" in ctx.args
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("default", InputWarning)
                warnings.showwarning = lambda message, *_, **__: say(f"Note: {message}", err=True)
                return super().invoke(ctx)
        except InputError as error:
            problems = [asdict(problem) for problem in error.problems]
            _fail(BAD_INPUT, str(error), {"problems": problems} if as_json else None)
        except NoPlanError as error:
            _fail(NO_PLAN, str(error), {"shortfall_kg": error.shortfall_kg} if as_json else None)
        except KeyboardInterrupt:
            _fail(INTERRUPTED, "Interrupted.", {} if as_json else None)
        except click.UsageError as error:
            if not as_json:
                raise
            _fail(BAD_INPUT, error.format_message(), {"problems": []})
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            # Python's own status for a crash is 1, which would read as "the plan breaks a rule".
            if os.environ.get("PEERFUEL_DEBUG"):
                raise
            message = f"peerfuel failed: {error!r}. Set PEERFUEL_DEBUG=1 for details to report."
            _fail(OUR_FAULT, message, {} if as_json else None)


def _fail(status: int, message: str, details: dict[str, Any] | None) -> NoReturn:
    say(message, err=True)
    if details is not None:
        say_json({"format": 1, "valid": False, "error": message} | details)
    sys.exit(status)
