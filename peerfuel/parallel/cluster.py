"""Workers on a Dask cluster."""

from __future__ import annotations

import logging
import operator
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from peerfuel.parallel.workers import BatchWork
from scenarios.errors import InputError, Problem, quoted

CONNECT_S = 3.0
WITHOUT_WORKERS_S = 15.0  # Long enough for a worker to start or be restarted.
_LOOK_S = 1.0


class _Cluster:
    """Everything travels as pickled bytes, so the scheduler itself needs no peerfuel."""

    def __init__(self, client: Any, work: BatchWork) -> None:
        self._client = client
        # As the result of a task, it is made again if its worker dies; scattered data is not.
        self._work = self._sent(work)
        self.count = max(2, sum(client.nthreads().values()))

    def submit(self, batch: Sequence[Any]) -> Callable[[], list[Any]]:
        future = self._client.submit(operator.call, self._work, self._sent(batch), pure=False)
        return partial(self._answers, future)

    def _sent(self, value: object) -> Any:
        return self._client.submit(pickle.loads, pickle.dumps(value), pure=False)

    def _answers(self, future: Any) -> list[Any]:
        staffed_s = time.monotonic()
        while True:
            try:
                return list(future.result(timeout=_LOOK_S))
            except TimeoutError:
                if self._client.status != "running":
                    raise CancelledError from None
            if threads := sum(self._client.nthreads().values()):
                self.count, staffed_s = max(2, threads), time.monotonic()
            elif time.monotonic() - staffed_s > WITHOUT_WORKERS_S:
                raise _refusal(
                    "the cluster has no workers", "Start some with `dask worker ADDRESS`"
                )


@contextmanager
def cluster_workers(work: BatchWork, address: str) -> Iterator[_Cluster]:
    """Connect to the scheduler at `address` for the block. Its failures become InputErrors."""
    try:
        import distributed
    except ImportError:
        raise _refusal(
            "Dask is not installed", "Install peerfuel[cluster], or use --jobs"
        ) from None
    with _unlogged(), _connected(distributed, address) as client:
        try:
            yield _Cluster(client, work)
        except ImportError as error:
            cause = f"a worker cannot load the work ({error})"
            raise _refusal(cause, "Install the same peerfuel on every worker") from None
        except distributed.KilledWorker:
            cause = "one piece of work killed several workers in turn"
            raise _refusal(cause, "Give the workers more memory") from None
        except (CancelledError, OSError, distributed.client.ClosedClientError):
            cause = f"the connection to {quoted(address)} was lost"
            raise _refusal(cause, "Start the scheduler and run this again") from None


@contextmanager
def _unlogged() -> Iterator[None]:
    """Dask logs tracebacks for the failures that are worded here.

    Each of its loggers has a level and a handler of its own, so each must be silenced.
    """
    names = [name for name in logging.root.manager.loggerDict if name.startswith("distributed")]
    loggers = [each for each in map(logging.getLogger, names) if not each.disabled]
    for logger in loggers:
        logger.disabled = True
    try:
        yield
    finally:
        for logger in loggers:
            logger.disabled = False


def _connected(distributed: Any, address: str) -> Any:
    fix = "Start one with `dask scheduler`, and give its address as tcp://HOST:PORT"
    if not address.strip():  # Dask would start a cluster of its own.
        raise _refusal("the address is empty", fix)
    try:
        return distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except OSError:
        cause = f"no Dask scheduler answers at {quoted(address)} within {CONNECT_S:g} s"
    except (ValueError, TypeError, RuntimeError, OverflowError) as error:
        cause = f"{quoted(address)} cannot be used ({error})"
    raise _refusal(cause, fix)


def _refusal(cause: str, fix: str) -> InputError:
    return InputError(Problem("", "--scheduler", cause, fix))
