"""Search for the best commitment: the relaxation, then rounding, and only then branch and bound."""

import time
from collections.abc import Callable

import numpy as np

from ..arrays import Indices, Mask, Matrix
from ..clearing.outcomes import Deadline
from .hour_model import HourModel
from .milp import Answer, Milp

_LEAST_TANGENT_ERROR = 1e-4
"""Tangents are added until they miss the cost by less than the gap, or by less than this share of it."""

_WHOLE = 1e-6
_ROUNDING_STEPS = 8


class Search:
    """`on` has the columns of status, between `must` and `may`. `lawful` mends a rounded commitment.

    `best` is always a lawful commitment, and no commitment costs less than `bound`.
    """

    def __init__(
        self,
        model: Milp,
        parts: list[HourModel],
        on: Indices,
        limits: tuple[Mask, Mask],
        lawful: Callable[[Mask], Mask],
    ) -> None:
        self._model, self._parts, self._on, self._lawful = model, parts, on, lawful
        self._must, self._may = limits
        self.best, self.bound, self._cost = lawful(self._may), -np.inf, np.inf
        self._incumbent: Answer | None = None

    def run(self, seconds: float, gap: float, report: Callable[[float, float], object]) -> bool:
        """Whether the gap was reached in the time. `report` gets the seconds used and the gap so far."""
        self._started, self._seconds, self._gap, self._report = time.monotonic(), seconds, gap, report
        if not (relaxed := self._solve(self._must, self._may, bounds_all=True)):
            return False
        self.best = self._lawful(self._status(relaxed) > _WHOLE)
        self._try(self.best)
        if self._gap_so_far() > gap:
            self._round_in_steps(relaxed)
        if self._gap_so_far() <= gap:
            return True
        self._model.require_whole(self._on[self._must != self._may], gap)
        return self._solve(self._must, self._may, bounds_all=True) is not None

    def _status(self, answer: Answer) -> Matrix:
        assert answer.values is not None
        return answer.values[self._on]

    def _gap_so_far(self) -> float:
        return (self._cost - self.bound) / max(abs(self._cost), 1.0) if self._cost < np.inf else np.inf

    def _try(self, commitment: Mask) -> None:
        if answer := self._solve(commitment, commitment):
            self._keep(answer)

    def _keep(self, answer: Answer) -> None:
        if answer.cost < self._cost:
            self.best, self._cost, self._incumbent = self._status(answer) > 0.5, answer.cost, answer

    def _round_in_steps(self, answer: Answer) -> None:
        """Turn on the units that are most nearly on. Those that they displace then go off."""
        must = self._must
        for _ in range(_ROUNDING_STEPS):
            status = self._status(answer)
            part = np.where(status < 1 - _WHOLE, status, 0.0)
            if not (part > _WHOLE).any():
                break
            must = must | ((part > _WHOLE) & (part >= np.minimum(part.max(axis=1, keepdims=True), 0.5)))
            if not (further := self._solve(must, self._may)):
                break
            answer = further
        self._try(self._lawful(self._status(answer) > _WHOLE))

    def _solve(self, must: Mask, may: Mask, bounds_all: bool = False) -> Answer | None:
        """The optimum that violates no limit, or None if there is none or the time runs out.

        `bounds_all` says that no commitment is excluded, so that the solver's bound holds for all.
        """
        model = self._model
        model.bound(self._on, must, may)
        while (left := self._seconds - (time.monotonic() - self._started)) > 0:
            # A run that ends quickly reports nothing itself.
            self._report(self._seconds - left, self._gap_so_far())
            if model.is_whole and self._incumbent:
                model.suggest(self._incumbent)
            answer = model.solve(left, self._tell)
            self.bound = max(self.bound, answer.bound) if bounds_all else self.bound
            if answer.values is None or not (answer.is_finished or model.is_whole):
                return None
            allowed = max(self._gap, _LEAST_TANGENT_ERROR) * max(abs(answer.cost), 1.0) / len(self._parts)
            values = answer.values
            if not sum(
                part.add_violated(values, Deadline()) + part.refine(values, allowed) for part in self._parts
            ):
                if model.is_whole:
                    self._keep(answer)
                return answer if answer.is_finished else None
        return None

    def _tell(self, solvers_gap: float) -> None:
        self._report(time.monotonic() - self._started, min(solvers_gap, self._gap_so_far()))
