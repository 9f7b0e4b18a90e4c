"""Random days against an independent model of the same rules."""

import numpy as np
import pytest
from pytest import approx

from engine import clear, settle
from tests.market.day_oracle import DayOracle
from tests.market.days import as_forecast, by_hour, rich_day, settled, tiny_day, total_cost

TINY, RICH = range(10), (0, 2, 3)
DAYS = [(tiny_day, seed) for seed in TINY[:5]] + [(rich_day, seed) for seed in RICH]


def model_of(result, now=-1):
    return DayOracle(result.case, result.settings["n_1"], now), by_hour(result.schedule, "committed")


@pytest.mark.parametrize("seed", TINY)
def test_the_commitment_matches_brute_force(seed):
    result = settled(tiny_day, seed)
    best, cost, gap = model_of(result)[0].best(), total_cost(result), result.summary["gap"]
    assert result.summary["status"] == "optimal"
    assert cost * (1 - gap) - 1e-3 <= best <= cost + 1e-3
    assert gap < (1e-3 if result.case.units.slope.any() else 1e-6)


@pytest.mark.parametrize(("make", "seed"), DAYS)
def test_the_commitment_is_lawful_and_its_dispatch_costs_least(make, seed):
    result = settled(make, seed)
    model, on = model_of(result)
    assert all(model.is_lawful(unit, own) for unit, own in enumerate(on.T))
    assert total_cost(result) == approx(model.cost(on) + model.start_costs(on), abs=1e-3)


@pytest.mark.parametrize(("make", "seed"), DAYS)
def test_day_ahead_prices_lie_between_re_solves(make, seed):
    result, rng = settled(make, seed), np.random.default_rng(seed)
    (model, on), prices = model_of(result), by_hour(result.prices, "day_ahead_lmp")
    cost = model.cost(on)
    for _ in range(2):
        more = 0.05 * rng.normal(size=prices.shape) * (rng.random(prices.shape) < 0.4) * ~np.isnan(prices)
        less_cost, more_cost = (model.cost(on, more_load=sign * more) for sign in (-1, 1))
        assert cost - less_cost - 1e-4 <= np.nansum(prices * more) <= more_cost - cost + 1e-4


def test_ramps_bind_in_those_days():
    assert sum(settled(*day).schedule.day_ahead_ramp_price.abs().max() > 1 for day in DAYS) > len(DAYS) / 2


@pytest.mark.parametrize(("make", "seed"), [day for day in DAYS if day[1] % 2])
def test_reserve_prices_lie_between_re_solves(make, seed):
    result, rng = settled(make, seed), np.random.default_rng(seed)
    (model, on), table = model_of(result), result.reserves
    cost, step = model.cost(on), 0.02
    asked = result.case.table("reserve_zones")[["regulating_mw", "spinning_mw", "supplemental_mw"]].to_numpy()
    for row in table.iloc[rng.permutation(len(table))[:3]].itertuples():
        # A MW in the inner zone counts in the outer one too.
        more = np.zeros((model.hours, 2, 3))
        product = ["regulating", "spinning", "supplemental"].index(row.product)
        more[row.hour - 1, : 1 + (row.zone == "Some"), product] = step
        if (asked[more[row.hour - 1] > 0] > step).all():
            less_cost, more_cost = (model.cost(on, more_reserve=sign * more) for sign in (-1, 1))
            assert cost - less_cost - 1e-4 <= row.day_ahead_price * step <= more_cost - cost + 1e-4


@pytest.mark.parametrize(("make", "seed"), DAYS)
def test_each_real_time_hour_is_the_best_start_to_the_rest_of_the_day(make, seed):
    result = settled(make, seed)
    output, prices = by_hour(result.schedule, "real_time_mw"), by_hour(result.prices, "real_time_lmp")
    for hour in range(len(output)):
        (model, on), before = model_of(result, hour), output[hour - 1] if hour else None
        cost, more = model.cost(on, hour, before), np.zeros(prices.shape)
        assert model.cost(on, hour, before, held=output[hour]) == approx(cost, abs=2e-3)
        more[hour] = 0.05 * np.random.default_rng(hour).normal(size=len(more.T)) * ~np.isnan(prices[hour])
        assert np.nansum(prices * more) <= model.cost(on, hour, before, more_load=more) - cost + 1e-4


@pytest.mark.parametrize(("make", "seed"), DAYS)
def test_the_account_balances_and_whoever_delivers_has_no_loss(make, seed):
    result = settled(make, seed)
    units, schedule, loads = result.units, result.schedule, result.loads
    assert result.account.amount.sum() == approx(0, abs=1e-4)
    assert result.owners.profit.sum() == approx(units.profit.sum())
    assert loads.make_whole_charge.sum() == approx(units.make_whole.sum())
    assert loads.reserve_charge.sum() == approx(units.reserve_revenue.sum())
    actual = model_of(result, now=99)[0]
    promised = by_hour(schedule, "day_ahead_mw") + by_hour(schedule, "day_ahead_reserve_mw")
    fails = (actual.out & ~model_of(result)[0].out) | (actual.most < promised - 1e-6)
    delivers = units[~fails.any(axis=0) & (result.case.units.max_mw > 0)]
    assert (delivers.profit > -1e-5).all()
    assert delivers.profit[delivers.make_whole > 0].to_numpy() == approx(0, abs=1e-5)


@pytest.mark.parametrize(("make", "seed"), DAYS[4:])
def test_a_day_that_goes_as_forecast_has_no_deviations(make, seed):
    result = settle(as_forecast(make(seed)), n_1=seed % 3 == 0)
    assert result.schedule.real_time_mw.equals(result.schedule.day_ahead_mw)
    assert result.prices.real_time_lmp.equals(result.prices.day_ahead_lmp)
    assert not result.units.real_time_revenue.any()
    assert not result.loads[["real_time_payment", "balancing_charge"]].to_numpy().any()
    assert result.account.amount.sum() == approx(0, abs=1e-4)


@pytest.mark.parametrize(("make", "seed"), DAYS)
def test_an_hour_opened_as_a_case_has_the_same_prices(make, seed):
    result = settled(make, seed)
    for market in ("day_ahead", "real_time"):
        for hour, prices in enumerate(by_hour(result.prices, f"{market}_lmp"), 1):
            buses = clear(result.case_at(hour, market), **result.settings).buses
            assert not ((prices < buses.lmp_low - 1e-5) | (prices > buses.lmp_high + 1e-5)).any()
            assert (buses.lmp.isna() == np.isnan(prices)).all()


@pytest.mark.parametrize("seed", TINY[:3])
def test_with_no_time_the_commitment_is_lawful_and_the_gap_honest(seed):
    result = settle(tiny_day(seed), n_1=seed % 3 == 0, time_limit=0)
    model, on = model_of(result)
    assert all(model.is_lawful(unit, own) for unit, own in enumerate(on.T))
    assert total_cost(result) * (1 - result.summary["gap"]) <= total_cost(settled(tiny_day, seed)) + 1e-3
