"""An infeasible case is diagnosed, and clears with a shortage price."""

import numpy as np
import pytest

from engine import InfeasibleError, clear, explain_price, read_case
from tests.markets import awkward, edited, random_market, small
from tests.oracle import least_cost


def diagnosis(case, **options):
    with pytest.raises(InfeasibleError) as caught:
        clear(case, **options)
    return caught.value


@pytest.mark.parametrize("slope", [0, 0.1])
def test_a_shortage_names_the_bus_the_amount_and_the_limit(slope):
    error = diagnosis(edited(awkward("load_cut_off"), "units", 0, slope=slope))
    assert "short by 70 MW at bus 3" in str(error)
    assert "Line 1-3 (80 MW)" in str(error)
    assert error.buses[["bus", "short_mw"]].to_numpy() == pytest.approx(np.array([[3, 70]]))
    assert error.constraints["relief"].tolist() == pytest.approx([1])


def test_too_little_capacity_blames_no_limit():
    error = diagnosis(small([60, 60], [(1, 0, 100, 10)], [(1, 2, 0.1, 500)]))
    assert "Load exceeds all the supply on offer by 20 MW" in str(error)
    assert error.buses["short_mw"].sum() == pytest.approx(20)
    assert error.constraints.empty


def test_a_shortage_in_one_island_and_a_surplus_in_another():
    case = small([10, 25], [(1, 40, 100, 10)])
    message = str(diagnosis(case))
    assert "short by 25 MW at bus 2" in message
    assert "surplus of 30 MW at bus 1" in message
    result = clear(case, shortage_price=900)
    assert result.buses["lmp"].tolist() == pytest.approx([-900, 900])
    assert (result.summary["unserved_mw"], result.summary["spilled_mw"]) == pytest.approx((25, 30))


def test_an_overload_that_no_load_can_relieve():
    """The shifter drives 100 * 0.1 / 0.2 = 50 MW around the loop, and both lines carry 10."""
    case = small([0, 0], [(1, 0, 9, 1)], [(1, 2, 0.1, 10), (1, 2, 0.1, 10)])
    error = diagnosis(edited(case, "branches", 0, shift_deg=np.degrees(0.1)), shortage_price=1000)
    assert error.constraints["overload_mw"].tolist() == pytest.approx([40, 40])
    assert "No shedding of load" in str(error)
    assert "shortage price" not in str(error)


def test_a_shortage_price_shows_the_unserved_load():
    result = clear(awkward("load_cut_off"), shortage_price=2000)
    assert result.buses["unserved_mw"].tolist() == pytest.approx([0, 0, 70])
    assert result.buses["lmp"].tolist() == pytest.approx([10, 10, 2000])
    assert (result.summary["cost"], result.summary["shortage_cost"]) == pytest.approx((800, 140_000))
    assert result.summary["market_surplus"] == pytest.approx(80 * 1990)
    assert "70 MW of load is unserved, at bus 3" in result.warnings[0]


def test_a_high_shortage_price_leaves_a_feasible_case_alone():
    case = read_case("sample:pjm5")
    assert clear(case, shortage_price=1e4).buses["lmp"].tolist() == pytest.approx(
        clear(case).buses["lmp"].tolist()
    )


@pytest.mark.parametrize("seed", range(1, 12, 2))
def test_the_shortage_is_the_least_that_a_separate_model_finds(seed):
    case = random_market(seed, sloped=0.4)
    case = case.replace(units=case.units.assign(min_mw=0.0), dc_lines={})
    free = case.replace(units=case.units.assign(price=0.0, slope=0.0, fixed_cost=0.0), unit_steps={})
    assert diagnosis(case, load_scale=6).buses["short_mw"].sum() == pytest.approx(
        least_cost(free, 6, 1), abs=1e-3
    )
    summary = clear(case, load_scale=6, shortage_price=500).summary
    assert summary["cost"] + summary["shortage_cost"] == pytest.approx(least_cost(case, 6, 500), abs=1e-3)


def test_a_full_dc_line_is_named():
    case = small([0, 100], [(1, 0, 200, 10)], dc_lines={"from_bus": [1], "to_bus": [2], "max_mw": [20]})
    assert "More room on DC line 1-2 would help" in str(diagnosis(case))


def test_where_all_load_is_shed_one_more_mw_is_shed_too():
    result = clear(small([50, 50], [(1, 0, 200, 10)]), shortage_price=1000)
    assert result.buses.loc[1, ["lmp_low", "lmp", "lmp_high"]].tolist() == [1000] * 3
    summary = explain_price(result, 2).summary
    assert (summary["direction"], summary["resolved_cost"]) == ("more", pytest.approx(1000))


def test_a_limit_only_adds_to_a_shortage_of_capacity():
    error = diagnosis(small([0, 150], [(1, 0, 100, 10)], [(1, 2, 0.1, 80)]))
    assert "short by 70 MW" in str(error)
    assert "1 limit adds to this" in str(error)
