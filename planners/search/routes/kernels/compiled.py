"""How these kernels are compiled."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba.extending import register_jitable

from sim.dynamics import rocket
from sim.dynamics.numerical import jit

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = [*sorted(Path(__file__).parent.glob("*.py")), Path(rocket.__file__)]
_DIGEST = zlib.crc32(b"".join(file.read_bytes() for file in _SOURCES if file.exists()))


def inner(function: Function) -> Function:
    """Let kernels call a function that allocates nothing, and so need not count references."""
    options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Function = register_jitable(**options)(function)
    return compiled


def entry(function: Function) -> Function:
    """Compile a function that Python calls. A change to any file here renews its cache."""
    function.__qualname__ += f"_{_DIGEST:08x}"
    return cast("Function", jit.kernel(function))


mass_ratio = jit.shared(rocket.mass_ratio)
