"""A case as a program: what each block and each row stands for."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Indices, Mask, Sparse, Vector
from ..case import Case, column, derived, labels, positions
from ..errors import InputError, Problem
from ..network.flows import Flows, LossyFlows
from ..network.grid import Grid
from ..network.limits import Kind, Limits, find_limits
from ..network.network import Network
from ..network.outages import Outages
from .blocks import (
    Blocks,
    Source,
    dc_line_offers,
    idle_blocks,
    join,
    missing_offers,
    penalty_blocks,
    unit_offers,
)
from .program import Inputs, Point, Program
from .reserves import PRODUCTS, Reserves, has_requirements
from .rules import Rules


class Market:
    """The blocks are the units' and the DC lines', then any of unserved load, spilled supply, reserve and
    overloads. The limits are the network's, then any of reserves, then the post-outage ones found so far.
    """

    def __init__(self, case: Case, rules: Rules | None = None, outages: Outages | None = None) -> None:
        """`outages` may come from a case with the same branches, which saves working them out again."""
        self.case, self.rules = case, (rules := rules or Rules())
        self.settings: dict[str, Any] = dict(vars(rules))
        """The rules as a result reports them. The load scale is NaN once the loads have been replaced."""
        self.network = Network(case)
        live = self.network.live_buses
        self.units, self.dc_lines = unit_offers(case), dc_line_offers(case)
        self._require_offers()
        self.load: Vector = column(case, "buses", "load_mw") * live * rules.load_scale
        self.shunt: Vector = column(case, "buses", "shunt_mw") * live
        if rules.model == "losses":
            self.shunt *= column(case, "buses", "voltage_pu") ** 2
        self.fixed_supply, self.fixed_demand = self._fixed_injections(self.load)
        self.flows = (
            Flows(self.network) if rules.model == "dc" else LossyFlows(case, self.network, self._energised())
        )
        self.outages = (outages or derived(case, Outages)) if rules.n_1 else None
        self.post_outage_ratings: Vector = self.outages.ratings if self.outages else np.zeros(0)
        self.reserves = (
            Reserves(case, self.units, rules.short_reserve_price)
            if rules.reserves and has_requirements(case)
            else None
        )
        self.limits = self._limits()
        self.blocks = self._blocks(self.fixed_supply > 0, self.fixed_demand > 0)
        self.own_direct: Sparse | None = None
        """Takes the place of `direct`, for blocks that only the caller knows the meaning of."""
        self.first_grid = self.grid_at(np.zeros(len(self.network.state_buses)))
        """The grid at zero angles. In the DC model it is the only one."""

    @property
    def model(self) -> str:
        return self.rules.model

    @property
    def shortage_price(self) -> float | None:
        return self.rules.shortage_price

    def changed(self, **parts: Any) -> "Market":
        """A copy with other blocks, fixed injections or bounds of limits, on the same factorisation."""
        other = copy(self)
        vars(other).update(parts)
        return other

    def without_limits(self) -> "Market":
        """A copy in which the network limits nothing."""
        limits = self.limits
        own = limits.kind == Kind.RESERVE
        lower, upper = np.where(own, limits.lower, -np.inf), np.where(own, limits.upper, np.inf)
        return self.changed(limits=replace(limits, lower=lower, upper=upper), outages=None)

    def without(self, *, security: bool = False, reserves: bool = False) -> "Market":
        """A copy that has none of the blocks and limits of N-1 security, of reserves, or of either."""
        kinds = [Kind.POST_OUTAGE] * security + [Kind.RESERVE] * reserves
        sources = [Source.OVERLOAD] * security + [Source.RESERVE, Source.RESERVE_SHORT] * reserves
        other = self.changed(
            limits=self.limits.only(~np.isin(self.limits.kind, kinds)),
            blocks=self.blocks.only(~np.isin(self.blocks.source, sources)),
            rules=replace(
                self.rules, n_1=self.rules.n_1 and not security, reserves=self.rules.reserves and not reserves
            ),
            outages=None if security else self.outages,
            reserves=None if reserves else self.reserves,
        )
        if len(other.limits) < len(self.limits):
            other.first_grid = other.grid_at(self.first_grid.equations.origin)
        return other

    def _limits(self) -> Limits:
        limits = find_limits(self.case, self.flows)
        if reserves := self.reserves:
            count = len(reserves.lower)
            no_weights = sparse.csr_array((count, limits.weights.shape[1]))
            limits = limits.extended(
                Kind.RESERVE, np.arange(count), no_weights, (reserves.lower, reserves.upper)
            )
        return replace(limits, outage_names=self.outages.contingencies.names) if self.outages else limits

    @property
    def direct(self) -> Sparse | None:
        """(limits, blocks): what blocks add to limits other than through the network."""
        limits, blocks = self.limits, self.blocks
        if self.own_direct is not None or not (self.reserves or self.rules.allows_overloads):
            return self.own_direct
        # All of a branch's post-outage limits share one overload, which is thus that of its worst outage.
        rows = np.flatnonzero(limits.kind == Kind.POST_OUTAGE)
        signs, branches = np.where(np.isinf(limits.lower[rows]), -1.0, 1.0), len(self.network.starts)
        relief = sparse.csr_array((signs, (rows, limits.element[rows])), shape=(len(limits), branches))
        direct = relief @ blocks.by_element(Source.OVERLOAD, branches)
        if reserves := self.reserves:
            terms = {
                Source.UNIT: reserves.of_outputs,
                Source.RESERVE: reserves.of_offers,
                Source.RESERVE_SHORT: reserves.of_shortages,
            }
            placed = sparse.eye_array(len(limits), format="csc")[:, limits.kind == Kind.RESERVE]
            direct += placed @ sum(
                part @ blocks.by_element(source, part.shape[1]) for source, part in terms.items()
            )
        return sparse.csr_array(direct)

    def with_load(self, load: Vector, room_for: Sequence[Vector] = ()) -> "Market":
        """A copy with other fixed loads.

        Copies made with the same `room_for` have the same blocks, if their loads lie between those.
        """
        supply, demand = self._fixed_injections(load)
        other = self.changed(load=load, fixed_supply=supply, fixed_demand=demand)
        other.settings = self.settings | {"load_scale": np.nan}
        if self.shortage_price is not None:
            other.blocks = other._blocks(
                *np.any([self._fixed_injections(mw) for mw in (load, *room_for)], axis=0)
            )
        return other

    def _blocks(self, may_spill: Mask, may_shed: Mask) -> Blocks:
        parts = [self.units.blocks, self.dc_lines.blocks]
        if self.shortage_price is not None:
            parts += self.relief_blocks(self.shortage_price, may_spill, may_shed)
        if self.reserves:
            parts.append(self.reserves.blocks())
        if self.outages and self.rules.overload_price is not None:
            parts.append(self.overload_blocks(self.rules.overload_price))
        return join(parts)

    def overload_blocks(self, price: float) -> Blocks:
        return idle_blocks(
            Source.OVERLOAD, np.flatnonzero(np.isfinite(self.post_outage_ratings)), np.inf, price
        )

    def grid_at(self, state: Vector) -> Grid:
        return Grid(self.network, self.flows.linearised(state, self.limits.weights))

    def _require_offers(self) -> None:
        case = self.case
        missing = missing_offers(case)
        if not missing.any():
            return
        if np.isnan(column(case, "units", "price")).all() and not len(positions(case, "unit_steps", "unit")):
            raise InputError(
                "The case has no offers, so it has no prices. Add a table of offers (--offers FILE), or a "
                "gencost table to a MATPOWER file, or ask for placeholders (--placeholder-offers)."
            )
        names = labels(case).units
        raise InputError(
            "Every unit in service needs an offer before the case can be cleared.",
            [
                Problem("units", unit + 1, f"{names[unit]} has no offer")
                for unit in np.flatnonzero(missing).tolist()
            ],
        )

    def _energised(self) -> Mask:
        """The buses of the islands into which anything can inject power."""
        units, lines, island = self.units.blocks, self.dc_lines.blocks, self.network.island
        sources = units.bus[units.upper > 0], lines.bus[lines.lower < 0], lines.far_bus[lines.upper > 0]
        return np.isin(island, island[np.concatenate([*sources, np.flatnonzero(self.fixed_supply)])])

    def _fixed_injections(self, load: Vector) -> tuple[Vector, Vector]:
        """What must be put in, and what must be taken out, at each bus with every block at zero."""
        case, buses = self.case, np.arange(self.network.size)
        sent = self.dc_lines.base
        parts = (
            (buses, -load),
            (buses, -self.shunt),
            (positions(case, "units", "bus"), self.units.base),
            (positions(case, "dc_lines", "from_bus"), -sent),
            (positions(case, "dc_lines", "to_bus"), self.received(sent)),
        )
        where, amounts = (np.concatenate(part) for part in zip(*parts, strict=True))
        supply, demand = (np.bincount(where, np.maximum(sign * amounts, 0)).astype(float) for sign in (1, -1))
        return supply, demand

    def block_names(self, blocks: Indices) -> list[str]:
        """The name of what each block belongs to."""
        parts = zip(self.blocks.source[blocks].tolist(), self.blocks.element[blocks].tolist(), strict=True)
        return [self._block_name(*part) for part in parts]

    def _block_name(self, source: int, element: int) -> str:
        names, reserves = labels(self.case), self.reserves
        if source == Source.UNIT:
            return names.units[element]
        if source == Source.DC_LINE:
            return f"DC line {names.dc_lines[element]}"
        if source == Source.OVERLOAD:
            return f"Overload of {names.line(element)}"
        if reserves and source == Source.RESERVE:
            product = PRODUCTS[reserves.product[element]].capitalize()
            return f"{product} reserve of {names.units[reserves.unit[element]]}"
        if reserves and source == Source.RESERVE_SHORT:
            return f"Shortage of reserve in {names.reserve_zones[reserves.zone[element]]}"
        return (
            f"{'Unserved load' if source == Source.UNSERVED else 'Spilled supply'} at {names.buses[element]}"
        )

    def received(self, sent: Vector) -> Vector:
        """What each DC line delivers at its to bus."""
        kept = 1 - column(self.case, "dc_lines", "loss_share")
        return np.where(self.dc_lines.live, kept * sent - column(self.case, "dc_lines", "loss_mw"), 0.0)

    def relief_blocks(self, price: float, may_spill: Mask, may_shed: Mask) -> list[Blocks]:
        """Blocks that let the fixed demand at some buses go unserved, and the fixed supply be spilled."""
        return [
            penalty_blocks(Source.UNSERVED, np.flatnonzero(may_shed), self.fixed_demand[may_shed], price),
            penalty_blocks(Source.SPILLED, np.flatnonzero(may_spill), self.fixed_supply[may_spill], price),
        ]

    def program(self, grid: Grid | None = None, curvature: Vector | None = None) -> Program:
        grid = grid or self.first_grid
        blocks, equations, balanced = self.blocks, grid.equations, np.zeros(grid.islands)
        inputs = Inputs(
            injection=self.fixed_supply - self.fixed_demand - equations.balance_offset,
            cost=np.concatenate([blocks.price, np.zeros(grid.rows)]),
            lower=np.concatenate([blocks.lower, balanced, self.limits.lower - equations.limit_offset]),
            upper=np.concatenate([blocks.upper, balanced, self.limits.upper - equations.limit_offset]),
        )
        if (direct := self.direct) is not None:
            direct = sparse.vstack([sparse.csr_array((grid.islands, len(blocks))), direct], format="csr")
        return Program(grid, blocks.injections(self.network.size), blocks.slope, inputs, direct, curvature)

    def measure_prices(self, point: Point) -> Vector:
        """What one more MW of each measure of the flows would cost: the weights of the Lagrangian."""
        limit_prices = point.multiplier[len(point.multiplier) - len(self.limits) :]
        return np.asarray(self.flows.outflow.T @ point.prices - self.limits.weights.T @ limit_prices)
