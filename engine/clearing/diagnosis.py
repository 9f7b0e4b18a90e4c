"""Why a market has no feasible dispatch: the least change of load that would give it one."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from ..case import column, labels
from ..errors import InfeasibleError
from ..text import counted, listed, megawatts
from .blocks import Source, join, penalty_blocks
from .interior import interior_point
from .market import Market
from .outcomes import AbandonedError, Deadline
from .program import Point, Program
from .solve import solve

_OVERLOAD_WEIGHT = 1e4
"""An overload counts as this many MW of load, so it is reported only where no change of load helps."""

_NEGLIGIBLE = 1e-5


@dataclass(frozen=True)
class Diagnosis:
    """The tables that InfeasibleError describes."""

    market: Market
    buses: pd.DataFrame
    constraints: pd.DataFrame

    @property
    def is_infeasible(self) -> bool:
        return bool(len(self.buses) or self.constraints["overload_mw"].any())

    def error(self) -> InfeasibleError:
        sentences = ["The case has no feasible dispatch.", *self._amounts(), *self._causes()]
        if self.market.shortage_price is None and not self.constraints["overload_mw"].any():
            sentences.append("Set a shortage price to clear it anyway.")
        return InfeasibleError(" ".join(sentences), self.buses, self.constraints)

    def _amounts(self) -> list[str]:
        sentences = []
        for name, wording in (("short_mw", "is short by"), ("surplus_mw", "has a surplus of")):
            rows = self.buses[self.buses[name] > 0]
            amount = f"It {wording} {megawatts(rows[name].sum())}"
            if len(rows) == 1:
                sentences.append(f"{amount} at bus {rows['name'].iloc[0]}.")
            elif len(rows) and self.constraints.empty:
                sentences.append(f"{amount}, which could fall on any of {len(rows):,} buses.")
            elif len(rows):
                places = [
                    f"{bus} ({megawatts(mw)})" for bus, mw in zip(rows["name"], rows[name], strict=True)
                ]
                sentences.append(f"{amount} at the least, for example at buses {listed(places)}.")
        overloaded = self.constraints[self.constraints["overload_mw"] > 0]
        if len(overloaded):
            pairs = zip(overloaded["constraint"], overloaded["overload_mw"], strict=True)
            names = listed([f"{name} (by {megawatts(mw)})" for name, mw in pairs])
            sentences.append(f"No change of load keeps these within their limits: {names}.")
        return sentences if self.is_infeasible else [f"It misses by less than {_NEGLIGIBLE:g} MW at any bus."]

    def _causes(self) -> list[str]:
        sentences = self._island_imbalances()
        causes = self.constraints[self.constraints["overload_mw"] == 0]
        if len(causes):
            pairs = zip(causes["constraint"], causes["limit_mw"], strict=True)
            names = listed([f"{name} ({megawatts(mw)})" for name, mw in pairs])
            sentences.append(f"{counted(len(causes), 'limit causes', 'limits cause')} this: {names}.")
        return sentences

    def _island_imbalances(self) -> list[str]:
        """The islands that would fail even with no limits."""
        market, program = self.market, self.market.program
        network, names = market.network, labels(market.case).buses
        need = -program.grid.values(program.inputs.injection)[: program.grid.islands]
        sentences = []
        for island in np.unique(network.island[self.buses.index]):
            gain = program.injections[np.flatnonzero(network.island == island)].sum(axis=0)
            used = (gain != 0) & (market.blocks.source <= Source.DC_LINE)
            ends = gain[used] * market.blocks.lower[used], gain[used] * market.blocks.upper[used]
            short, excess = need[island] - np.maximum(*ends).sum(), np.minimum(*ends).sum() - need[island]
            place = "" if len(need) == 1 else f" in the island of bus {names[network.references[island]]}"
            if short > _NEGLIGIBLE:
                sentences.append(f"Load exceeds all the supply on offer{place} by {megawatts(short)}.")
            elif excess > _NEGLIGIBLE:
                sentences.append(f"Minimum output exceeds the load{place} by {megawatts(excess)}.")
        return sentences if len(sentences) <= 3 else [*sentences[:3], "Other islands fail in the same way."]


def diagnose(market: Market, deadline: Deadline) -> Diagnosis:
    """Minimise the unserved load plus the spilled supply, with every offer free.

    With all of both given up, nothing is injected anywhere. The limits that even this violates may
    be overloaded, so the problem always has a solution.
    """
    grid, limits = market.grid, market.limits
    offers = join([market.units.blocks, market.dc_lines.blocks])
    at_rest = grid.offset[grid.islands :]
    excess = np.maximum(at_rest - limits.upper, 0) - np.maximum(limits.lower - at_rest, 0)
    soft = np.flatnonzero(excess)
    overloads = penalty_blocks(Source.OVERLOAD, soft, np.full(len(soft), np.inf), _OVERLOAD_WEIGHT)
    blocks = join(
        [
            replace(offers, price=0 * offers.price, slope=0 * offers.slope),
            *market.relief_blocks(1.0),
            overloads,
        ]
    )
    where = grid.islands + soft, np.flatnonzero(blocks.source == Source.OVERLOAD)
    direct = sparse.csr_array((-np.sign(excess[soft]), where), shape=(grid.rows, len(blocks)))
    point = _least_relief(market.program_for(blocks, direct), deadline)

    x = np.where(point.value[: len(blocks)] > _NEGLIGIBLE, point.value[: len(blocks)], 0.0)
    buses = pd.DataFrame(
        {
            "bus": column(market.case, "buses", "bus"),
            "name": labels(market.case).buses,
            "short_mw": blocks.total(Source.UNSERVED, x, market.network.size),
            "surplus_mw": blocks.total(Source.SPILLED, x, market.network.size),
        }
    )
    size = buses["short_mw"] + buses["surplus_mw"]
    multiplier = point.multiplier[len(blocks) + grid.islands :]
    at_fault = np.argsort(-np.abs(multiplier).round(6), kind="stable")[: (np.abs(multiplier) > 1e-4).sum()]
    sides = -np.sign(multiplier[at_fault]).astype(np.intp)
    constraints = pd.DataFrame(
        {
            "constraint": limits.names(market.case, at_fault, sides),
            "limit_mw": limits.bounds(at_fault, sides),
            "relief": np.abs(multiplier[at_fault]),
            "overload_mw": blocks.total(Source.OVERLOAD, x, len(limits))[at_fault],
        }
    )
    return Diagnosis(
        market, buses.loc[size[size > 0].sort_values(ascending=False, kind="stable").index], constraints
    )


def _least_relief(program: Program, deadline: Deadline) -> Point:
    """An interior point is preferred: it names every bus and limit that some least relief involves."""
    try:
        return interior_point(program, deadline)
    except AbandonedError:
        return solve(program, deadline).solve(program.inputs)
