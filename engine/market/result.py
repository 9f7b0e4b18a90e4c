"""Settle a day, and the result that this gives."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..case import Case, positions
from ..clearing.caveats import assumptions
from ..clearing.reserves import has_requirements
from ..clearing.rules import Rules
from ..clearing.ties import TIGHT
from ..errors import InputError, SolverError
from ..text import dollars, listed, megawatts
from ..topics import Topic
from . import tables
from .accounts import Accounts, Run
from .commitment import Commitment, commit
from .day import DEFAULT_PROFILE, Day, has_own_profile
from .dispatch import Dispatcher
from .hour_model import TANGENTS
from .hours import Hour, Hours
from .stack import EXCESS_RAMP_WEIGHT

SHORTAGE_PRICE, OVERLOAD_PRICE = 5000.0, 500.0
TIME_LIMIT, GAP = 60.0, 1e-3


class Settlement:
    """A day in two settlements. Made by `settle`; docs/results.md defines its tables."""

    def __init__(self, day: Day, rules: Rules, commitment: Commitment, runs: tuple[Run, Run]) -> None:
        self._day, self._rules, self._commitment, self._runs = day, rules, commitment, runs
        self._accounts = Accounts(day, *runs)
        amounts = self.account["amount"]
        if not abs(amounts.sum()) <= 0.005 + 1e-9 * amounts.abs().sum():
            raise SolverError(
                f"The operator's account is out by {dollars(amounts.sum())}, so it is not shown."
            )

    def __repr__(self) -> str:
        return f"<Settlement of {self.case.name!r}>"

    @property
    def case(self) -> Case:
        return self._day.case

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments of `clear` under which each hour was cleared."""
        return asdict(self._rules)

    @cached_property
    def summary(self) -> dict[str, Any]:
        (ahead, real), bound = self._runs, self._commitment.bound
        total = ahead.cost + sum(self._penalties(hour) for hour in ahead.hours)
        gap = 0.0 if bound is None else max(total - bound, 0.0) / max(abs(total), 1.0)
        return {
            "case": self.case.name,
            "hours": self._day.hours,
            **{name: self.settings[name] for name in ("shortage_price", "n_1", "overload_price", "reserves")},
            "status": "optimal"
            if self._commitment.is_finished or gap <= self._commitment.wanted_gap
            else "time limit",
            "gap": gap,
            "day_ahead_cost": ahead.cost,
            "real_time_cost": real.cost,
            "penalty_cost": total - ahead.cost,
            "starts": int(ahead.starts.sum()),
            "load_payment": float(self.loads["payment"].sum()),
            "reserve_payment": float(self.units["reserve_revenue"].sum()),
            "make_whole": float(self.units["make_whole"].sum()),
            "congestion_rent": -float(self.account["amount"].iloc[-1]) + 0.0,
            "imbalance": float(self.account["amount"].sum()),
        }

    def _penalties(self, hour: Hour) -> float:
        given_up = (hour.unserved + hour.spilled).sum() + EXCESS_RAMP_WEIGHT * hour.ramp_excess
        overloads = (self._rules.overload_price or 0.0) * hour.overloads.sum()
        return float(
            (self._rules.shortage_price or 0.0) * given_up
            + overloads
            + (hour.reserve.shortage_cost if hour.reserve else 0.0)
        )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        of_hours = dict.fromkeys(
            text
            for hour in self._runs[0].hours[:1] + self._runs[1].hours
            for text in assumptions(hour.market)
        )
        return (*self._shortfalls(), *self._method(), *of_hours, *self.case.warnings)

    def _shortfalls(self) -> Iterator[str]:
        price = f"{dollars(self._rules.shortage_price or 0.0, 0)}/MWh"
        amounts: dict[str, Callable[[Hour], float]] = {
            f"of load is unserved, at the shortage price of {price},": lambda hour: hour.unserved.sum(),
            f"of supply is spilled, at minus the shortage price of {price},": lambda hour: hour.spilled.sum(),
            "of reserve is short": lambda hour: hour.reserve.short.sum() if hour.reserve else 0.0,
            "of overloads would follow an outage": lambda hour: hour.overloads.sum(),
            "of output or bids must fall faster than ramp limits allow": lambda hour: hour.ramp_excess,
        }
        for when, run in zip(("Day-ahead", "In real time"), self._runs, strict=True):
            for wording, amount in amounts.items():
                mw = np.array([amount(hour) for hour in run.hours])
                if (mw > TIGHT).any():
                    amount_and_time = f"{megawatts(mw.max())} {wording} in {_hours(mw > TIGHT)}"
                    yield Topic.SHORTFALL.says(f"{when}, up to {amount_and_time}.")

    def _method(self) -> Iterator[str]:
        if self.summary["status"] != "optimal":
            gap = self.summary["gap"]
            size = f"up to {gap:.2%}" if math.isfinite(gap) else "much"
            yield Topic.SHORTFALL.says(
                f"The search for a commitment reached its time limit. The best may cost {size} less."
            )
        if not has_own_profile(self.case):
            yield Topic.DEFAULT_DAY.says(
                "The case has no hourly loads, so it runs on a default day, from "
                f"{min(DEFAULT_PROFILE):.0%} of its load at night to 100% in hour "
                f"{np.argmax(DEFAULT_PROFILE) + 1}."
            )
        if not len(positions(self.case, "unit_commitment", "unit")):
            yield "With no commitment data, starts are free, and no minimum time or ramp limit applies."
        if self._commitment.has_tangents:
            yield (
                f"To choose the commitment, each quadratic offer is replaced by {TANGENTS + 1} or more "
                "tangents. The gap includes their error. Dispatch, prices and payments use the exact offers."
            )
        loose = np.any([[not hour.prices_are_unique for hour in run.hours] for run in self._runs], axis=0)
        if loose.any():
            yield f"Some prices are not unique in {_hours(loose)}. Those used are for slightly more load."

    @property
    def units(self) -> pd.DataFrame:
        return self._accounts.units

    @property
    def owners(self) -> pd.DataFrame:
        return self._accounts.owners

    @property
    def loads(self) -> pd.DataFrame:
        return self._accounts.loads

    @property
    def account(self) -> pd.DataFrame:
        return self._accounts.account

    @cached_property
    def hours(self) -> pd.DataFrame:
        return tables.hour_table(self._runs)

    @cached_property
    def schedule(self) -> pd.DataFrame:
        return tables.schedule_table(self._day, self._runs)

    @cached_property
    def prices(self) -> pd.DataFrame:
        return tables.price_table(self.case, self._runs)

    @cached_property
    def reserves(self) -> pd.DataFrame:
        return tables.reserve_table(self.case, self._runs)

    @cached_property
    def constraints(self) -> pd.DataFrame:
        return tables.limit_table(self._runs)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        names = ["units", "owners", "loads", "account", "hours", "schedule", "prices", "constraints"]
        return {name: getattr(self, name) for name in names + ["reserves"] * self._rules.reserves}

    def case_at(self, hour: int, market: str = "real_time") -> Case:
        """One hour (from 1) of the "day_ahead" or "real_time" market. Clear it with `settings`."""
        if market not in tables.MARKETS or hour not in range(1, self._day.hours + 1):
            raise InputError(
                f"Name an hour from 1 to {self._day.hours}, and the market day_ahead or real_time."
            )
        found = self._runs[tables.MARKETS.index(market)].hours[int(hour) - 1]
        ramping = (np.abs(found.ramp_prices) > TIGHT) & found.market.units.live
        case, added = found.market.case, np.where(ramping, found.ramp_prices, 0.0)
        notes = [
            f"This is hour {hour} of the {market.replace('_', '-')} market. Units that are off are "
            "out of service."
        ]
        if ramping.any():
            names = listed(self.units["name"][ramping].tolist())
            notes.append(
                f"Ramp limits tie this hour to others, so the offers of {names} include what a MW "
                "costs or saves "
                "there. That keeps the prices, but the cost differs, and flat offers may be "
                "dispatched otherwise."
            )
        steps = case.table("unit_steps")
        return case.replace(
            name=f"{case.name}, hour {hour}",
            notes=(*case.notes, *notes),
            units=case.units.assign(price=case.units["price"] + added),
            unit_steps=steps.assign(price=steps["price"] + added[positions(case, "unit_steps", "unit")]),
        )


def _hours(chosen: Any) -> str:
    """Such as "hours 3 to 5 and 9"."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], chosen, [0]]))).reshape(-1, 2)
    spells = [f"{first + 1} to {last}" if last > first + 1 else str(last) for first, last in edges.tolist()]
    return f"{'hour' if np.sum(chosen) == 1 else 'hours'} {listed(spells, 6)}"


def settle(
    case: Case,
    *,
    n_1: bool = False,
    load_scale: float = 1.0,
    real_time_scale: float = 1.0,
    shortage_price: float | None = None,
    overload_price: float | None = None,
    reserve_shortage_price: float | None = None,
    time_limit: float = TIME_LIMIT,
    gap: float = GAP,
    progress: Callable[[float, str], object] | None = None,
) -> Settlement:
    """Commit and clear the case's day ahead, dispatch it in real time, and settle both.

    The DC model is used, with any reserves that the case requires. `load_scale` multiplies every load, and
    `real_time_scale` the actual ones again. A day must always clear, so the shortage price is $5,000/MWh
    and the overload price $500/MWh unless given. The search for a commitment ends within the relative
    `gap` of the best, or after `time_limit` seconds. `progress` gets the share done and a sentence.
    """
    for name, value in (("real-time scale", real_time_scale), ("time limit", time_limit), ("gap", gap)):
        if not 0 <= value < math.inf:
            raise InputError(f"The {name} must be a finite number, 0 or more, but is {value}.")
    rules = Rules(
        "dc",
        load_scale,
        SHORTAGE_PRICE if shortage_price is None else shortage_price,
        n_1,
        OVERLOAD_PRICE if n_1 and overload_price is None else overload_price,
        has_requirements(case),
        reserve_shortage_price,
    )
    day, rules = Day(case, load_scale, real_time_scale), replace(rules, load_scale=1.0)
    hours, say = Hours(day, rules), progress or (lambda share, text: None)

    def searching(seconds: float, so_far: float) -> None:
        found = f"within {so_far:.2%} of the best" if so_far < 1 else "finding the limits that matter"
        say(
            0.7 * min(seconds / max(time_limit, 1e-3), 1.0),
            f"Committing units: {found}, after {seconds:.0f} s",
        )

    say(0.0, "Committing units")
    commitment = commit(hours, time_limit, gap, searching)
    dispatcher = Dispatcher(hours, commitment.on)
    ahead = dispatcher.day_ahead(
        lambda hour: say(0.7 + 0.1 * hour / day.hours, f"Pricing hour {hour + 1} day-ahead")
    )
    real = dispatcher.real_time(
        ahead, lambda hour: say(0.8 + 0.2 * hour / day.hours, f"Dispatching hour {hour + 1} in real time")
    )
    return Settlement(day, rules, commitment, (Run(day, ahead), Run(day, real)))
