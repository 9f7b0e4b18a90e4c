"""What runs in a worker. It keeps the briefs of the last few studies, so that a task need only name one."""

import pickle
import threading
from copy import copy
from dataclasses import replace
from typing import NamedTuple

from ...case import derived
from ...network.outages import Outages
from .answers import Answer, Brief, answers

_MOST_KEPT = 4

_briefs: dict[str, dict[int | None, Brief]] = {}
"""By key and then by thread, as a case's factorisations are not for two threads at once."""
_lock = threading.Lock()


class Task(NamedTuple):
    outages: tuple[str, ...]
    patterns: tuple[str, ...]


def keep(key: str, brief: Brief) -> None:
    with _lock:
        _briefs.setdefault(key, {None: brief})
        while len(_briefs) > _MOST_KEPT:
            del _briefs[next(iter(_briefs))]


def forget(key: str) -> None:
    with _lock:
        _briefs.pop(key, None)


def receive(key: str, parcel: bytes) -> None:
    """`parcel` is a brief that the study's own process pickled."""
    from threadpoolctl import threadpool_limits

    if key not in _briefs:
        # The workers fill the cores already, and BLAS threads that wait for one slow them tenfold.
        threadpool_limits(1)
        keep(key, pickle.loads(parcel))


def work(key: str, task: Task, parcel: bytes | None = None, ticket: str = "") -> list[Answer] | None:
    """None asks for the task again, with the brief. `ticket` keeps an executor from reusing a result."""
    if parcel is not None:
        receive(key, parcel)
    if (copies := _briefs.get(key)) is None:
        return None
    if (thread := threading.get_ident()) not in copies:
        copies[thread] = replace(copies[None], case=copy(copies[None].case))
    brief = copies[thread]
    same_branches = brief.rules.n_1 and all(outage.startswith("unit") for outage in task.outages)
    return list(answers(brief, *task, derived(brief.case, Outages) if same_branches else None))
