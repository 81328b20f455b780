"""Progress, shown on a terminal and only once the work has taken a second."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from tqdm import tqdm


def bar(
    what: str, total: int | None, unit: str = "step", layout: str | None = None
) -> tqdm[NoReturn]:
    """A progress bar over `total` steps. `layout` is a tqdm bar format."""
    from tqdm import tqdm

    return tqdm(
        desc=what, total=total, unit=unit, bar_format=layout, delay=1.0, leave=False, disable=None
    )


@contextmanager
def stage(what: str) -> Iterator[None]:
    """A running clock, for work that cannot count its steps."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    done = threading.Event()
    with bar(what, None, layout="{desc}: {elapsed}") as clock:

        def tick() -> None:
            while not done.wait(0.5):
                clock.update()

        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield
        finally:
            done.set()
            ticker.join()
