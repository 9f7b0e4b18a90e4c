"""A mixed-integer program that grows by rows, solved by HiGHS with progress and a time limit."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, TypeAlias

import highspy
import numpy as np
from scipy import sparse

from ..arrays import Indices, Sparse, Vector
from ..errors import SolverError

Term: TypeAlias = tuple[Any, Indices]
"""A matrix and the columns that it multiplies, or else a number or a vector and one column for each row."""

_NEGLIGIBLE = 1e-9
_LARGE = 1_000_000
_SECONDS_BETWEEN_REPORTS = 0.5
_OTHER_ENDS = highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInfeasible


@dataclass(frozen=True)
class Answer:
    """`values` is None if no solution was found. `bound` is a cost that none can beat."""

    values: Vector | None
    cost: float
    bound: float
    is_finished: bool


class Milp:
    def __init__(self) -> None:
        self._highs, self._size, self.is_whole = highspy.Highs(), 0, False
        self._highs.setOptionValue("output_flag", False)

    def columns(self, lower: Any, upper: Any, cost: Any = 0.0) -> Indices:
        """New columns, in the shape of the bounds."""
        lower, upper, cost = (np.asarray(part, float) for part in np.broadcast_arrays(lower, upper, cost))
        added = np.arange(self._size, self._size + lower.size)
        self._highs.addVars(lower.size, lower.ravel(), upper.ravel())
        self._highs.changeColsCost(lower.size, added, cost.ravel())
        self._size += lower.size
        return added.reshape(lower.shape)

    def rows(self, lower: Any, upper: Any, *terms: Term) -> None:
        matrix = sparse.csr_array(sum(map(self._matrix, terms[1:]), self._matrix(terms[0])))
        matrix.data[np.abs(matrix.data) < _NEGLIGIBLE] = 0.0
        matrix.eliminate_zeros()
        count = matrix.shape[0]
        lower, upper = np.zeros(count) + lower, np.zeros(count) + upper
        self._highs.addRows(count, lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def _matrix(self, term: Term) -> Sparse:
        factors, columns = term
        if np.ndim(factors) < 2:
            factors = sparse.diags_array(np.zeros(len(columns)) + factors, shape=(len(columns),) * 2)
        entries = sparse.coo_array(factors)
        return sparse.csr_array(
            (entries.data, (entries.row, columns[entries.col])), shape=(entries.shape[0], self._size)
        )

    def require_whole(self, columns: Indices, gap: float) -> None:
        self._highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        self._highs.setOptionValue("mip_rel_gap", gap)
        self.is_whole = True
        if self._highs.getNumNz() > _LARGE:
            # These steps look at the clock too seldom, and can overrun the limit by minutes.
            self._highs.setOptionValue("presolve", "off")
            for step in (
                "mip_heuristic_run_feasibility_jump",
                "mip_find_analytic_centre",
                "mip_detect_symmetry",
            ):
                self._highs.setOptionValue(step, False)

    def bound(self, columns: Indices, lower: Any, upper: Any) -> None:
        self._highs.changeColsBounds(
            columns.size, columns.ravel(), *(np.ravel(part).astype(float) for part in (lower, upper))
        )

    def suggest(self, answer: Answer) -> None:
        assert answer.values is not None
        self._highs.setSolution(self._size, np.arange(self._size, dtype=np.int32), answer.values)

    def solve(self, seconds: float, report: Callable[[float], object]) -> Answer:
        """`report` gets the gap so far. It is called from this thread, and may raise to stop the search."""
        highs, gap, is_cancelled = self._highs, np.inf, False

        def watch(event: Any) -> None:
            nonlocal gap
            gap = getattr(event.data_out, "mip_gap", np.inf) if self.is_whole else np.inf
            if is_cancelled:
                event.interrupt()

        hook = highs.cbMipInterrupt if self.is_whole else highs.cbSimplexInterrupt
        hook.subscribe(watch)
        # HiGHS times a search from its start, but a linear program from the first run of all.
        highs.setOptionValue(
            "time_limit", max(seconds, 0.01) + (0.0 if self.is_whole else highs.getRunTime())
        )
        try:
            with ThreadPoolExecutor(1) as pool:
                run = pool.submit(highs.run)
                try:
                    while not wait([run], _SECONDS_BETWEEN_REPORTS).done:
                        report(gap)
                finally:
                    is_cancelled = True
        finally:
            hook.unsubscribe(watch)
        info, is_finished = highs.getInfo(), highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        is_feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible.value
        bound = (
            info.mip_dual_bound
            if self.is_whole
            else info.objective_function_value
            if is_finished
            else -np.inf
        )
        if not is_finished and highs.getModelStatus() not in _OTHER_ENDS:
            raise SolverError(
                "The search for a commitment failed: "
                f"{highs.modelStatusToString(highs.getModelStatus()).lower()}."
            )
        values = np.array(highs.getSolution().col_value) if is_feasible else None
        return Answer(values, info.objective_function_value, bound, is_finished)
