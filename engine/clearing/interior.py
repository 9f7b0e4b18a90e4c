"""PIQP on the sparse form, whose cost does not depend on how many limits bind."""

from typing import Any

import numpy as np
import piqp
from scipy import sparse

from .outcomes import AbandonedError, Deadline
from .program import Point, Program

PER_UNIT = 100.0
_SETTINGS = {
    "max_iter": 60,
    "eps_abs": 1e-9,
    "eps_rel": 1e-10,
    "eps_duality_gap_abs": 1e-9,
    "eps_duality_gap_rel": 1e-11,
}
# PIQP can stall on degenerate problems, and seldom on the same one under each of these: a factor
# on the costs, and further settings.
_ATTEMPTS: tuple[tuple[float, dict[str, Any]], ...] = (
    (1.0, {}),
    (100.0, {"iterative_refinement_always_enabled": True}),
    (1.0, {"reg_lower_limit": 1e-8, "reg_finetune_lower_limit": 1e-9}),
)
# Beside a penalty price above this, in $/MWh, it stalls far less with the costs scaled down.
_DEAR, _SCALED_DOWN = 400.0, 0.01
_CLOSE, _USABLE = 1e-7, 1e-4


def new_solver(settings: dict[str, Any]) -> Any:
    solver = piqp.SparseSolver()
    for name, setting in (_SETTINGS | settings).items():
        setattr(solver.settings, name, setting)
    return solver


def interior_point(program: Program, deadline: Deadline, exact: bool = False, rough: bool = False) -> Point:
    """An approximation of the optimum, in the middle of any ties.

    `exact` asks for about 7 digits. `rough` allows fewer in the multipliers, for a point that is repaired.
    """
    form, attempts = _SparseForm(program), _ATTEMPTS
    if rough and np.abs(form.linear).max() > _DEAR:
        attempts = ((_SCALED_DOWN, {}), *attempts)
    best, least_error = None, _CLOSE if exact else _USABLE
    for factor, settings in attempts:
        deadline.remaining()
        solver = new_solver(settings)
        solver.setup(factor * form.quadratic, factor * form.linear, *form.constraints)
        status, info = solver.solve(), solver.result.info
        error = 0.0 if status == piqp.PIQP_SOLVED else max(100 * info.primal_res, info.duality_gap_rel)
        if error < least_error:
            best, least_error = form.point(solver.result, factor), error
        # A large residual means that the program is most likely infeasible.
        if least_error < _CLOSE or not info.primal_res < 1e-4:
            break
    if best is None:
        raise AbandonedError
    return best


class _SparseForm:
    """The unknowns are the blocks and then the state, in per unit. Multipliers come out in $/MWh."""

    def __init__(self, program: Program) -> None:
        self.program = program
        grid, inputs, blocks = program.grid, program.inputs, program.blocks
        first_limit, states = blocks + grid.islands, len(grid.network.state_buses)
        lower, upper = inputs.lower / PER_UNIT, inputs.upper / PER_UNIT
        self._live = np.flatnonzero(grid.network.live_buses)
        self._bounded = np.flatnonzero(np.isfinite(lower[first_limit:]) | np.isfinite(upper[first_limit:]))
        self._limits = sparse.hstack([program.direct[grid.islands :], grid.equations.limits], format="csr")

        second = sparse.block_diag([sparse.diags_array(program.slope), program.hessian])
        self.quadratic = sparse.csc_matrix(second * PER_UNIT)
        self.linear = np.concatenate([inputs.cost[:blocks], np.zeros(states)])
        balances = sparse.hstack([-program.injections, grid.equations.balance], format="csr")
        self.constraints = (
            sparse.csc_matrix(balances[self._live]),
            inputs.injection[self._live] / PER_UNIT,
            sparse.csc_matrix(self._limits[self._bounded]),
            lower[first_limit:][self._bounded],
            upper[first_limit:][self._bounded],
            np.concatenate([lower[:blocks], np.full(states, -np.inf)]),
            np.concatenate([upper[:blocks], np.full(states, np.inf)]),
        )

    def point(self, result: Any, cost_factor: float) -> Point:
        grid, blocks = self.program.grid, self.program.blocks
        unknowns = result.x * PER_UNIT
        prices, row_prices = np.zeros(grid.network.size), np.zeros(grid.rows)
        prices[self._live] = result.y
        row_prices[: grid.islands] = prices[grid.network.references]
        row_prices[grid.islands + self._bounded] = result.z_l - result.z_u
        return Point(
            np.concatenate([unknowns[:blocks], np.zeros(grid.islands), self._limits @ unknowns]),
            np.concatenate([(result.z_bl - result.z_bu)[:blocks], row_prices]) / cost_factor,
            prices / cost_factor,
        )
