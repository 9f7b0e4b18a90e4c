"""PIQP on the sparse form, whose cost does not depend on how many limits bind."""

import numpy as np
import piqp
from scipy import sparse

from .outcomes import AbandonedError, Deadline
from .program import Point, Program

_PER_UNIT = 100.0


def interior_point(program: Program, deadline: Deadline) -> Point:
    """A close approximation of the optimum, in the middle of any ties."""
    grid, inputs, blocks = program.grid, program.inputs, program.blocks
    equations, live, limits = (
        grid.equations,
        np.flatnonzero(grid.network.live_buses),
        slice(grid.islands, None),
    )
    states = equations.balance.shape[1]
    # The program's bounds are on Psi p, and the sparse form's on `limits @ state`.
    rebase = grid.offset[limits] - equations.limit_offset
    lower, upper = ((bound[blocks:][limits] + rebase) / _PER_UNIT for bound in (inputs.lower, inputs.upper))
    bounded = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    no_bound = np.full(states, np.inf)

    solver = piqp.SparseSolver()
    solver.settings.max_iter = 100
    solver.settings.eps_abs = 1e-9
    solver.settings.eps_rel = 1e-10
    solver.settings.eps_duality_gap_abs = 1e-9
    solver.settings.eps_duality_gap_rel = 1e-11
    solver.setup(
        sparse.csc_matrix(sparse.diags_array(np.concatenate([program.slope * _PER_UNIT, np.zeros(states)]))),
        np.concatenate([inputs.cost[:blocks], np.zeros(states)]),
        sparse.csc_matrix(sparse.hstack([-program.injections, equations.balance], format="csr")[live]),
        (inputs.injection - equations.balance_offset)[live] / _PER_UNIT,
        sparse.csc_matrix(sparse.hstack([program.direct[limits], equations.limits], format="csr")[bounded]),
        lower[bounded],
        upper[bounded],
        np.concatenate([inputs.lower[:blocks] / _PER_UNIT, -no_bound]),
        np.concatenate([inputs.upper[:blocks] / _PER_UNIT, no_bound]),
    )
    deadline.remaining()
    status = solver.solve()
    result = solver.result
    if status != piqp.PIQP_SOLVED and not (
        result.info.primal_res < 1e-6 and result.info.duality_gap_rel < 1e-6
    ):
        raise AbandonedError

    x = result.x[:blocks] * _PER_UNIT
    prices = np.zeros(grid.network.size)
    prices[live] = result.y
    row_prices = np.zeros(grid.rows)
    row_prices[: grid.islands] = prices[grid.network.references]
    row_prices[grid.islands + bounded] = result.z_l - result.z_u
    rows = equations.limits @ result.x[blocks:] * _PER_UNIT + program.direct[limits] @ x - rebase
    return Point(
        np.concatenate([x, inputs.lower[blocks:][: grid.islands], rows]),
        np.concatenate([(result.z_bl - result.z_bu)[:blocks], row_prices]),
        prices,
    )
