"""A visitor's study. It runs in a thread, so that it outlasts the reruns of the page."""

from collections.abc import Hashable
from threading import BoundedSemaphore, Event, Lock, Thread
from time import monotonic

import engine
from engine.analysis.studies.answers import Present
from engine.analysis.studies.journal import Journal
from engine.analysis.studies.plan import Plan
from engine.analysis.studies.processes import cores
from engine.analysis.studies.running import Run

PROCESSES_EACH = min(2, cores())
SECONDS_UNWATCHED = 120.0
"""A study that nobody looks at for this long stops, and keeps its rows."""

_turns = BoundedSemaphore(max(cores() // PROCESSES_EACH, 2))
"""The studies that the server runs at once. Others wait."""


class _StoppedError(Exception):
    pass


class Job:
    """`subject` is what its answers hold for: the case and the settings. They serve any plan of those."""

    def __init__(self, subject: Hashable) -> None:
        self.subject, self.journal = subject, Journal()
        self.plan: Plan | None = None
        self.error, self.done, self.has_turn = "", 0, False
        self._thread, self._stop, self._watched = Thread(), Event(), monotonic()
        self._starting = Lock()
        self._result: tuple[Plan, int, engine.Study] | None = None

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    @property
    def is_stopping(self) -> bool:
        return self._stop.is_set()

    def start(self, plan: Plan, base: Present) -> None:
        """Answers that the plan has no use for are dropped, and failed ones are tried again."""
        # A second click starts a rerun while the first may still be here.
        with self._starting:
            if self.is_running:
                return
            known = {asked: one for asked, one in self.journal.answers.items() if one["status"] != "failed"}
            self.journal.answers = {asked: known[asked] for asked in plan.questions if asked in known}
            self.plan, self.error, self.has_turn, self._result = plan, "", False, None
            self._stop.clear()
            run = Run(plan, self.journal, self._note)
            # Here, as the base case's clearing is shared with the pages and is not for two threads.
            run.begin(base.market, base)
            self.watch()
            self._thread = Thread(target=self._finish, args=(run,), name="study", daemon=True)
            self._thread.start()

    def stop(self) -> None:
        self._stop.set()

    def watch(self, seconds: float = 0.0) -> None:
        """Say that the visitor is still there, and wait this long for the end."""
        self._watched = monotonic()
        if self.is_running:
            self._thread.join(seconds)

    def result(self, plan: Plan) -> engine.Study:
        """With the rows that are finished so far."""
        answers = dict(self.journal.answers)
        if self._result is None or self._result[0] is not plan or self._result[1] != len(answers):
            self._result = plan, len(answers), engine.Study(plan, answers)
        return self._result[2]

    def _note(self, done: int, total: int = 0) -> None:
        self.done = done
        if self.is_running and (self.is_stopping or monotonic() - self._watched > SECONDS_UNWATCHED):
            raise _StoppedError

    def _finish(self, run: Run) -> None:
        try:
            while not _turns.acquire(timeout=0.2):
                self._note(self.done)
            try:
                self.has_turn = True
                run.finish(jobs=PROCESSES_EACH)
            finally:
                _turns.release()
        except _StoppedError:
            pass
        except engine.NodalisError as error:
            self.error = str(error)
