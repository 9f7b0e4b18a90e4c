"""Imported by the tests' own workers, to watch them and to make them die."""

import os
from pathlib import Path

from engine.analysis.studies import worker


def watched(folder, deadly, key, task, *rest):
    """Dies on the `deadly` outage: always if it ends in "!", and otherwise only the first time."""
    if task.outages == (deadly.rstrip("!"),) and (deadly.endswith("!") or not Path(folder, "died").exists()):
        Path(folder, "died").touch()
        os._exit(1)
    with Path(folder, "tasks").open("a") as log:
        print(os.getpid(), key in worker._briefs, rest[0] is not None, file=log)
    return worker.work(key, task, *rest)


def sabotaged(executor, folder, deadly=""):
    submit = executor.submit
    executor.submit = lambda _, *arguments: submit(watched, str(folder), deadly, *arguments)
    return executor


def tasks(folder):
    """Each task's process, whether that had the case already, and whether the task brought it."""
    return [tuple(line.split()) for line in Path(folder, "tasks").read_text().splitlines()]
