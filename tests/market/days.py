"""Seeded random days, and a settlement's tables as arrays."""

from functools import cache

import numpy as np
import pandas as pd

from engine import settle
from tests.markets import meshed_market, small, with_reserves


def by_hour(table, name):
    return table[name].to_numpy().reshape(table["hour"].max(), -1)


def total_cost(result):
    return result.summary["day_ahead_cost"] + result.summary["penalty_cost"]


def one_bus(loads, units, actual=np.nan, **tables):
    """Units are (min, max, price)."""
    hours = {"hour": range(1, len(loads) + 1), "load_scale": loads, "actual_load_scale": actual}
    return small([1.0], [(1, *unit) for unit in units], hours=hours, **tables)


def with_day(case, rng, hours):
    """Random rules for every unit, and a day in which loads, availability and outages hold surprises."""
    units, count = case.units, len(case.units)

    def sometimes(chance, values, otherwise):
        return np.where(rng.random(count) < chance, values, otherwise)

    def outages(part, size):
        first, rows = rng.integers(1, hours + 1, 3), rng.random(3) < [0.5, 0.4, 0.2]
        table = {
            part: rng.integers(1, size + 1, 3),
            "from_hour": first,
            "to_hour": first + rng.integers(0, 2, 3),
        }
        return pd.DataFrame(table).assign(planned=[True, False, False])[rows]

    sells, initial = units.min_mw >= 0, sometimes(0.8, rng.choice([-3, -1, 1, 2], count), np.nan)
    output = sometimes(0.7, rng.uniform(units.min_mw, (units.min_mw + units.max_mw) / 2), np.nan)
    scale, varying = rng.uniform(0.35, 1.15, hours), rng.choice(np.flatnonzero(sells))
    most = units.max_mw[varying] * rng.uniform(0, 1.3, (2, hours)).clip(0, 1)
    return case.replace(
        unit_commitment={
            "unit": np.arange(count) + 1,
            "start_cost": sometimes(0.7, rng.uniform(0, 600, count), 0) * sells,
            "min_up_h": rng.choice([1, 2, 2.5], count),
            "min_down_h": rng.choice([1, 2, 3], count),
            "ramp_up_mw": sometimes(0.6, rng.uniform(8, 50, count), np.inf),
            "ramp_down_mw": sometimes(0.6, rng.uniform(8, 50, count), np.inf),
            "initial_h": initial,
            "initial_mw": np.where(initial < 0, np.nan, output),
            "must_run": rng.random(count) < 0.1,
        },
        hours={
            "hour": np.arange(hours) + 1,
            "load_scale": scale,
            "actual_load_scale": np.where(
                rng.random(hours) < 0.6, scale * rng.uniform(0.85, 1.15, hours), np.nan
            ),
        },
        unit_hours=pd.DataFrame(
            {"unit": varying + 1, "hour": np.arange(hours) + 1, "max_mw": most[0], "actual_max_mw": most[1]}
        )[rng.random(hours) < 0.5],
        unit_outages=outages("unit", count),
        branch_outages=outages("branch", len(case.branches)),
    )


def tiny_day(seed):
    """Three units to commit over four hours, and a dear one that is always there."""
    rng = np.random.default_rng(seed)
    least = rng.uniform(5, 35, 3) * (rng.random(3) < 0.75)
    slopes = rng.uniform(0.02, 0.2, 3) * (seed % 5 == 4)
    units = zip(
        rng.integers(1, 4, 3), least, rng.uniform(50, 110, 3), rng.uniform(5, 45, 3), slopes, strict=True
    )
    lines = [(a, b, rng.uniform(0.05, 0.2), rng.uniform(30, 90)) for a, b in ((1, 2), (2, 3), (1, 3))]
    case = small(rng.uniform(10, 70, 3), units, lines)
    case = case.replace(units=case.units.assign(fixed_cost=rng.uniform(0, 400, 3) * (rng.random(3) < 0.7)))
    case = with_day(with_reserves(case, seed, 300.0) if seed % 2 else case, rng, 4)
    dear = {"bus": [3], "min_mw": 0.0, "max_mw": 80.0, "price": 120.0}
    return case.replace(
        units=pd.concat([case.units, pd.DataFrame(dear)], ignore_index=True),
        unit_commitment=pd.concat(
            [case.table("unit_commitment"), pd.DataFrame({"unit": [4], "must_run": True})], ignore_index=True
        ),
    )


def rich_day(seed):
    """With DC lines, phase shifters, bids, shunts, a negative load, islands and steps."""
    rng, case = np.random.default_rng(seed), meshed_market(seed)
    buses = case.buses
    buses.loc[rng.integers(len(buses)), "load_mw"] = -12.0
    case = case.replace(buses=buses)
    return with_day(with_reserves(case, seed, 300.0) if seed % 2 else case, rng, 4)


def as_forecast(case):
    return case.replace(
        hours=case.table("hours").drop(columns="actual_load_scale"),
        unit_hours=case.table("unit_hours").drop(columns="actual_max_mw"),
        **{name: case.table(name).assign(planned=True) for name in ("unit_outages", "branch_outages")},
    )


@cache
def settled(make, seed):
    return settle(make(seed), n_1=seed % 3 == 0, gap=0.0)
