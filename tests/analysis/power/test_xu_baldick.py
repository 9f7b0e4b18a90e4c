"""The three examples, Table I and the properties of Xu and Baldick (2007)."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from engine import clear, equilibrium, read_case, residual_demand
from engine.analysis.power.regression import fit
from engine.report.power_findings import derivative_finding
from tests.markets import DATA, edited, paper

EQUILIBRIUM = read_case("sample:four_bus_equilibrium")
TRUE_SLOPES = [0.35, 0.45]


def residual(case):
    return residual_demand(clear(case))


def test_example_1_decouples_the_two_buses():
    result, want = residual(read_case("sample:two_bus")), paper("xu_baldick_two_bus")
    assert result.buses["derivative"].tolist() == [0, 0]
    assert result.units["derivative"].tolist() == pytest.approx(want["generator_residual_demand_derivative"])
    tables = result.unit(2).tables
    assert tables["coefficients"]["coefficient"].tolist() == pytest.approx([-want["dmu_dlambda_paper_sign"]])
    assert tables["observations"]["residual"].tolist() == pytest.approx([1, want["dq1_dlambda"]])


def test_example_3_holds_the_flat_offer_exactly():
    result, want = residual(read_case("sample:three_bus")), paper("xu_baldick_three_bus")
    assert result.units["derivative"].tolist() == pytest.approx(want["generator_residual_demand_derivative"])
    assert 10 * result.buses["derivative"][1] == pytest.approx(want["R_prime_bus_2_MW_per_cent_per_kWh"])
    unit = result.unit(2)
    assert unit.tables["coefficients"]["coefficient"].tolist() == pytest.approx([want["b_WLS_limit"]])
    assert unit.tables["observations"][["weight", "residual", "contribution"]].to_numpy() == pytest.approx(
        np.array([[100, 0.5, 25], [np.inf, 0, 0]])
    )
    assert unit.summary["uncongested_derivative"] == -np.inf
    assert "loses 25 MW for each $1/MWh" in derivative_finding(unit)
    factors = np.array(want["shift_factors_line_2_3_reference_bus_2"])[:, None]
    assert fit(np.ones(2), factors, np.array([1000.0, 1000.0])).coefficients == pytest.approx(
        [want["b_WLS_at_W2_1000"]]
    )


@pytest.mark.parametrize(
    ("tolerance", "slopes"), [("0.01", [7.803, 1.256]), ("0.001", [8.343, 1.329]), ("0.0001", [8.399, 1.337])]
)
def test_table_i(tolerance, slopes):
    case = edited(edited(EQUILIBRIUM, "units", 0, slope=slopes[0]), "units", 1, slope=slopes[1])
    derivative = residual(case).units["derivative"].to_numpy()
    recovered = -1 / np.subtract(slopes, TRUE_SLOPES)
    ours = {
        "R_prime": derivative,
        "R_prime_recovered_from_eq_56": recovered,
        "relative_error_percent": 100 * np.abs(recovered / derivative - 1),
    }
    quantities = json.loads((DATA / "papers.json").read_text())[f"xu_baldick_table_I_tol_{tolerance}"][
        "quantities"
    ]
    for name, found in ours.items():
        assert found == pytest.approx(quantities[name]["printed"], abs=quantities[name]["tolerance"])
        assert found == pytest.approx(quantities[name]["computed"], abs=1e-8)


def test_the_supply_function_equilibrium_of_example_2():
    result, want = equilibrium(clear(read_case("sample:four_bus"))), paper("xu_baldick_four_bus_equilibrium")
    assert result.units["offer_slope"].tolist() == pytest.approx([8.406887, 1.337320], abs=5e-7)
    assert result.units["profit"].tolist() == pytest.approx(want["profit"])
    assert result.buses["lmp"].tolist() == pytest.approx(want["lmp"])
    assert result.buses["competitive_lmp"].tolist() == pytest.approx(
        paper("xu_baldick_four_bus_true_costs")["lmp"]
    )
    assert (result.summary["status"], result.summary["is_equilibrium"]) == ("equilibrium", True)
    assert result.iterations["strategy"][:2].tolist() == TRUE_SLOPES


@pytest.mark.parametrize("unit", [1, 2])
def test_at_the_equilibrium_each_offer_is_the_best_response_to_the_true_cost(unit):
    summary = residual(EQUILIBRIUM).unit(unit, true_cost=(10, TRUE_SLOPES[unit - 1])).summary
    assert summary["best_mw"] == pytest.approx(summary["dispatch_mw"])
    assert summary["best_markup"] == pytest.approx(summary["markup"])
    assert summary["lmp"] - summary["marginal_cost"] == pytest.approx(summary["markup"])


def impacts(case, owners):
    table = residual(case.replace(units=case.units.assign(owner=owners))).firm("Both").tables["impacts"]
    return table.drop(columns=["unit", "name"]).to_numpy()


def test_a_firm_at_two_buses():
    want = paper("xu_baldick_four_bus_equilibrium")["joint_firm_dp_dq"]
    assert impacts(EQUILIBRIUM, ["Both", "Both", "", ""]) == pytest.approx(np.array(want))
    unabsorbed = impacts(read_case("sample:three_bus"), ["Both", "Both", ""])
    assert unabsorbed == pytest.approx(np.array([[-np.inf, np.nan], [np.nan, -np.inf]]), nan_ok=True)


def test_a_rival_at_capacity_has_no_weight():
    want = paper("xu_baldick_four_bus_rival_at_capacity")["generator_residual_demand_derivative"]
    assert residual(edited(EQUILIBRIUM, "units", 1, max_mw=90)).units["derivative"].tolist() == pytest.approx(
        want
    )


def test_two_units_at_one_bus():
    want = paper("xu_baldick_four_bus_two_units_at_one_bus")
    units = edited(EQUILIBRIUM, "units", 1, slope=2 * EQUILIBRIUM.units["slope"][1]).units
    case = EQUILIBRIUM.replace(units=pd.concat([units[:2], units[1:]]))
    assert residual(case).units["derivative"].tolist() == pytest.approx(
        want["generator_residual_demand_derivative"]
    )
    assert impacts(case, ["", "Both", "Both", "", ""]) == pytest.approx(
        np.array(want["firm_owning_both_halves_dp_dq"])
    )


@pytest.mark.parametrize("seed", range(10))
def test_properties_1_and_2(seed):
    """The derivative is never positive, and each further limit shrinks it by what that limit takes away."""
    rng = np.random.default_rng(seed)
    factors, weights = rng.normal(size=(8, 4)), rng.uniform(1, 50, 8)
    weights[0] = np.inf if seed % 2 else weights[0]
    fits = [fit(np.ones(8), factors[:, :count], weights) for count in range(5)]
    assert fits[0].error == pytest.approx(weights.sum())
    for fewer, more in pairwise(fits):
        assert 0 <= more.error < fewer.error
        assert more.error + more.worth[-1] == pytest.approx(fewer.error)


def test_property_2_is_not_strict_for_a_limit_with_no_coefficient():
    assert fit(np.ones(2), np.array([[1 / 3], [-1 / 3]]), np.ones(2)).error == pytest.approx(2)


def test_the_screen_of_example_2_names_the_full_line():
    top = residual(read_case("sample:four_bus")).screen().tables["firms"].iloc[0]
    assert top["enabled_by"] == clear(read_case("sample:four_bus")).constraints["constraint"][0]
