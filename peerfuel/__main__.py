"""Runs the command as `python -m peerfuel`."""

from peerfuel.cli import main

if __name__ == "__main__":
    main(prog_name="peerfuel")
