"""The residual demand derivative of every unit and bus, from the clearing's own factorisation.

Let h be the fall in a bus's price per MW injected there, with every marginal block responding.
Then 1 / h is the MW that all of them give up per $/MWh, and a unit's residual demand derivative is
minus what is left of that without its own response. This is eq. (29) of Xu and Baldick (2007) with
the rivals at the unit's bus added, and flat offers held exactly as in their Theorem 1.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Indices, Mask, Matrix, Vector
from ...case import positions
from ...clearing.blocks import Source
from ...clearing.outcomes import Deadline
from ...clearing.path import NOISE, first_move, margins, pushing
from ...clearing.program import FREE, LOWER, UPPER
from ...clearing.repair import SETTLED
from ...clearing.solution import Solution, kept
from ...clearing.systems import DenseSystem
from ...clearing.ties import TIGHT
from .output_line import blocks_of

_NONE = 1e-9
"""A response this small, relative to the total that it is left over from, is rounding error."""


@dataclass(frozen=True)
class Responses:
    """In MW per $/MWh at each bus: what all marginal blocks give up, and what those at the bus do.

    A flat marginal block at the bus is in neither: `total` is then what all the others give up.
    """

    total: Vector
    local: Vector
    has_flat: Mask


@kept
def responses(solution: Solution) -> Responses:
    active, blocks, size = solution.active, solution.market.blocks, solution.market.network.size
    assert isinstance(active.system, DenseSystem)
    falls = active.system.price_falls(solution.program.grid.shift_factors(active.rows))
    total = np.divide(1.0, falls, out=np.full(size, np.inf), where=falls > 0)
    slope, bus = blocks.slope[active.marginal], blocks.bus[active.marginal]
    at_one_bus, flat = blocks.at_one_bus[active.marginal], slope == 0
    give = np.divide(1.0, slope, out=np.zeros(len(slope)), where=~flat)
    losses = active.system.flat_losses()
    losses[losses < _NONE**2 * give.sum()] = 0.0
    total[bus[flat & at_one_bus]] = losses[at_one_bus[flat]]
    local = np.bincount(bus, give * at_one_bus, size).astype(float)
    return Responses(total, local, np.bincount(bus[flat & at_one_bus], minlength=size) > 0)


def _without(total: Vector, own: Vector) -> Vector:
    left = total - own
    return np.where(left > _NONE * own, -left, 0.0)


def bus_derivatives(solution: Solution) -> Vector:
    """Eq. (29): the response of everything that is not at the bus, in MW per $/MWh."""
    found = responses(solution)
    return np.where(np.isnan(solution.prices), np.nan, _without(found.total, found.local))


def unit_derivatives(solution: Solution, units: Indices, deadline: Deadline) -> Matrix:
    """As (2, units): for a rise in the unit's price, and for a fall. They differ only at a kink."""
    found, blocks = responses(solution), solution.market.blocks
    bus = positions(solution.market.case, "units", "bus")[units]
    marginal = solution.active.marginal[blocks.source[solution.active.marginal] == Source.UNIT]
    own = np.full(len(solution.dispatch), -1)
    own[blocks.element[marginal]] = marginal
    own = own[units]
    slope = np.append(blocks.slope, np.inf)[own]
    give = np.divide(1.0, slope, out=np.zeros(len(units)), where=slope > 0)
    smooth = np.where(found.has_flat[bus] & (slope > 0), -np.inf, _without(found.total[bus], give))

    derivatives = np.array([smooth, smooth])
    at_price = blocks.element[
        (np.abs(solution.point.multiplier[: len(blocks)]) <= TIGHT) & (blocks.source == Source.UNIT)
    ]
    known: dict[tuple[int, int, int], float] = {}
    for way, place in zip(
        *np.nonzero(_meets_a_kink(solution, bus, own) & ~np.isnan(solution.prices[bus])), strict=True
    ):
        # A unit whose offers are all away from its price takes no part, so its bus decides.
        takes_part = own[place] >= 0 or units[place] in at_price
        key = way, bus[place], units[place] if takes_part else -1
        if key not in known:
            known[key] = _one_sided(solution, int(units[place]), 1 if way else -1, deadline)
        derivatives[way, place] = known[key]
    return np.where(np.isnan(solution.prices[bus]), np.nan, derivatives)


def _meets_a_kink(solution: Solution, bus: Indices, own: Indices) -> Mask:
    """As (2, units): whether less, or more, output from each unit would change the active set at once.

    The system is symmetric, so one solve for each margin that is at zero gives its rate of change
    for an injection at any bus, and for a change in any marginal block's offer.
    """
    active, inputs = solution.active, solution.program.inputs
    side, count = active.side, len(active.side)
    margin = margins(side, inputs, solution.point)
    counts = np.concatenate([(side == FREE) | (inputs.lower < inputs.upper), side == FREE])
    meets = np.zeros((2, len(bus)), bool)
    for index in np.flatnonzero(counts & (margin <= SETTLED)):
        variable = int(index % count)
        new_side = FREE if side[variable] != FREE else LOWER if index < count else UPPER
        ray = active.solve(pushing(inputs, side, variable, new_side))
        # The margin's rise per MW injected at the bus or, for a marginal unit, per $/MWh off its offer.
        by_injection = -ray.prices[bus]
        by_offer = -ray.value[own]
        rise = np.where(own >= 0, by_offer, by_injection) * (1 if new_side == FREE else -1)
        meets |= np.array([rise > NOISE, rise < -NOISE])
    return meets


def _one_sided(solution: Solution, unit: int, sign: int, deadline: Deadline) -> float:
    """Section II-E, by following the path instead of trying every set of binding limits."""
    inputs, bus = solution.program.inputs, positions(solution.market.case, "units", "bus")[unit]
    own = np.flatnonzero(blocks_of(solution.market, np.array([unit])))
    start, direction = replace(inputs, lower=inputs.lower.copy(), upper=inputs.upper.copy()), inputs.zeros()
    start.lower[own] = start.upper[own] = solution.x[own]
    direction.injection[bus] = sign
    step = first_move(solution.active, direction, deadline, start)
    price = solution.point.prices[bus]
    if step.is_instant or abs(step.point.prices[bus] - price) > TIGHT * max(1.0, abs(price)):
        return 0.0
    impact = sign * float(step.rate.prices[bus])
    return 1 / impact if impact < -_NONE * 1e-3 else -np.inf
