"""peerfuel's other packages have plain names, which a user's own files may share."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path


def check_siblings() -> None:
    """Name the user's file that hides one of those packages, which Python's error would not."""
    ours = Path(__file__).resolve().parent.parent
    for name in ("planners", "scenarios", "sim"):
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent != ours / name:
            raise ImportError(f"{spec.origin} hides peerfuel's own '{name}' package. Rename it.")
