"""The tables of reserves, commitment and the day are checked when a case is made."""

import pytest

from engine import InputError, settle
from tests.markets import small

CASE = small([40, 20], [(1, 10, 100, 10), (2, 0, 100, 50)], [(1, 2, 0.1, 50)])
FAULTS = [
    ("unit_commitment", {"unit": [1], "start_cost": -1}, 1, "start_cost cannot be negative"),
    ("unit_commitment", {"unit": [1], "ramp_up_mw": -1}, 1, "ramp_up_mw cannot be negative"),
    ("unit_commitment", {"unit": [1, 1]}, 2, "an earlier row has the same unit"),
    ("unit_commitment", {"unit": [1, 3]}, 2, "unit"),
    ("unit_commitment", {"unit": [1], "initial_h": 0}, 1, "initial_h cannot be 0"),
    ("unit_commitment", {"unit": [1], "initial_h": -2, "initial_mw": 20}, 1, "initial_mw must be 0"),
    ("unit_commitment", {"unit": [1], "initial_mw": 5}, 1, "between its limits"),
    ("unit_commitment", {"unit": [1], "initial_h": 2, "initial_mw": 101}, 1, "between its limits"),
    ("hours", {"hour": [1, 3], "load_scale": 1}, 2, "from 1 to 2"),
    ("hours", {"hour": [1, 1.5], "load_scale": 1}, 2, "whole number"),
    ("hours", {"hour": [1, 1], "load_scale": 1}, 2, "the same hour"),
    ("hours", {"hour": [1], "load_scale": 1, "actual_load_scale": -1}, 1, "cannot be negative"),
    ("hours", {"hour": range(1, 170), "load_scale": 1}, None, "the limit is 168"),
    ("bus_hours", {"bus": [1, 1], "hour": 1, "load_mw": 1}, 2, "the same bus and hour"),
    ("bus_hours", {"bus": [9], "hour": 1, "load_mw": 1}, 1, "bus 9"),
    ("bus_hours", {"bus": [1], "hour": 1e9, "load_mw": 1}, 1, "from 1 to 168"),
    ("unit_hours", {"unit": [1], "hour": 25, "max_mw": 1}, 1, "from 1 to 24"),
    ("unit_hours", {"unit": [1], "hour": 1, "max_mw": -1}, 1, "cannot be negative"),
    ("unit_outages", {"unit": [1], "from_hour": 0}, 1, "from 1 to 24"),
    ("unit_outages", {"unit": [1], "from_hour": 3, "to_hour": 2}, 1, "to_hour is before from_hour"),
    ("branch_outages", {"branch": [2], "from_hour": 1}, 1, "branch"),
    ("reserve_zones", {"area": ["Nowhere"]}, 1, "no bus is in its area"),
    ("reserve_zones", {"shortage_price": [0]}, 1, "above 0"),
    ("reserve_zones", {"spinning_mw": [-1]}, 1, "cannot be negative"),
    ("reserve_offers", {"unit": [2, 2]}, 2, "the same unit"),
    ("reserve_offers", {"unit": [2], "offline_mw": -1}, 1, "cannot be negative"),
]


@pytest.mark.parametrize(("table", "cells", "row", "cause"), FAULTS)
def test_a_fault_is_named_once_at_its_place(table, cells, row, cause):
    with pytest.raises(InputError) as caught:
        CASE.replace(**{table: cells})
    [problem] = caught.value.problems
    assert (problem.table, problem.row) == (table, row)
    assert cause in problem.cause


def test_hours_may_come_in_any_order_and_a_bus_may_have_its_own():
    case = CASE.replace(
        hours={"hour": [2, 1], "load_scale": [1, 0.5], "actual_load_scale": [1.5, None]},
        bus_hours={"bus": [2], "hour": 2, "load_mw": 5, "actual_load_mw": 7},
    )
    hours = settle(case, load_scale=2, real_time_scale=0.5).hours
    assert hours.day_ahead_load_mw.tolist() == [60, 90]
    assert hours.real_time_load_mw.tolist() == [30, 67]
