"""Post-outage limits join a market only once a dispatch reaches them."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Indices, Vector
from ..network.limits import Kind
from ..network.outages import Pairs
from .blocks import Source
from .market import Market
from .outcomes import Deadline
from .program import LOWER, UPPER
from .ties import TIGHT

VIOLATED, REACHED = TIGHT / 2, -TIGHT
"""The excess, in MW, from which a limit counts."""


@dataclass(frozen=True)
class Breaches:
    """Post-outage limits that a market lacks, each with the side on which it is met and its excess in MW."""

    pairs: Pairs
    sides: Indices
    excess: Vector


def breaches(
    market: Market,
    state: Vector,
    x: Vector,
    deadline: Deadline,
    beyond: float = VIOLATED,
    ratings: Vector | None = None,
) -> Breaches | None:
    """Each branch's worst, at this state and these blocks. `ratings` replace the market's."""
    if market.outages is None:
        return None
    flows, limits = market.flows.carried @ market.flows.measures(state), market.limits
    allowed = market.post_outage_ratings if ratings is None else ratings
    allowed = allowed + market.blocks.total(Source.OVERLOAD, x, len(flows))
    pairs = market.outages.worst(flows, allowed + beyond, deadline.remaining)
    if not len(pairs):
        return None
    after = pairs.weights @ flows
    sides, own = np.where(after < 0, LOWER, UPPER), limits.kind == Kind.POST_OUTAGE

    def key(branch: Indices, outage: Indices, is_upper: Indices) -> Indices:
        return 2 * (outage * len(flows) + branch) + is_upper

    known = key(limits.element[own], limits.outage[own], np.isfinite(limits.upper[own]).astype(np.intp))
    new = ~np.isin(key(pairs.branch, pairs.outage, (sides + 1) // 2), known)
    excess = np.abs(after) - allowed[pairs.branch]
    return Breaches(pairs.take(new), sides[new], excess[new]) if new.any() else None


def watching(market: Market, found: Breaches) -> Market:
    """The market with these limits after its own."""
    pairs, rating = found.pairs, market.post_outage_ratings[found.pairs.branch]
    bounds = np.where(found.sides == LOWER, -rating, -np.inf), np.where(found.sides == UPPER, rating, np.inf)
    weights = pairs.weights @ market.flows.carried
    added = market.flows.linearised(market.first_grid.equations.origin, weights)
    return market.changed(
        limits=market.limits.extended(Kind.POST_OUTAGE, pairs.branch, weights, bounds, pairs.outage),
        first_grid=market.first_grid.with_limits(added.limits, added.limit_offset),
    )
