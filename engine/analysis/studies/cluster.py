"""A Dask cluster as a study's executor. Importing this needs the `cluster` extra."""

import logging
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from time import monotonic
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin

from ...errors import InputError, SolverError
from .answers import Brief
from .crews import Crew
from .worker import forget, receive

SECONDS_TO_CONNECT, SECONDS_WITHOUT_WORKERS = 5, 30
_SECONDS_BETWEEN_CHECKS, _SECONDS_TO_ANSWER = 1, 30

_LOST = "The connection to the Dask scheduler was lost."


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    # Dask logs tracebacks for what is reported here in a sentence, and for tasks cut off by Ctrl-C.
    for name in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    dask: Any = Client
    try:
        client = dask(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except Exception as error:  # a bad address fails in many ways
        cause = f"nothing answered in {SECONDS_TO_CONNECT} seconds" if isinstance(error, OSError) else error
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {cause}. Give the address that `dask scheduler` "
            "prints, such as tcp://127.0.0.1:8786."
        ) from None
    try:
        yield client.get_executor()
    finally:
        with suppress(Exception):
            client.close(timeout=SECONDS_TO_CONNECT)


class _Briefing(WorkerPlugin):
    """The scheduler hands a plugin to each worker once, also to one that joins later."""

    def __init__(self, key: str, parcel: bytes) -> None:
        self._key, self._parcel = key, parcel

    def setup(self, worker: Any) -> None:
        receive(self._key, self._parcel)

    def teardown(self, worker: Any) -> None:
        forget(self._key)


class DaskCrew(Crew):
    def __init__(self, executor: Any, key: str, brief: Brief) -> None:
        super().__init__(executor, key, brief)
        self._client, self._name = executor._client, f"nodalis-{key}"
        self._checked, self._staffed = -float("inf"), monotonic()

    def open(self) -> None:
        try:
            self._client.register_plugin(_Briefing(self.key, self.parcel), name=self._name)
        except Exception as error:  # whatever a worker raised
            self.close()
            raise InputError(
                f"The Dask cluster could not take the case ({type(error).__name__}: {error}). Its scheduler "
                "and its workers need this version of Nodalis."
            ) from None

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):
                self._ask(self._client.scheduler.unregister_worker_plugin, name=self._name)

    def cancel(self, futures: Iterable[Future[Any]]) -> None:
        """The few under way are left to end: Dask logs a traceback if one finishes as it is cancelled."""

    def check(self) -> None:
        if monotonic() - self._checked < _SECONDS_BETWEEN_CHECKS:
            return
        try:
            threads = sum(self._ask(self._client.scheduler.ncores).values())
        except Exception:
            raise SolverError(_LOST) from None
        self._checked, self.width = monotonic(), max(2 * threads, 1)
        if threads:
            self._staffed = monotonic()
        elif monotonic() - self._staffed > SECONDS_WITHOUT_WORKERS:
            raise SolverError(
                f"The Dask cluster has had no worker for {SECONDS_WITHOUT_WORKERS:g} seconds. Start one with "
                "`dask worker ADDRESS`."
            )

    def deaths(self, error: BaseException) -> int:
        """Dask itself sends a task to another worker, until too many have died under it."""
        return int(error.allowed_failures) + 1 if isinstance(error, KilledWorker) else 0

    def _ask(self, question: Any, **arguments: Any) -> Any:
        if self._client.status != "running":
            raise SolverError(_LOST)
        return self._client.sync(question, callback_timeout=_SECONDS_TO_ANSWER, **arguments)
