"""Who is paid what: the day-ahead schedule at day-ahead prices, and deviations at real-time prices."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Mask, Matrix, Vector
from ..case import column, labels, positions
from ..clearing.reserves import PRODUCTS
from ..clearing.summary import money
from ..clearing.ties import TIGHT
from .day import Day
from .hours import Hour

_ROUNDING = 1e-9


def _given_up(hour: Hour) -> Vector:
    """Each unit's share of the spill at its bus, or of the unserved demand if it is a bid that must buy."""
    market, base = hour.market, hour.market.units.base
    bus = positions(market.case, "units", "bus")
    lost = np.where(base > 0, hour.spilled[bus], hour.unserved[bus])
    whole = np.where(base > 0, market.fixed_supply[bus], market.fixed_demand[bus])
    return np.asarray(np.divide(lost * base, whole, out=np.zeros(len(base)), where=whole > 0))


class Run:
    """One market's day, as arrays with a row for each hour. Money is in $.

    `output` is what is settled: the `dispatch`, less what is spilled.
    """

    def __init__(self, day: Day, hours: list[Hour]) -> None:
        self.hours, case = hours, day.case
        self.on: Mask = self._each(lambda hour: hour.market.units.live)
        self.dispatch, self.prices = (
            self._each(lambda hour: hour.dispatch),
            self._each(lambda hour: hour.settled_prices),
        )
        bus, given_up = positions(case, "units", "bus"), self._each(_given_up)
        self.unit_prices = self.prices[:, bus]
        self.output, self.drawn = self.dispatch - given_up, self._each(lambda hour: hour.drawn)
        np.subtract.at(self.drawn.T, bus, given_up.T)
        self.drawn[np.abs(self.drawn) < _ROUNDING] = 0.0
        self.sent, self.received = (
            self._each(lambda hour: hour.sent),
            self._each(lambda hour: hour.market.received(hour.sent)),
        )
        nothing = np.zeros((len(day.in_service), len(PRODUCTS)))
        self.reserve = self._each(lambda hour: hour.reserve.held if hour.reserve else nothing)
        self.reserve_prices = self._each(lambda hour: hour.reserve.unit_prices if hour.reserve else nothing)
        self.starts: Mask = self.on & ~np.vstack([day.initially_on, self.on[:-1]])
        self.start_costs = self.starts * day.start_cost
        self.running_costs = self._each(
            lambda hour: hour.unit_costs + (hour.reserve.costs if hour.reserve else 0.0)
        )

    def _each(self, value: Callable[[Hour], Any]) -> Any:
        return np.array([value(hour) for hour in self.hours])

    @cached_property
    def cost(self) -> float:
        """As offered, with starts."""
        lines = sum(hour.dc_line_costs.sum() for hour in self.hours)
        return float(self.running_costs.sum() + self.start_costs.sum() + lines)


class Accounts:
    def __init__(self, day: Day, ahead: Run, real: Run) -> None:
        self._day, self._ahead, self._real = day, ahead, real
        self._day_ahead_revenue = ahead.output * ahead.unit_prices
        self._real_time_revenue = (real.output - ahead.output) * real.unit_prices
        self._sold_reserve = (ahead.reserve * ahead.reserve_prices).sum(axis=2)
        self._reserve_revenue = self._sold_reserve + (
            (real.reserve - ahead.reserve) * real.reserve_prices
        ).sum(axis=2)

    def _make_whole(self) -> Vector:
        """A supplier's loss over the day. An hour in which it fails to deliver counts as scheduled."""
        day, ahead, real = self._day, self._ahead, self._real
        promised = ahead.dispatch + ahead.reserve.sum(axis=2)
        failed = (day.actual.units_out & ~day.forecast.units_out) | (day.actual.most < promised - TIGHT)
        earned = (
            self._day_ahead_revenue
            - ahead.start_costs
            + np.where(
                failed,
                self._sold_reserve - ahead.running_costs,
                self._real_time_revenue + self._reserve_revenue - real.running_costs,
            )
        )
        loss = -earned.sum(axis=0)
        supplies = (np.maximum(day.forecast.most, day.actual.most) > 0).any(axis=0)
        return np.where(supplies & (loss > TIGHT), loss, 0.0)

    @cached_property
    def units(self) -> pd.DataFrame:
        case, ahead, real = self._day.case, self._ahead, self._real
        paid = {
            "day_ahead_revenue": self._day_ahead_revenue.sum(axis=0) + 0.0,
            "real_time_revenue": self._real_time_revenue.sum(axis=0) + 0.0,
            "reserve_revenue": self._reserve_revenue.sum(axis=0) + 0.0,
            "make_whole": self._make_whole(),
        }
        cost = (real.running_costs + real.start_costs).sum(axis=0)
        return pd.DataFrame(
            {
                "unit": np.arange(1, len(cost) + 1),
                "name": pd.Series(labels(case).units, dtype=str),
                **{name: case.units[name] for name in ("bus", "owner")},
                "hours_on": real.on.sum(axis=0),
                "starts": real.starts.sum(axis=0),
                "day_ahead_mwh": ahead.output.sum(axis=0),
                "real_time_mwh": real.output.sum(axis=0),
                **paid,
                "cost": cost,
                "profit": sum(paid.values()) - cost,
            }
        )

    @cached_property
    def owners(self) -> pd.DataFrame:
        """Units without an owner are listed together under a blank name."""
        sums = self.units.groupby("owner")[list(self.units.loc[:, "day_ahead_mwh":])].sum()
        return sums.sort_values("profit", ascending=False, kind="stable").reset_index()

    @cached_property
    def _balancing_surplus(self) -> float:
        """What the real-time shadow prices collect on the deviations. Outages can make it negative."""
        ahead, real = self._ahead, self._real
        moved = self._injections(real) - self._injections(ahead)
        return -sum(
            float(hour.point.multiplier[hour.program.blocks :] @ hour.program.grid.values(change))
            + float((hour.settled_prices - hour.point.prices) @ change)
            for hour, change in zip(real.hours, moved, strict=True)
        )

    def _injections(self, run: Run) -> Matrix:
        injections, case = -run.drawn, self._day.case
        parts = (
            ("units", "bus", run.output),
            ("dc_lines", "from_bus", -run.sent),
            ("dc_lines", "to_bus", run.received),
        )
        for table, end, amounts in parts:
            np.add.at(injections.T, positions(case, table, end), amounts.T)
        return np.asarray(injections)

    @cached_property
    def _charges(self) -> dict[str, float]:
        return {
            "reserve_charge": float(self.units["reserve_revenue"].sum()),
            "make_whole_charge": float(self.units["make_whole"].sum()),
            "balancing_charge": -self._balancing_surplus + 0.0,
        }

    @cached_property
    def loads(self) -> pd.DataFrame:
        """The buses that draw or inject fixed power. They share the charges by the energy that they took."""
        case, ahead, real = self._day.case, self._ahead, self._real
        taken = np.maximum(real.drawn, 0).sum(axis=0)
        share = taken / taken.sum() if taken.sum() > TIGHT else 0 * taken
        payments = {
            "day_ahead_payment": (ahead.drawn * ahead.prices).sum(axis=0) + 0.0,
            "real_time_payment": ((real.drawn - ahead.drawn) * real.prices).sum(axis=0) + 0.0,
            **{name: share * total + 0.0 for name, total in self._charges.items()},
        }
        table = pd.DataFrame(
            {
                "bus": column(case, "buses", "bus"),
                "name": labels(case).buses,
                "area": case.buses["area"],
                "day_ahead_mwh": ahead.drawn.sum(axis=0),
                "real_time_mwh": real.drawn.sum(axis=0),
                **payments,
                "payment": sum(payments.values()),
            }
        )
        draws: Mask = np.any([ahead.drawn, real.drawn], axis=(0, 1))
        return table[draws].reset_index(drop=True)

    @cached_property
    def account(self) -> pd.DataFrame:
        """What the operator takes in is positive. Rents come from shadow prices, not by subtraction."""
        loads, units, ahead, real = self.loads, self.units, self._ahead, self._real
        start, end = (positions(self._day.case, "dc_lines", bus) for bus in ("from_bus", "to_bus"))
        lines = sum(
            float((prices[:, end] * received - prices[:, start] * sent).sum())
            for prices, sent, received in (
                (ahead.prices, ahead.sent, ahead.received),
                (real.prices, real.sent - ahead.sent, real.received - ahead.received),
            )
        )
        rents = [money(hour) for hour in ahead.hours]
        has_load = np.maximum(real.drawn, 0).sum() > TIGHT
        is_bid = units["day_ahead_mwh"] + units["real_time_mwh"] < 0
        items = {
            "Load: day-ahead energy": loads["day_ahead_payment"].sum(),
            "Load: real-time deviations": loads["real_time_payment"].sum(),
            "Load: reserve charge": loads["reserve_charge"].sum(),
            "Load: make-whole charge": loads["make_whole_charge"].sum(),
            "Load: balancing charge": loads["balancing_charge"].sum(),
            **({} if has_load else {"Charges with no fixed load to bear them": sum(self._charges.values())}),
            "Demand bids: day-ahead energy": -units["day_ahead_revenue"][is_bid].sum(),
            "Demand bids: real-time deviations": -units["real_time_revenue"][is_bid].sum(),
            "Units: day-ahead energy": -units["day_ahead_revenue"][~is_bid].sum(),
            "Units: real-time deviations": -units["real_time_revenue"][~is_bid].sum(),
            "Units: reserve": -units["reserve_revenue"].sum(),
            "Units: make-whole": -units["make_whole"].sum(),
            "DC lines": -lines,
            "Congestion rights: day-ahead rent": -sum(
                rent["congestion_rent"] + rent["phase_shifter_rent"] for rent in rents
            ),
        }
        return pd.DataFrame({"item": list(items), "amount": np.array(list(items.values()), float) + 0.0})
