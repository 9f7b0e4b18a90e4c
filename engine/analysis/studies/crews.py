"""An executor, with what a study must know about it and the standard interface does not tell."""

import pickle
from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, Executor, Future
from functools import cached_property, partial
from typing import Any, TypeVar
from uuid import uuid4

from . import worker
from .answers import Answer, Brief
from .processes import Processes, cores

T = TypeVar("T")


class Inline(Executor):
    """Runs each task as it is submitted."""

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future = Future[T]()
        future.set_result(fn(*args, **kwargs))
        return future


class Crew:
    """Works with any executor: a worker that lacks the brief says so, and its task is sent again with it."""

    def __init__(self, executor: Executor, key: str, brief: Brief) -> None:
        self.executor, self.key, self._brief = executor, key, brief
        self.width = 1 if isinstance(executor, Inline) else 2 * getattr(executor, "_max_workers", cores())
        """How many tasks to have under way."""

    @cached_property
    def parcel(self) -> bytes:
        return pickle.dumps(self._brief)

    def open(self) -> None:
        """Give each worker the brief before its first task, where the executor has a way to."""
        worker.keep(self.key, self._brief)
        if isinstance(self.executor, Processes):
            self.executor.greeting = partial(worker.receive, self.key, self.parcel)

    def close(self) -> None:
        worker.forget(self.key)

    def submit(self, task: worker.Task, with_brief: bool) -> Future[list[Answer] | None]:
        parcel = self.parcel if with_brief else None
        return self.executor.submit(worker.work, self.key, task, parcel, uuid4().hex)

    def cancel(self, futures: Iterable[Future[Any]]) -> None:
        for future in futures:
            future.cancel()

    def check(self) -> None:
        """Called often. Raises SolverError if waiting has become hopeless."""

    def deaths(self, error: BaseException) -> int:
        """How many workers died under a task that ended in this error."""
        return int(isinstance(error, BrokenExecutor))


def crew_of(executor: Executor, key: str, brief: Brief) -> Crew:
    if type(executor).__module__.startswith("distributed."):
        from .cluster import DaskCrew

        return DaskCrew(executor, key, brief)
    return Crew(executor, key, brief)
