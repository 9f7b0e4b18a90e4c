"""Work through a plan: the base case here, and the rest on an executor."""

from collections import Counter, deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import ExitStack
from dataclasses import replace
from time import monotonic

import numpy as np

from ...case import column
from ...clearing.market import Market
from ...errors import NodalisError, SolverError
from .answers import Answer, Brief, Present, answers, untested
from .crews import Crew, Inline, crew_of
from .journal import Journal
from .plan import FEW_BUSES, Plan
from .processes import Processes, cores
from .scenarios import Question
from .worker import Task

Progress = Callable[[int, int], object]
"""Called with the scenarios finished and their number, as each arrives and a few times a second between."""

SECONDS_WORTH_A_POOL = 3.0
"""Starting a worker takes about one second, so less work than this is done sooner without."""

_MOST_PATTERNS = 8
"""In one task, which clears its outages once. More would leave a study of patterns alone to one worker."""

_MOST_DEATHS = 3
_TICK = 0.2


class Run:
    """Answers whatever the journal lacks. If `progress` raises, the run ends and the journal stays."""

    def __init__(self, plan: Plan, journal: Journal, progress: Progress | None = None) -> None:
        self._plan, self._journal, self._progress = plan, journal, progress
        self._rows = Counter(scenario.question for scenario in plan.scenarios if not scenario.fault)
        missing = [question for question in plan.questions if question not in journal.answers]
        self._waiting = deque(_tasks(missing))
        self._left = sum(self._rows[question] for question in missing)
        self._brief: Brief | None = None
        self._seconds, self._timed = 0.0, 0
        self._suspects: deque[Task] = deque()
        self._deaths: Counter[Task] = Counter()

    def begin(self, market: Market, known: Present | None = None) -> None:
        """Clear the base case, unless it is `known` already, and answer for it."""
        self._report()
        if not self._waiting:
            return
        started = monotonic()
        now = known or Present.of(market)
        if isinstance(now.error, SolverError):
            raise now.error
        self._brief = _brief_of(self._plan, now)
        if not self._waiting[0].outages:
            task = self._waiting.popleft()
            self._record(task, answers(self._brief, *task, now))
        self._seconds, self._timed = monotonic() - started, 1

    def finish(self, executor: Executor | None = None, jobs: int | None = None) -> None:
        """Without an executor, or once it is broken, up to `jobs` local processes do the work."""
        size = jobs or cores()
        if executor is None:
            self._drive(Inline(), until=lambda: size > 1 and self._is_worth_a_pool())
        else:
            self._drive(executor)
        with Processes(size) as processes:
            self._drive(processes)

    def _is_worth_a_pool(self) -> bool:
        count = len(self._waiting)
        return count > 1 and count * self._seconds / self._timed > SECONDS_WORTH_A_POOL

    def _drive(self, executor: Executor, until: Callable[[], bool] = bool) -> None:
        if self._brief is None or not (self._waiting or self._suspects):
            return
        crew = crew_of(executor, self._plan.fingerprint, self._brief)
        running: dict[Future[list[Answer] | None], Task] = {}
        with ExitStack() as stack:
            stack.callback(crew.close)
            stack.callback(crew.cancel, running)
            crew.open()
            unbriefed: set[Task] = set()
            while (self._waiting or self._suspects or running) and not until():
                started = monotonic()
                crew.check()
                try:
                    # A task that was under way when a worker died runs alone, to tell whether it was why.
                    while queue := self._waiting or (None if running else self._suspects):
                        if len(running) >= crew.width:
                            break
                        running[crew.submit(queue[0], queue[0] in unbriefed)] = queue[0]
                        queue.popleft()
                except BrokenExecutor:
                    self._waiting += running.values()
                    return
                for future in wait(running, _TICK, FIRST_COMPLETED).done:
                    self._collect(crew, future, running.pop(future), unbriefed)
                self._seconds, self._timed = self._seconds + monotonic() - started, self._timed + 1
                self._report()

    def _collect(
        self, crew: Crew, future: Future[list[Answer] | None], task: Task, unbriefed: set[Task]
    ) -> None:
        try:
            found = future.result()
        except NodalisError:
            raise
        except CancelledError:
            raise SolverError("The workers' tasks were cancelled, or the connection to them lost.") from None
        except Exception as error:
            if not (deaths := crew.deaths(error)):
                raise SolverError(f"The workers failed: {type(error).__name__}: {error}") from None
            self._blame(task, deaths)
            return
        if found is None:
            unbriefed.add(task)
            (self._suspects if task in self._deaths else self._waiting).appendleft(task)
        else:
            self._record(task, found)

    def _blame(self, task: Task, deaths: int) -> None:
        if task not in self._deaths:
            singles = [Task(task.outages, (pattern,)) for pattern in task.patterns]
            self._deaths.update(dict.fromkeys(singles, 0))
            self._suspects += singles
            return
        self._deaths[task] += deaths
        if self._deaths[task] < _MOST_DEATHS:
            self._suspects.append(task)
        else:
            reason = (
                f"Its worker died each of the {self._deaths[task]} times that it ran alone. "
                "A lack of memory is the usual cause."
            )
            self._record(task, [{"status": "failed", "reason": reason}])

    def _record(self, task: Task, found: Iterable[Answer]) -> None:
        for pattern, answer in zip(task.patterns, found, strict=True):
            self._journal.add(question := Question(task.outages, pattern), answer)
            self._left -= self._rows[question]
            self._report()

    def _report(self) -> None:
        if self._progress:
            self._progress(len(self._plan.scenarios) - self._left, len(self._plan.scenarios))


def _tasks(questions: Iterable[Question]) -> list[Task]:
    groups: dict[tuple[str, ...], list[str]] = {(): []}
    for outages, pattern in questions:
        groups.setdefault(outages, []).append(pattern)
    return [
        Task(outages, tuple(patterns[first : first + _MOST_PATTERNS]))
        for outages, patterns in groups.items()
        for first in range(0, len(patterns), _MOST_PATTERNS)
    ]


def _brief_of(plan: Plan, base: Present) -> Brief:
    curves, prices = plan.curves, base.solution.prices if base.solution else None
    if curves and curves.buses is None:
        # Every scenario lists the same buses, so that their curves can be compared.
        rows = np.arange(base.market.network.size)
        if len(rows) > FEW_BUSES:
            order = rows if prices is None else np.argsort(prices.round(6), kind="stable")
            order = order[base.market.network.live_buses[order]]
            rows = np.unique(order[np.linspace(0, len(order) - 1, FEW_BUSES).astype(int)])
        curves = replace(curves, buses=tuple(column(plan.case, "buses", "bus")[rows].tolist()))
    return Brief(
        plan.case, plan.rules, curves, prices, len(base.market.network.references), untested(base.market)
    )
