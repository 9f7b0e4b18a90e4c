"""Markets small enough to work out by hand."""

import numpy as np
import pytest

from engine import InputError, clear, equilibrium, read_case, residual_demand
from engine.report import power_findings as findings
from tests.markets import awkward, small

PJM5 = clear(read_case("sample:pjm5"))
DEMAND = (1, -100, 0, 100, 1.0)
"""A bid with the inverse demand p = 100 - q."""


def owned(case, *owners):
    return clear(case.replace(units=case.units.assign(owner=owners)))


def test_stepped_offers_lead_with_the_curve():
    result = residual_demand(PJM5)
    assert result.units["shape"].tolist() == ["perfectly elastic"] * 3 + ["vertical"] * 2
    assert "prices move only in steps" in result.warnings[0]
    sundance = result.unit("Sundance", withhold_mw=50)
    assert sundance.summary["withhold_price_rise"] == pytest.approx(39.942736 - 35)
    assert "Solitude" in sundance.tables["curve"]["event"][1]
    assert "Sundance" not in " ".join(sundance.tables["curve"]["event"])
    assert sundance.tables["uncongested_curve"]["lmp"].max() == pytest.approx(30)
    assert "raising its offer, with no loss of output" in findings.best_response_finding(sundance)
    assert "line E-D" in findings.best_response_finding(sundance)
    assert "is vertical" in findings.derivative_finding(sundance)
    assert "(Sundance and Brighton)" in findings.derivative_finding(result.unit(1))


def test_equal_offers_make_a_kink():
    result = residual_demand(clear(small([30], [(1, 0, 50, 10), (1, 0, 50, 10)])))
    running = result.units.nlargest(1, "dispatch_mw").iloc[0]
    assert (running["derivative_up"], running["derivative_down"], running["kink"]) == (-np.inf, 0, True)
    assert "for a falling price it is vertical" in findings.derivative_finding(result.unit(running["unit"]))


def test_a_limit_that_only_just_binds_makes_a_kink():
    """Unit 2 faces its own bus's rival alone as its price rises, and unit 1 too as it falls."""
    case = small(
        [0, 120], [(1, 0, 200, 10, 0.25), (2, 0, 200, 10, 0.25), (2, 0, 200, 10, 0.25)], [(1, 2, 0.1, 40)]
    )
    unit = residual_demand(clear(case)).units.iloc[1]
    assert (unit["derivative_up"], unit["derivative_down"]) == pytest.approx((-4, -8))


@pytest.mark.parametrize(("contract", "best"), [(0, 40), (30, 55), (80, 80)])
def test_a_monopolist_with_a_contract(contract, best):
    """The profit (100 - q)(q - f) - 20 q is greatest at q = (80 + f) / 2."""
    summary = (
        residual_demand(clear(small([0], [(1, 0, 200, 20), DEMAND]))).unit(1, contract_mw=contract).summary
    )
    assert (summary["best_mw"], summary["best_markup"]) == pytest.approx((best, best - contract))
    assert summary["markup"] == pytest.approx(80 - contract)


def test_the_best_response_is_beyond_a_nearer_peak():
    """Withholding 10 MW lifts the price to $21, but withholding 50 fills the line and lifts it to $90."""
    units = [(2, 0, 100, 10), (1, 0, 20, 20), (1, 0, 200, 21), (2, 0, 200, 90)]
    summary = residual_demand(clear(small([0, 110], units, [(1, 2, 0.1, 60)]))).unit(1).summary
    assert (summary["best_mw"], summary["best_price"], summary["gain"]) == pytest.approx((50, 90, 3000))
    assert summary["enabled_by"] == "Line 1-2"


def test_a_pivotal_unit_is_bounded_by_the_cap():
    clearing = clear(small([0, 100], [(1, 0, 200, 10), (2, 0, 200, 30)], [(1, 2, 0.1, 60)]))
    result = residual_demand(clearing, price_cap=500)
    unit = result.unit(2)
    assert (unit.summary["must_supply_mw"], unit.summary["gain"]) == pytest.approx((40, 40 * 470))
    assert "pivotal" in unit.warnings[0]
    assert "$500/MWh" in unit.warnings[0]
    assert findings.screen_finding(result.screen()) == (
        "Unit 2 has the most market power: raising its offer, with no loss of output, lifts its price by "
        "$470.00/MWh, to the cap, and gains it $18,800/h. The limit that lets it is line 1-2."
    )


def test_concentration():
    units = [(1, 0, size, price) for size, price in ((60, 10), (40, 11), (60, 12), (40, 13))]
    result = residual_demand(owned(small([120], units), "A", "A", "", ""))
    assert result.firms["firm"].tolist() == ["A", "Unit 3", "Unit 4"]
    assert result.firms["rsi"].tolist() == pytest.approx([100 / 120, 140 / 120, 160 / 120])
    assert result.firms["pivotal"].tolist() == [True, False, False]
    assert result.summary["hhi_capacity"] == pytest.approx(50**2 + 30**2 + 20**2)
    assert result.summary["hhi_output"] == pytest.approx((500 / 6) ** 2 + (100 / 6) ** 2)
    assert residual_demand(clear(awkward("infinite_limits"))).firms["rsi"].tolist() == [np.inf, 2]


def test_the_three_supplier_test():
    """Half of the load is at bus 2, so each MW there takes half a MW off the line."""
    units = [(1, 0, 900, 10), *((2, 0, size, 20 + size) for size in (100, 80, 70, 40, 10))]
    table = residual_demand(clear(small([100, 100], units, [(1, 2, 0.1, 40)]))).counterflow
    assert table["supply_mw"].tolist() == pytest.approx([50, 40, 35, 20, 5])
    assert table["needed_mw"].tolist() == pytest.approx([30] * 5)
    assert table["rsi_three"].tolist() == pytest.approx(np.array([25, 25, 25, 40, 55]) / 30)
    assert table["jointly_pivotal"].tolist() == [True, True, True, False, False]
    assert not table["pivotal"].any()


def test_the_screen_agrees_with_the_details_and_says_what_it_skips():
    result = residual_demand(clear(read_case("sample:demo")))
    for unit in result.screen().tables["units"][:5].itertuples():
        assert unit.gain == pytest.approx(result.unit(unit.unit).summary["gain"])
    short = result.screen(most=2)
    assert short.tables["units"]["gain"].isna().any()
    assert "not for the other" in short.warnings[0]


@pytest.mark.parametrize("firms", [1, 2, 4])
def test_cournot_with_linear_demand(firms):
    result = equilibrium(clear(small([0], [*[(1, 0, 200, 20)] * firms, DEMAND])), "cournot")
    each = 80 / (firms + 1)
    assert result.units["dispatch_mw"].tolist() == pytest.approx([each] * firms, abs=1e-4)
    assert result.buses["lmp"].tolist() == pytest.approx([20 + each], abs=1e-4)
    assert result.summary["welfare_loss"] == pytest.approx(each**2 / 2, abs=1e-2)
    assert result.summary["is_equilibrium"]


@pytest.mark.parametrize("kind", ["sfe", "cournot"])
def test_one_firm_with_two_units_acts_as_a_monopolist(kind):
    """Their joint marginal cost 10 + q / 2 meets the marginal revenue 100 - 2 q at 36 MW."""
    result = equilibrium(
        owned(small([0], [(1, 0, 200, 10, 1), (1, 0, 200, 10, 1), DEMAND]), "A", "A", ""), kind
    )
    assert result.units["dispatch_mw"].tolist() == pytest.approx([18, 18], abs=1e-4)
    assert result.summary["is_equilibrium"]
    assert "other joint moves are not tried" in result.warnings[-1]


def test_a_fixed_point_with_a_profitable_deviation_is_no_equilibrium():
    clearing = clear(small([0, 110], [(2, 0, 100, 10), (1, 0, 200, 20), (2, 0, 200, 90)], [(1, 2, 0.1, 60)]))
    result = equilibrium(clearing, firms=[1])
    assert (result.summary["converged"], result.summary["status"]) == (True, "profitable deviation")
    assert result.firms.loc[0, ["deviation_gain", "deviation_mw"]].tolist() == pytest.approx([3000, -50])
    assert "no equilibrium" in findings.equilibrium_finding(result)


def test_cycling_and_inelastic_demand_are_reported():
    result = equilibrium(PJM5)
    assert (result.summary["status"], result.summary["converged"]) == ("cycling", False)
    assert "not an equilibrium" in result.warnings[0]
    assert "nothing but the price cap" in result.warnings[1]


@pytest.mark.parametrize(
    ("work", "cause"),
    [
        (lambda: residual_demand(clear(PJM5.case, "losses")), "only in the DC model"),
        (lambda: residual_demand(PJM5, price_cap=0), "price cap"),
        (lambda: residual_demand(PJM5).unit(9), "no unit 9"),
        (lambda: residual_demand(clear(awkward("demand_bid"))).unit(3), "not a supplier"),
        (lambda: residual_demand(PJM5).unit(1, true_cost=(10, -1)), "slope of 0 or more"),
        (lambda: residual_demand(PJM5).unit(1, withhold_mw=-1), "MW to withhold"),
        (lambda: residual_demand(PJM5).firm("Nobody"), "no firm Nobody. It has Alta"),
        (lambda: equilibrium(PJM5, "bertrand"), "no kind of equilibrium"),
        (lambda: equilibrium(PJM5, firms=[]), "at least one firm"),
    ],
)
def test_bad_requests(work, cause):
    with pytest.raises(InputError, match=cause):
        work()


@pytest.mark.filterwarnings("error")
def test_the_search_covers_units_without_a_maximum_and_units_that_can_buy():
    endless = residual_demand(clear(small([0], [(1, 0, np.inf, 50), (1, -np.inf, 0, 60, 0.1)])))
    assert endless.unit(1, true_cost=(0, 0)).summary["best_mw"] == pytest.approx(300)
    store = residual_demand(clear(small([0], [(1, 0, 200, 10, 0.2), (1, -100, 100, 30, 0.1)])))
    summary = store.unit(2, true_cost=(100, 0)).summary
    assert (summary["best_mw"], summary["profit"] + summary["gain"]) == pytest.approx((-100, 7000))
    assert store.units["markup"][1] == pytest.approx(summary["markup"])


def test_a_full_dc_line_can_be_what_lets_a_unit_raise_its_price():
    line = {"from_bus": [1], "to_bus": [2], "max_mw": [40]}
    result = residual_demand(clear(small([0, 60], [(1, 0, 100, 10), (2, 0, 100, 30)], dc_lines=line)))
    assert result.unit(2).summary["enabled_by"] == "DC line 1-2"
    assert "At most 0 MW can be withheld" in result.firm(2, withhold_mw=500).warnings[-1]


def test_a_screen_that_stops_at_the_cap_does_not_deny_that_a_unit_is_pivotal():
    result = residual_demand(clear(small([150], [(1, 0, 100, 10), (1, 0, 60, 30), (1, 0, 20, 2000)])))
    assert result.unit(1).summary["must_supply_mw"] == pytest.approx(70)
    assert result.screen().tables["units"].set_index("unit")["must_supply_mw"][1] != 0


def test_a_cap_below_the_present_prices_is_told():
    dearer = int((residual_demand(PJM5).units["lmp"] > 25).sum())
    assert (
        f"price at {dearer} units is already above the cap" in residual_demand(PJM5, price_cap=25).warnings[1]
    )
    assert "present prices reach $35.00/MWh" in equilibrium(PJM5, firms=["Alta"], price_cap=25).warnings[0]
    assert "above the cap" not in " ".join(residual_demand(PJM5).warnings)
