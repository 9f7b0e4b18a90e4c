"""What is not unique is said to be so."""

import numpy as np
import pandas as pd
import pytest

from engine import clear, read_case
from tests.markets import awkward, random_market, small


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def test_at_a_step_the_price_has_a_range_and_is_that_of_the_next_mw():
    result = clear(read_case("sample:pjm5"), load_scale=600 / 900)
    assert result.buses[["lmp_low", "lmp", "lmp_high"]].to_numpy() == pytest.approx(
        np.tile([10, 14, 14], (5, 1))
    )
    assert warned(result, "from $10.00 (one MW less) to $14.00 (one MW more)")


def test_only_the_bus_between_two_full_lines_has_a_range():
    result = clear(small([0, 0, 100], [(1, 0, 200, 10), (3, 0, 200, 30)], [(1, 2, 0.1, 40), (2, 3, 0.2, 40)]))
    assert result.buses["lmp_low"].tolist() == pytest.approx([10, 10, 30])
    assert result.buses["lmp_high"].tolist() == pytest.approx([10, 30, 30])
    assert result.constraints["shadow_price"].sum() == pytest.approx(20)
    assert warned(result, "not unique at bus 2.")


def test_a_range_can_be_open():
    full, empty = (clear(small([load], [(1, 0, 50, 10)])) for load in (50, 0))
    assert full.buses.loc[0, ["lmp_low", "lmp", "lmp_high"]].tolist() == [10, 10, np.inf]
    assert empty.buses.loc[0, ["lmp_low", "lmp", "lmp_high"]].tolist() == [-np.inf, 10, 10]
    assert warned(full, "no more load can be served")


def test_a_full_pocket_does_not_stop_the_rest_from_facing_more_load():
    result = clear(small([10, 40], [(1, 0, 50, 10), (1, 0, 50, 20)], [(1, 2, 0.1, 40)]))
    assert result.buses["lmp"].tolist() == pytest.approx([20, 20])
    assert result.buses["lmp_high"].tolist() == pytest.approx([20, np.inf])


@pytest.mark.parametrize("units", [[(1, 0, 50, 10)], [(1, 0, 50, 10), (2, 0, 0, 99)]])
def test_an_island_without_offers_has_no_price(units):
    result = clear(small([20, 0], units))
    assert result.buses["lmp"].tolist() == pytest.approx([10, np.nan], nan_ok=True)
    assert warned(result, "no price at bus 2")


def test_a_case_with_nothing_to_dispatch_has_no_prices():
    result = clear(small([20], [(1, 20, 20, 10)]))
    assert result.summary["cost"] == 200
    assert np.isnan(result.summary["average_lmp"])


def test_twin_circuits_share_their_shadow_price():
    result = clear(awkward("twin_circuits"))
    assert result.constraints["constraint"].tolist() == ["Line 1-3 #1", "Line 1-3 #2"]
    assert result.constraints["shadow_price"].tolist() == pytest.approx([60, 60])
    assert result.buses["lmp_low"].tolist() == result.buses["lmp_high"].tolist()
    assert warned(result, "share their shadow price")


def test_unequal_circuits_that_fill_together_have_the_same_price_per_mw():
    result = clear(small([0, 100], [(1, 0, 200, 10), (2, 0, 200, 30)], [(1, 2, 0.1, 40), (1, 2, 0.2, 20)]))
    assert result.constraints["shadow_price"].tolist() == pytest.approx([20, 20])


def test_equal_offers_are_pointed_out():
    assert warned(clear(small([30], [(1, 0, 50, 10), (1, 0, 50, 10)])), "other dispatches may cost the same")
    assert clear(small([30], [(1, 0, 50, 10), (1, 0, 50, 11)])).warnings == ()


@pytest.mark.parametrize("seed", range(5))
def test_ties_come_out_the_same_on_every_run(seed):
    first, second = (clear(random_market(seed, ties=True), shortage_price=300).tables for _ in range(2))
    for name, table in first.items():
        pd.testing.assert_frame_equal(table, second[name], check_exact=True)
