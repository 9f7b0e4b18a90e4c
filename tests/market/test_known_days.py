"""Small days whose answers can be worked out on paper."""

import math
import threading
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from engine import InputError, clear, read_case, settle
from engine.market import milp, search
from tests.market.day_oracle import DayOracle
from tests.market.days import by_hour, one_bus, settled, tiny_day, total_cost
from tests.markets import DATA, awkward, edited, small

CHEAP, DEAR = (0, 100, 10), (0, 100, 50)
TWO_HOURS = {"hour": [1, 2], "load_scale": 1.0}


def outputs(result, unit, market="day_ahead"):
    return by_hour(result.schedule, f"{market}_mw")[:, unit - 1].tolist()


def rules(unit, **values):
    return {"unit": [unit], **values}


def test_a_ramp_lowers_the_price_of_the_hour_before():
    result = settle(one_bus([20, 80], [CHEAP, DEAR], unit_commitment=rules(1, ramp_up_mw=30)))
    assert outputs(result, 1) == approx([20, 50])
    assert result.prices.day_ahead_lmp.tolist() == approx([10 - (50 - 10), 50])
    for hour, price in enumerate([-30, 50], 1):
        assert clear(result.case_at(hour), **result.settings).buses.lmp[0] == approx(price)


def test_a_unit_starts_to_and_stops_from_its_minimum_if_its_ramps_are_less():
    slow = rules(1, ramp_up_mw=10, ramp_down_mw=10, initial_h=-1)
    result = settle(one_bus([90, 90, 90, 5], [(40, 100, 10), DEAR], unit_commitment=slow))
    assert outputs(result, 1) == approx([40, 50, 40, 0])


@pytest.mark.parametrize(("available", "expected"), [(99, [80, 70]), (30, [20, 10])])
def test_a_ramp_limit_gives_way_no_further_than_availability_falls(available, expected):
    slow = rules(2, ramp_down_mw=10, initial_mw=90)
    derated = {"unit": 2, "hour": [1, 2], "max_mw": available}
    result = settle(one_bus([90, 90], [CHEAP, DEAR], unit_commitment=slow, unit_hours=derated))
    assert outputs(result, 2) == approx(expected)
    assert result.summary["penalty_cost"] == approx(0)


def test_a_ramp_limit_gives_way_no_further_than_the_minimum_rises():
    slow, derated = rules(1, ramp_up_mw=10, must_run=True), rules(1, hour=1, max_mw=25)
    result = settle(one_bus([90, 90], [(40, 100, 10), DEAR], unit_commitment=slow, unit_hours=derated))
    assert outputs(result, 1) == approx([25, 40])


@pytest.mark.parametrize("time_limit", [0, 60])
@pytest.mark.parametrize(("least", "must_run"), [(0, False), (10, False), (10, True)])
def test_a_minimum_down_time_outlasts_a_short_outage(least, must_run, time_limit):
    case = one_bus(
        [90, 90, 90, 90, 90],
        [(least, 100, 10), DEAR],
        unit_commitment=rules(1, min_down_h=3, must_run=must_run),
        unit_outages=rules(1, from_hour=2, to_hour=2, planned=True),
    )
    assert outputs(settle(case, time_limit=time_limit), 1) in ([90, 0, 0, 0, 90], [0, 0, 0, 90, 90])


def test_a_unit_stops_early_to_be_back_when_its_outage_ends():
    case = one_bus(
        [20, 20, 90],
        [CHEAP, DEAR],
        unit_commitment=rules(1, min_down_h=2),
        unit_outages=rules(1, from_hour=2, to_hour=2, planned=True),
    )
    assert outputs(settle(case), 1) == approx([0, 0, 90])


def test_part_hours_before_the_day_count_in_full():
    rested = rules(1, min_down_h=4.5, initial_h=-4.5)
    assert outputs(settle(one_bus([50], [CHEAP, DEAR], unit_commitment=rested)), 1) == approx([50])
    served = rules(2, min_up_h=2.2, initial_h=2.5)
    assert outputs(settle(one_bus([50], [CHEAP, (20, 100, 50)], unit_commitment=served)), 2) == [0]


def test_the_minimum_of_a_unit_that_is_off_cannot_be_spilled():
    """Unit 1 must fall too fast. Spilling costs less, but only with unit 2 on is there any to spill."""
    case = one_bus(
        [0],
        [(0, 100, 10), (60, 100, 20)],
        unit_commitment={"unit": [1, 2], "ramp_down_mw": [10, np.inf], "initial_mw": [50, np.nan]},
    )
    result = settle(case, gap=0)
    assert total_cost(result) == approx(DayOracle(case).best())
    assert result.summary["gap"] == approx(0, abs=1e-9)


def test_offline_reserve_comes_from_a_unit_that_is_off_and_not_out():
    case = one_bus(
        [50, 50],
        [CHEAP, (20, 60, 80)],
        reserve_zones={"supplemental_mw": [30]},
        reserve_offers={
            "unit": [1, 2],
            "supplemental_mw": [50, 0],
            "offline_mw": [50, 50],
            "supplemental_price": [7, 2],
        },
        unit_outages=rules(2, from_hour=2),
    )
    result = settle(case)
    assert by_hour(result.schedule, "day_ahead_reserve_mw") == approx(np.array([[0, 30], [0, 30]]))
    assert by_hour(result.schedule, "real_time_reserve_mw") == approx(np.array([[0, 30], [30, 0]]))
    assert result.units.reserve_revenue.tolist() == approx([30 * 7, 2 * 30 * 2 - 30 * 7])
    assert not result.units.make_whole.any()


def test_the_statements_of_a_day_with_a_trip():
    """Unit 2 runs at its minimum at a price of 50, and buys its second hour back at 90."""
    case = one_bus(
        [110, 110],
        [(0, 100, 50), (30, 60, 60), (0, 100, 90)],
        unit_commitment=rules(2, start_cost=40, initial_h=-5),
        unit_outages=rules(2, from_hour=2),
    )
    result = settle(edited(case, "units", 1, fixed_cost=5.0))
    uplift = 40 + 2 * (5 + 30 * (60 - 50))
    assert result.units.day_ahead_revenue.tolist() == approx([160 * 50, 60 * 50, 0])
    assert result.units.real_time_revenue.tolist() == approx([20 * 90, -30 * 90, 10 * 90])
    assert result.units.make_whole.tolist() == approx([0, uplift, 0])
    assert result.units.cost[1] == approx(40 + 5 + 30 * 60)
    assert result.loads.payment.tolist() == approx([220 * 50 + uplift])


def test_a_supplier_with_only_hourly_availability_is_made_whole():
    case = one_bus(
        [120],
        [CHEAP, (0, 0, 50)],
        unit_hours=rules(2, hour=1, max_mw=60),
        unit_commitment=rules(2, start_cost=300, initial_h=-1),
    )
    assert settle(case).units.make_whole.tolist() == approx([0, 300])


def test_an_outage_that_splits_the_network_is_paid_for_by_load():
    case = small(
        [10, 60],
        [(1, 0, 100, 10), (2, 0, 100, 50)],
        [(1, 2, 0.1, 40)],
        hours=TWO_HOURS,
        branch_outages={"branch": [1], "from_hour": 2},
    )
    result = settle(case)
    assert outputs(result, 2, "real_time") == approx([20, 60])
    assert result.summary["congestion_rent"] == approx(2 * 40 * 40)
    assert result.loads.balancing_charge.tolist() == approx([1600 / 7, 1600 * 6 / 7])


def test_spilled_output_is_not_a_load_that_is_paid_to_take_it():
    """Unit 1 must give 50 MW behind a line of 40 MW, at a bus with no load."""
    case = small(
        [0, 60],
        [(1, 50, 100, 10), (2, 0, 100, 50)],
        [(1, 2, 0.1, 40)],
        hours=TWO_HOURS,
        unit_commitment=rules(1, must_run=True),
    )
    result = settle(case)
    assert result.loads.bus.tolist() == [2]
    assert result.units.real_time_mwh.tolist() == approx([80, 40])
    assert result.units.profit.tolist() == approx([0, 0])
    assert any("10 MW of supply is spilled" in warning for warning in result.warnings)


def test_a_bid_that_cannot_be_served_falls_faster_than_its_ramp():
    case = one_bus(
        [0, 0],
        [CHEAP, (-80, 0, 40)],
        unit_commitment=rules(2, ramp_up_mw=10, initial_mw=-80),
        unit_outages=rules(1, from_hour=2),
    )
    for day in (case, edited(case, "unit_outages", 0, planned=True)):
        result = settle(edited(day, "units", 0, fixed_cost=1.0))
        assert outputs(result, 2, "real_time")[1] == approx(0)
        assert any("faster than ramp limits allow" in warning for warning in result.warnings)


def test_a_unit_that_is_off_keeps_its_offer_in_the_case_of_an_hour():
    slow = rules(2, ramp_down_mw=10, initial_mw=60, min_up_h=2, initial_h=1)
    result = settle(one_bus([60, 0], [CHEAP, (30, 100, 50)], unit_commitment=slow))
    assert result.case_at(2).units.in_service.tolist() == [True, False]
    assert result.case_at(2).units.price[1] == 50


@pytest.mark.parametrize("ticks", [1, 2, 3])
@pytest.mark.parametrize("seed", [0, 3])
def test_a_search_cut_short_is_lawful_and_says_how_far_it_may_be_out(seed, ticks, monkeypatch):
    best, clock = total_cost(settled(tiny_day, seed)), count(0, 1000)
    monkeypatch.setattr(search, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    result = settle(tiny_day(seed), n_1=True, time_limit=1000 * ticks + 500)
    model, on = DayOracle(result.case, True), by_hour(result.schedule, "committed")
    assert all(model.is_lawful(unit, own) for unit, own in enumerate(on.T))
    assert total_cost(result) * (1 - result.summary["gap"]) <= best + 1e-6
    if ticks == 1:
        assert result.summary["status"] == ("time limit" if result.summary["gap"] > 1e-3 else "optimal")
        gap = result.summary["gap"]
        assert math.isfinite(gap)
        said = any(f"The best may cost up to {gap:.2%} less." in warning for warning in result.warnings)
        assert said == (gap > 1e-3)


def test_progress_only_rises_and_covers_a_search_of_short_runs():
    seen = []
    settle(tiny_day(0), progress=lambda share, text: seen.append((share, text)))
    shares = [share for share, _ in seen]
    assert shares == sorted(shares)
    assert 0 == shares[0] < shares[-1] <= 1
    assert any(text.startswith("Committing units:") for _, text in seen)


def test_a_progress_callback_that_raises_stops_the_search(monkeypatch):
    monkeypatch.setattr(milp, "wait", lambda *_: SimpleNamespace(done=False))
    seen, threads = [], threading.active_count()

    def progress(share, text):
        seen.append(text)
        if len(seen) == 3:  # The first from within a run of HiGHS.
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        settle(tiny_day(0), progress=progress)
    assert len(seen) == 3
    assert seen[-1].startswith("Committing units:")
    assert threading.active_count() == threads


@pytest.mark.parametrize(
    "name", ["dc_line", "phase_shifter", "two_islands", "infinite_limits", "load_cut_off"]
)
def test_the_peak_of_the_default_day_is_the_case_itself(name):
    result = settle(awkward(name))
    assert by_hour(result.prices, "day_ahead_lmp")[17] == approx(
        clear(result.case, shortage_price=5000).buses.lmp.to_numpy()
    )
    assert any("default day" in warning for warning in result.warnings)


@pytest.mark.parametrize("name", ["two_bus", "four_bus"])
def test_a_market_of_bids_alone_settles(name):
    case = read_case(DATA.parents[1] / "sample_cases" / f"{name}.m")
    result = settle(case)
    assert result.units.real_time_mwh.to_numpy() == approx(24 * clear(case).units.dispatch_mw.to_numpy())
    assert result.loads.empty
    assert result.account.amount.sum() == approx(0, abs=1e-6)


@pytest.mark.parametrize("name", ["real_time_scale", "time_limit", "gap", "load_scale", "shortage_price"])
@pytest.mark.parametrize("value", [-1, math.nan, math.inf])
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(InputError, match=name.replace("_", ".")):
        settle(one_bus([1], [CHEAP]), **{name: value})


@pytest.mark.parametrize("place", [(0, "real_time"), (2, "real_time"), (0.5, "real_time"), (1, "spot")])
def test_only_an_hour_of_the_day_can_be_opened(place):
    with pytest.raises(InputError, match="from 1 to 1"):
        settle(one_bus([1], [CHEAP])).case_at(*place)


def test_a_day_with_no_units_goes_unserved():
    result = settle(one_bus([10, 20], []))
    assert result.hours.real_time_unserved_mw.tolist() == approx([10, 20])
    assert result.tables["schedule"].empty
    assert result.summary["penalty_cost"] == approx(30 * 5000)


def test_a_unit_that_is_cut_off_trips_and_buys_back_at_the_average_price():
    day = {"hours": {"hour": [1], "load_scale": 1}, "branch_outages": {"branch": [1], "from_hour": 1}}
    settled = settle(small([0, 100], [(1, 50, 100, 10), (2, 0, 200, 50)], [(1, 2, 0.1, 200)], **day))
    assert settled.schedule["is_out"].tolist() == [True, False]
    assert settled.units["real_time_revenue"].tolist() == pytest.approx([-5000, 5000])
    assert settled.loads["balancing_charge"].tolist() == pytest.approx([0])


def test_tangents_are_added_until_the_gap_is_met_however_wide_the_range():
    units = [(1, 5, np.inf, 1, 0.5), (1, 5, np.inf, 2, 0.4), (1, 0, 1e5, 900)]
    case = small([100], units, hours={"hour": [1, 2], "load_scale": [1, 0.4]})
    settled = settle(case.replace(units=case.units.assign(fixed_cost=[700, 600, 0])))
    assert settled.summary["gap"] <= 2e-3
    assert settled.hours["units_on"].tolist() == [3, 2]


def test_the_account_shows_what_demand_bids_pay_in():
    case = small([0], [(1, 0, 100, 10), (1, -40, 0, 90)], hours={"hour": [1], "load_scale": 1})
    amounts = settle(case).account.set_index("item")["amount"]
    assert amounts[["Demand bids: day-ahead energy", "Units: day-ahead energy"]].tolist() == approx(
        [400, -400]
    )
