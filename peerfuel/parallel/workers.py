"""What local processes and a Dask cluster have in common."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol

BatchWork = Callable[[Sequence[Any]], list[Any]]  # Answers one batch of items.


class Workers(Protocol):
    """Processes that have been given their `BatchWork`, and take batches for it."""

    @property
    def count(self) -> int:
        """How many batches they can work on at once."""

    def submit(self, batch: Sequence[Any]) -> Callable[[], list[Any]]:
        """Start a batch, and return the function that waits for its answers."""
