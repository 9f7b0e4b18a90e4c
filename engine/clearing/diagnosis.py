"""Why a market has no feasible dispatch: the least change of load that would give it one."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from ..arrays import Mask, Vector
from ..case import column, labels
from ..errors import InfeasibleError
from ..text import counted, listed, megawatts
from .blocks import Source, idle_blocks, join
from .interior import interior_point
from .losses import least_cost_point
from .market import Market
from .outcomes import AbandonedError, Deadline
from .program import Point
from .solve import solve

_OVERLOAD_WEIGHT = 1e4
"""An overload counts as this many MW of load, so it is reported only where no shedding helps."""

NEGLIGIBLE = 1e-5


@dataclass(frozen=True)
class Diagnosis:
    """The tables that InfeasibleError describes."""

    market: Market
    buses: pd.DataFrame
    constraints: pd.DataFrame
    full_dc_lines: list[str]
    state: Vector
    """The network's state once the load has been changed."""

    @property
    def is_infeasible(self) -> bool:
        return bool(len(self.buses) or self.constraints["overload_mw"].any())

    def error(self) -> InfeasibleError:
        sentences = ["The case has no feasible dispatch.", *self._amounts(), *self._causes()]
        can_shed = self.market.shortage_price is None and not self.constraints["overload_mw"].any()
        sentences += ["Set a shortage price to clear it anyway."] * can_shed
        return InfeasibleError(
            " ".join(sentences), self.buses, self.constraints, ["shortage_price"] * can_shed
        )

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
            sentences.append(f"No shedding of load or supply keeps these within their limits: {names}.")
            if not self.market.flows.linear:
                sentences.append("Unequal voltages across a branch cause losses at any load, so check them.")
        return sentences if self.is_infeasible else [f"It misses by less than {NEGLIGIBLE:g} MW at any bus."]

    def _causes(self) -> list[str]:
        sentences = self._island_imbalances()
        causes = self.constraints[self.constraints["overload_mw"] == 0]
        if len(causes):
            pairs = zip(causes["constraint"], causes["limit_mw"], strict=True)
            names = listed([f"{name} ({megawatts(mw)})" for name, mw in pairs])
            verbs = ("limit adds to", "limits add to") if sentences else ("limit causes", "limits cause")
            sentences.append(f"{counted(len(causes), *verbs)} this: {names}.")
        if self.full_dc_lines:
            sentences.append(f"More room on DC line {listed(self.full_dc_lines)} would help.")
        return sentences

    def _island_imbalances(self) -> list[str]:
        """The islands that would fail even with no limits."""
        market = self.market
        network, names = market.network, labels(market.case).buses
        drawn = (
            market.fixed_demand
            - market.fixed_supply
            + market.flows.outflow @ market.flows.measures(self.state)
        )
        need = np.bincount(network.island[network.live_buses], drawn[network.live_buses])
        injections, load = (
            market.blocks.injections(network.size),
            "load" + " with losses" * (market.model != "dc"),
        )
        sentences = []
        for island in np.unique(network.island[self.buses.index]):
            gain = injections[np.flatnonzero(network.island == island)].sum(axis=0)
            used = (gain != 0) & (market.blocks.source <= Source.DC_LINE)
            ends = gain[used] * market.blocks.lower[used], gain[used] * market.blocks.upper[used]
            short, excess = need[island] - np.maximum(*ends).sum(), np.minimum(*ends).sum() - need[island]
            place = "" if len(need) == 1 else f" in the island of bus {names[network.references[island]]}"
            if short > NEGLIGIBLE:
                sentences.append(
                    f"{load.capitalize()} exceeds all the supply on offer{place} by {megawatts(short)}."
                )
            elif excess > NEGLIGIBLE:
                sentences.append(f"Minimum output exceeds the {load}{place} by {megawatts(excess)}.")
        return sentences if len(sentences) <= 3 else [*sentences[:3], "Other islands fail in the same way."]


def diagnose(market: Market, deadline: Deadline) -> Diagnosis:
    """Minimise the unserved load plus the spilled supply, with every offer free.

    The market must have neither N-1 security nor reserves.

    With all of both given up, nothing is injected anywhere. The limits that even this violates may
    be overloaded, so the DC problem always has a solution. With losses, power still flows between
    unequal voltages, so any limit may have to give way.
    """
    grid, limits = market.first_grid, market.limits
    at_rest = grid.equations.limit_offset - grid.values(grid.equations.balance_offset)[grid.islands :]
    relaxed = _relaxed(market, at_rest < limits.lower, at_rest > limits.upper)
    try:
        point, state = least_relief(relaxed, deadline)
    except AbandonedError:
        if market.flows.linear:
            raise
        relaxed = _relaxed(market, np.isfinite(limits.lower), np.isfinite(limits.upper))
        point, state = least_relief(relaxed, deadline)

    blocks = relaxed.blocks
    # An interior point leaves a trace in every block; the multiplier tells which of them are real.
    x = point.value[: len(blocks)]
    x = np.where(x > np.maximum(point.multiplier[: len(blocks)], NEGLIGIBLE), x, 0.0)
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
    value = market.limits.weights @ market.flows.measures(state)
    room = np.minimum(limits.upper - value, value - limits.lower)
    at_fault = np.flatnonzero(np.abs(multiplier) > np.maximum(room, 1e-4))
    at_fault = at_fault[np.argsort(-np.abs(multiplier[at_fault]).round(6), kind="stable")]
    sides = -np.sign(multiplier[at_fault]).astype(np.intp)
    constraints = pd.DataFrame(
        {
            "constraint": limits.names(market.case, at_fault, sides),
            "limit_mw": limits.bounds(at_fault, sides),
            "relief": np.abs(multiplier[at_fault]),
            "overload_mw": blocks.total(Source.OVERLOAD, x, len(limits))[at_fault],
            **limits.places(at_fault),
        }
    )
    worst_first = size[size > 0].sort_values(ascending=False, kind="stable").index
    pressed = (blocks.source == Source.DC_LINE) & (np.abs(point.multiplier[: len(blocks)]) > 1e-4)
    lines = [labels(market.case).dc_lines[line] for line in np.unique(blocks.element[pressed])]
    return Diagnosis(market, buses.loc[worst_first], constraints, lines, state)


def _relaxed(market: Market, soft_below: Mask, soft_above: Mask) -> Market:
    offers = join([market.units.blocks, market.dc_lines.blocks])
    soft = np.concatenate([np.flatnonzero(soft_below), np.flatnonzero(soft_above)])
    parts = [
        replace(offers, price=0 * offers.price, slope=0 * offers.slope),
        *market.relief_blocks(1.0, market.fixed_supply > 0, market.fixed_demand > 0),
    ]
    blocks = join([*parts, idle_blocks(Source.OVERLOAD, soft, np.inf, _OVERLOAD_WEIGHT)])
    where = soft, np.flatnonzero(blocks.source == Source.OVERLOAD)
    signs = np.repeat([1.0, -1.0], [soft_below.sum(), soft_above.sum()])
    return market.changed(
        blocks=blocks, own_direct=sparse.csr_array((signs, where), shape=(len(market.limits), len(blocks)))
    )


def least_relief(relaxed: Market, deadline: Deadline) -> tuple[Point, Vector]:
    """An interior point is preferred: it names every bus and limit that some least relief involves."""
    if not relaxed.flows.linear:
        return least_cost_point(relaxed, deadline)
    program = relaxed.program()
    try:
        point = interior_point(program, deadline)
    except AbandonedError:
        point = solve(program, deadline).point
    return point, program.step(point.value[: program.blocks])
