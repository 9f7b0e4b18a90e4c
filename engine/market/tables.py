"""A settled day, hour by hour. docs/results.md defines every column."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..case import Case, column, labels
from ..clearing.market_tables import enclosing
from ..clearing.reserves import PRODUCTS
from ..clearing.tables import constraint_table
from .accounts import Run
from .day import Day
from .hours import Hour

MARKETS = "day_ahead", "real_time"


def _both(runs: tuple[Run, Run], name: str, value: Callable[[Hour], Any]) -> dict[str, Any]:
    return {
        f"{market}_{name}": np.array([value(hour) for hour in run.hours], float).ravel() + 0.0
        for market, run in zip(MARKETS, runs, strict=True)
    }


def _each_hour(hours: int, **columns: Any) -> dict[str, Any]:
    count = len(next(iter(columns.values())))
    return {
        "hour": np.arange(1, hours + 1).repeat(count),
        **{name: np.tile(cells, hours) for name, cells in columns.items()},
    }


def hour_table(runs: tuple[Run, Run]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "hour": np.arange(1, len(runs[0].hours) + 1),
            **_both(runs, "load_mw", lambda hour: hour.market.load.sum()),
            **_both(runs, "lmp", lambda hour: hour.average(hour.prices)),
            **_both(runs, "unserved_mw", lambda hour: hour.unserved.sum()),
            "units_on": runs[0].on.sum(axis=1),
        }
    )


def price_table(case: Case, runs: tuple[Run, Run]) -> pd.DataFrame:
    buses = _each_hour(len(runs[0].hours), bus=column(case, "buses", "bus"), name=labels(case).buses)
    return pd.DataFrame(buses | _both(runs, "lmp", lambda hour: hour.prices))


def schedule_table(day: Day, runs: tuple[Run, Run]) -> pd.DataFrame:
    ahead, real = runs
    names = labels(day.case).units
    return pd.DataFrame(
        {
            **_each_hour(day.hours, unit=np.arange(1, len(names) + 1), name=names),
            "committed": ahead.on.ravel(),
            "is_out": day.actual.units_out.ravel(),
            **_both(runs, "mw", lambda hour: hour.dispatch),
            "day_ahead_reserve_mw": ahead.reserve.sum(axis=2).ravel(),
            "real_time_reserve_mw": real.reserve.sum(axis=2).ravel(),
            **_both(runs, "ramp_price", lambda hour: hour.ramp_prices),
        }
    )


def reserve_table(case: Case, runs: tuple[Run, Run]) -> pd.DataFrame:
    """Each zone and product that is required."""
    if not (first := runs[0].hours[0].reserve):
        return pd.DataFrame()
    zone, product = asked = np.nonzero(first.reserves.asked)
    values: dict[str, Callable[[Any], Any]] = {
        "mw": lambda hour: (hour.reserve.reserves.members @ hour.reserve.held)[asked],
        "short_mw": lambda hour: hour.reserve.short[asked],
        "price": lambda hour: (enclosing(hour.reserve) @ hour.reserve.added_prices)[asked],
    }
    table = _each_hour(
        len(runs[0].hours),
        zone=np.array(labels(case).reserve_zones)[zone],
        product=np.array(PRODUCTS)[product],
        required_mw=first.reserves.asked[asked],
    )
    for name, value in values.items():
        table |= _both(runs, name, value)
    return pd.DataFrame(table)


def limit_table(runs: tuple[Run, Run]) -> pd.DataFrame:
    parts = [
        constraint_table(hour).assign(market=market, hour=number)
        for market, run in zip(MARKETS, runs, strict=True)
        for number, hour in enumerate(run.hours, 1)
    ]
    columns = ["market", "hour", "constraint", "flow_mw", "limit_mw", "shadow_price", "overload_mw"]
    return pd.concat(parts, ignore_index=True)[columns]
