"""An executor of local processes, each freshly spawned and driven by a thread of its own.

ProcessPoolExecutor would run the caller's main script again in each worker, which for the dashboard is a
page. It also fails every task when one worker dies, and cannot stop a worker that is busy.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any, TypeVar, cast

from ...errors import SolverError

T = TypeVar("T")

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_TRIES_TO_START = 3
_GONE = (EOFError, OSError, ValueError, pickle.UnpicklingError)


class WorkerDiedError(BrokenExecutor):
    """The process that ran this task ended. The others go on, and a new one takes its place."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Processes(ThreadPoolExecutor):
    """Up to `size` processes. Each calls `greeting` once, before its first task."""

    def __init__(self, size: int, greeting: Callable[[], object] = int) -> None:
        super().__init__(size, "study")
        self.size, self.greeting = size, greeting
        self._own, self._lock, self._is_closed = threading.local(), threading.Lock(), False
        self._children: list[subprocess.Popen[bytes]] = []

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return super().submit(self._run, (fn, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the processes at once, busy or not."""
        with self._lock:
            self._is_closed = True
            for child in self._children:
                child.kill()
        super().shutdown(cancel_futures=True)
        for child in self._children:
            _bury(child)

    def _run(self, call: object) -> Any:
        child = getattr(self._own, "child", None)
        if child is None or child.poll() is not None:
            child = self._own.child = self._started()
        return _ask(child, call)

    def _started(self) -> "subprocess.Popen[bytes]":
        code = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
        for _ in range(_TRIES_TO_START):
            try:
                with self._lock:
                    if self._is_closed:
                        break
                    # In a session of its own, a worker leaves Ctrl-C to the study, which ends it.
                    child = subprocess.Popen(
                        [sys.executable, "-c", code, *map(str, sys.path)],
                        stdin=subprocess.PIPE,
                        stdout=subprocess.PIPE,
                        env=os.environ | _ONE_THREAD,
                        start_new_session=True,
                    )
                    self._children.append(child)
                _ask(child, (self.greeting, (), {}))
            except (WorkerDiedError, OSError):
                continue
            return child
        raise SolverError("No worker process could be started. Try one job at a time (--jobs 1).")


def _ask(child: "subprocess.Popen[bytes]", call: object) -> Any:
    try:
        _send(cast(IO[bytes], child.stdin), call)
        result, error = pickle.loads(pickle.load(cast(IO[bytes], child.stdout)))
    except _GONE:
        _bury(child)
        raise WorkerDiedError from None
    if error is not None:
        raise error
    return result


def _send(pipe: IO[bytes], message: object) -> None:
    """Wrapped as bytes, so that reading a message is apart from making sense of it."""
    pickle.dump(pickle.dumps(message), pipe)
    pipe.flush()


def _bury(child: "subprocess.Popen[bytes]") -> None:
    child.kill()
    child.wait()
    for pipe in (child.stdin, child.stdout):
        with suppress(OSError):
            cast(IO[bytes], pipe).close()


def serve() -> None:
    """A worker's life. It ends as soon as its input does, so it does not outlive a study that is killed."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    calls = queue.SimpleQueue[bytes]()

    def listen() -> None:
        with suppress(*_GONE):
            while True:
                calls.put(pickle.load(requests))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    reply: tuple[object, Exception | None]
    while True:
        try:
            function, arguments, keywords = pickle.loads(calls.get())
            reply = function(*arguments, **keywords), None
        except Exception as error:
            reply = None, error
        try:
            _send(replies, reply)
        except OSError:
            os._exit(0)
