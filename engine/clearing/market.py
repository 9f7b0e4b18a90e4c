"""A case as a program: what each block and each row stands for."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Indices, Mask, Sparse, Vector
from ..case import Case, column, labels, positions
from ..errors import InputError, Problem
from ..network.flows import Flows, LossyFlows
from ..network.grid import Grid
from ..network.limits import find_limits
from ..network.network import Network
from .blocks import Blocks, Source, dc_line_offers, join, missing_offers, penalty_blocks, unit_offers
from .program import Inputs, Point, Program

MODELS = ("dc", "losses")


def _check_settings(model: str, load_scale: float, shortage_price: float | None) -> None:
    if model not in MODELS:
        raise InputError(f"There is no model {model!r}. Choose 'dc' or 'losses'.")
    if not (math.isfinite(load_scale) and load_scale >= 0):
        raise InputError(f"The load scale must be a finite number, 0 or more, but is {load_scale}.")
    if shortage_price is not None and not (math.isfinite(shortage_price) and shortage_price > 0):
        raise InputError(f"The shortage price must be a finite number above 0, but is {shortage_price}.")


class Market:
    """The blocks are the units', then the DC lines', then any unserved load and spilled supply."""

    def __init__(
        self, case: Case, model: str = "dc", load_scale: float = 1.0, shortage_price: float | None = None
    ) -> None:
        self.case, self.model, self.load_scale, self.shortage_price = case, model, load_scale, shortage_price
        _check_settings(model, load_scale, shortage_price)
        self.network = Network(case)
        live = self.network.live_buses
        self.units, self.dc_lines = unit_offers(case), dc_line_offers(case)
        self._require_offers()
        self.load: Vector = column(case, "buses", "load_mw") * live * load_scale
        self.shunt: Vector = column(case, "buses", "shunt_mw") * live
        if model == "losses":
            self.shunt *= column(case, "buses", "voltage_pu") ** 2
        self.fixed_supply, self.fixed_demand = self._fixed_injections(self.load)
        self.flows = (
            Flows(self.network) if model == "dc" else LossyFlows(case, self.network, self._energised())
        )
        self.limits = find_limits(case, self.flows)
        self.blocks = self._blocks(self.fixed_supply > 0, self.fixed_demand > 0)
        self.direct: Sparse | None = None
        self.first_grid = self.grid_at(np.zeros(len(self.network.state_buses)))
        """The grid at zero angles. In the DC model it is the only one."""

    def changed(self, **parts: Any) -> "Market":
        """A copy with other blocks, fixed injections or bounds of limits, on the same factorisation."""
        other = copy(self)
        vars(other).update(parts)
        return other

    def without_limits(self) -> "Market":
        no_bound = np.full(len(self.limits), np.inf)
        return self.changed(limits=replace(self.limits, lower=-no_bound, upper=no_bound))

    def with_load(self, load: Vector, room_for: Sequence[Vector] = ()) -> "Market":
        """A copy with other fixed loads.

        Copies made with the same `room_for` have the same blocks, if their loads lie between those.
        """
        supply, demand = self._fixed_injections(load)
        other = self.changed(load=load, load_scale=math.nan, fixed_supply=supply, fixed_demand=demand)
        if self.shortage_price is not None:
            other.blocks = other._blocks(
                *np.any([self._fixed_injections(mw) for mw in (load, *room_for)], axis=0)
            )
        return other

    def _blocks(self, may_spill: Mask, may_shed: Mask) -> Blocks:
        parts = [self.units.blocks, self.dc_lines.blocks]
        if self.shortage_price is not None:
            parts += self.relief_blocks(self.shortage_price, may_spill, may_shed)
        return join(parts)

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
        names = labels(self.case)
        wording = {
            Source.UNIT: ("{}", names.units),
            Source.DC_LINE: ("DC line {}", names.dc_lines),
            Source.UNSERVED: ("Unserved load at {}", names.buses),
            Source.SPILLED: ("Spilled supply at {}", names.buses),
        }
        parts = zip(self.blocks.source[blocks].tolist(), self.blocks.element[blocks].tolist(), strict=True)
        return [wording[source][0].format(wording[source][1][element]) for source, element in parts]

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
        return Program(
            grid, blocks.injections(self.network.size), blocks.slope, inputs, self.direct, curvature
        )

    def measure_prices(self, point: Point) -> Vector:
        """What one more MW of each measure of the flows would cost: the weights of the Lagrangian."""
        limit_prices = point.multiplier[len(point.multiplier) - len(self.limits) :]
        return np.asarray(self.flows.outflow.T @ point.prices - self.limits.weights.T @ limit_prices)
