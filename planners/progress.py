"""Progress bars, shown on a terminal and only once the work has taken a while."""

from __future__ import annotations

from typing import NoReturn

from tqdm import tqdm


def bar(what: str, total: int | None, unit: str = "step") -> tqdm[NoReturn]:
    return tqdm(desc=what, total=total, unit=unit, delay=1.0, leave=False, disable=None)
