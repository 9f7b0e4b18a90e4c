"""Cases for tests: small ones written in a line, and seeded random markets."""

import json
from contextlib import suppress
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from engine import Case, InfeasibleError, clear, read_case
from engine.case import SCHEMA, edits

DATA = Path(__file__).parent / "data"


def awkward(name):
    return read_case(DATA / "awkward" / f"{name}.m")


def paper(example, which="computed"):
    """The reference values of one of the papers' examples."""
    quantities = json.loads((DATA / "papers.json").read_text())[example]["quantities"]
    return {name: values[which] for name, values in quantities.items() if which in values}


def small(loads, units, lines=(), **tables):
    """Buses 1, 2, ...; units (bus, min, max, price[, slope]); lines (from, to, reactance, rating)."""
    return Case(
        buses={"bus": range(1, len(loads) + 1), "load_mw": loads},
        units=pd.DataFrame(
            [(*unit, 0.0)[:5] for unit in units], columns=["bus", "min_mw", "max_mw", "price", "slope"]
        ),
        branches=pd.DataFrame(list(lines), columns=["from_bus", "to_bus", "reactance_pu", "rating_mw"]),
        **tables,
    )


def edited(case, table, row, **values):
    """The case with some cells of one row (from 0) changed."""
    return edits.edited(case, table, [row], **values)


def with_extra_load(case, row, mw):
    return edited(case, "buses", row, load_mw=case.buses["load_mw"][row] + mw)


def random_market(seed, ties=False, sloped=None):
    """A market with every kind of offer and limit. With `ties`, all its numbers come from short lists."""
    rng = np.random.default_rng(seed)

    def draw(low, high, size, step):
        values = rng.uniform(low, high, size)
        return np.round(values / step) * step if ties else values

    def sometimes(chance, size, values, otherwise=0.0):
        return np.where(rng.random(size) < chance, values, otherwise)

    n = int(rng.integers(3, 22))
    split = n if seed % 4 or n < 6 else n // 2
    links = [
        (int(rng.integers(0 if bus < split else split, bus)), bus) for bus in range(1, n) if bus != split
    ]
    tree = len(links)
    extra = [tuple(rng.choice(n, 2, replace=False)) for _ in range(n // 2 + 1)]
    links += [(a, b) for a, b in extra if (a < split) == (b < split)]
    m = len(links)
    reactance = draw(0.05, 0.3, m, 0.1).clip(0.05)
    tied = (rng.random(m) < 0.05) & (np.arange(m) < tree)
    branches = pd.DataFrame(
        {
            "from_bus": [10 * a + 3 for a, _ in links],
            "to_bus": [10 * b + 3 for _, b in links],
            "reactance_pu": reactance * ~tied,
            "resistance_pu": reactance * ~tied * rng.uniform(0, 0.25, m),
            "rating_mw": sometimes(0.7, m, draw(30, 130, m, 20), np.inf),
            "tap": sometimes(0.1, m, 1.02, 1.0),
            "shift_deg": sometimes(0.05, m, 2.0) * ~tied,
            "max_angle_deg": sometimes(0.1, m, 6.0, np.inf),
            "in_service": (rng.random(m) > 0.1) | (np.arange(m) < tree),
        }
    )
    twins = branches[(rng.random(m) < (0.25 if ties else 0.05)) & ~tied]
    branches = pd.concat([branches, twins], ignore_index=True)

    g = n + 2
    sloped = rng.choice([0.0, 0.4, 1.0]) if sloped is None else sloped
    bid, size = rng.random(g) < 0.12, draw(30, 160, g, 40).clip(20)
    stepped = (rng.random(g) < 0.25) & ~bid
    price = draw(-5, 50, g, 10) + 20 * bid
    units = {
        "bus": 10 * rng.integers(0, n, g) + 3,
        "owner": rng.choice(["North", "South", "West", ""], g),
        "min_mw": np.where(bid, -size / 2, sometimes(0.2, g, 10.0)),
        "max_mw": np.where(bid, 0.0, size),
        "price": np.where(stepped, np.nan, price),
        "slope": sometimes(sloped, g, draw(0.05, 0.3, g, 0.1)) * ~stepped,
        "fixed_cost": sometimes(0.3, g, 50.0),
        "in_service": rng.random(g) > 0.05,
    }
    steps = [
        (unit + 1, size[unit] * share, price[unit] + rise)
        for unit in np.flatnonzero(stepped)
        for share, rise in zip((0.25, 0.5, 1), np.cumsum(draw(0, 15, 3, 10)), strict=True)
    ]
    lines = int(rng.integers(0, 2)) + (split < n)
    return Case(
        f"random {seed}" + " with ties" * ties,
        buses={
            "bus": 10 * np.arange(n) + 3,
            "area": np.where(np.arange(n) < n // 2, "East", "West"),
            "load_mw": sometimes(0.7, n, draw(5, 65, n, 20)),
            "shunt_mw": sometimes(0.05, n, 2.0),
        },
        units=units,
        unit_steps=pd.DataFrame(steps, columns=["unit", "to_mw", "price"]),
        branches=branches,
        dc_lines={
            "from_bus": [3] * lines,
            "to_bus": [10 * (n - 1) + 3] * lines,
            "min_mw": sometimes(0.5, lines, -20.0),
            "max_mw": [40.0] * lines,
            "loss_mw": sometimes(0.3, lines, 1.0),
            "loss_share": sometimes(0.5, lines, 0.03),
            "price": sometimes(0.5, lines, 2.0),
        },
        interfaces={"min_mw": [-80.0], "max_mw": draw(30, 90, 1, 20)},
        interface_terms={"interface": [1, 1], "branch": [1, 2], "weight": [1.0, rng.choice([-1, 0.5])]},
    )


@cache
def feasible_markets(wanted, model="dc"):
    """The first random markets that clear. Every other one has ties."""
    markets = []
    for seed in count():
        with suppress(InfeasibleError):
            markets.append(clear(random_market(seed, ties=len(markets) % 2 == 1), model).case)
        if len(markets) == wanted:
            return markets


def cheaper(case, amount):
    """The case with every offer lowered."""
    units, steps = case.units, case.table("unit_steps")
    return case.replace(
        units=units.assign(price=units["price"] - amount),
        unit_steps=steps.assign(price=steps["price"] - amount),
    )


def assert_same_case(got, want):
    assert (got.name, got.base_mva, got.notes) == (want.name, want.base_mva, want.notes)
    for table in SCHEMA:
        pd.testing.assert_frame_equal(got.table(table), want.table(table), check_exact=True, obj=table)


def meshed_market(seed):
    """A random market for N-1 security: some branches have emergency ratings, and some cases list outages."""
    rng, case = np.random.default_rng(seed), random_market(seed, ties=seed % 4 == 3)
    branches, count = case.branches, len(case.branches)
    branches["rating_mw"] *= 1.5
    branches["emergency_rating_mw"] = branches.rating_mw * rng.choice([np.nan, np.nan, 1.25, 1.5, 0.9], count)
    listed = {"name": rng.choice(list("abcdef"), 8), "branch": rng.integers(1, count + 1, 8)}
    return case.replace(branches=branches, **({"contingencies": listed} if seed % 3 == 0 else {}))


def with_reserves(case, seed, shortage_price=np.nan):
    """A system-wide zone, one of some units, and random offers from every unit."""
    rng, count = np.random.default_rng(seed), len(case.units)
    offers = {
        f"{kind}_mw": rng.uniform(0, 25, count)
        for kind in ("regulating", "spinning", "supplemental", "offline", "total")
    }
    offers["total_mw"] += 15
    offers |= {
        f"{kind}_price": rng.uniform(0.5, 6, count) for kind in ("regulating", "spinning", "supplemental")
    }
    zones = {
        f"{kind}_mw": rng.uniform(0, [14, 5]) * (rng.random(2) < 0.85)
        for kind in ("regulating", "spinning", "supplemental")
    }
    return case.replace(
        reserve_offers={"unit": np.arange(count) + 1, **offers},
        reserve_zones={"name": ["All", "Some"], "shortage_price": shortage_price, **zones},
        reserve_zone_units={"reserve_zone": 2, "unit": rng.permutation(count)[: max(count // 2, 1)] + 1},
    )
