"""On seeded random markets, derivatives, curves and best responses agree with clearing at a fixed output."""

import numpy as np
import pytest

from engine import InfeasibleError, clear, read_case, residual_demand
from tests.markets import edited, feasible_markets

MARKETS = pytest.mark.parametrize("case", feasible_markets(20), ids=lambda case: case.name)
STEP = 1e-4


def held(case, outputs):
    """The clearing with these units (from 0) fixed at these outputs, or None if it is infeasible."""
    for unit, mw in outputs.items():
        case = edited(case, "units", unit, min_mw=mw, max_mw=mw)
    try:
        return clear(case)
    except InfeasibleError:
        return None


def interesting(clearing, result):
    units = result.units
    marginal = clearing.units["status"][units["unit"] - 1].to_numpy() == "marginal"
    return units.loc[
        sorted({*units.index[units["kink"]][:2], *units.index[marginal][:2], units["dispatch_mw"].idxmax()})
    ]


@MARKETS
def test_derivatives_on_both_sides(case):
    clearing = clear(case)
    result = residual_demand(clearing)
    assert (result.units[["derivative_up", "derivative_down"]] <= 0).all(axis=None)
    for unit in interesting(clearing, result).itertuples():
        for change, derivative, nearer in (
            (-STEP, unit.derivative_up, "lmp_low"),
            (STEP, unit.derivative_down, "lmp_high"),
        ):
            after = held(case, {unit.unit - 1: unit.dispatch_mw + change})
            move = abs(after.buses[nearer][unit.bus // 10] - unit.lmp) if after else np.inf
            if derivative == 0:
                assert not move < 0.02
            else:
                assert move / STEP == pytest.approx(-1 / derivative, rel=1e-4, abs=1e-7)


@MARKETS
def test_curves_and_best_responses(case):
    clearing, cap, contract = clear(case), 150, 10
    result = residual_demand(clearing, price_cap=cap)
    for unit in interesting(clearing, result)[:2].itertuples():
        row, detail = unit.unit - 1, result.unit(unit.unit, contract_mw=contract)
        curve, summary = detail.tables["curve"], detail.summary
        assert curve["output_mw"].is_monotonic_increasing
        assert (curve["lmp"].diff()[1:] < 1e-7).all()
        if not any("kink" in warning for warning in detail.warnings) and unit.shape == "bounded":
            assert -detail.tables["observations"]["contribution"].sum() == pytest.approx(unit.derivative)
            assert summary["uncongested_derivative"] <= unit.derivative + 1e-9

        def profit(after, price, row=row, now=unit.lmp):
            price = min(price, max(cap, now))
            return (
                price * (after.units["dispatch_mw"][row] - contract)
                + now * contract
                - after.units["cost"][row]
            )

        for output in np.linspace(case.units["min_mw"][row], case.units["max_mw"][row], 9)[1:-1] + 0.0123:
            after = held(case, {row: output})
            assert bool(after) == (curve["output_mw"].min() < output < curve["output_mw"].max())
            if after:
                price = after.buses["lmp"][unit.bus // 10]
                assert np.interp(output, curve["output_mw"], curve["lmp"]) == pytest.approx(price, abs=1e-6)
                assert profit(after, price) <= summary["profit"] + summary["gain"] + 1e-6
        best = held(case, {row: summary["best_mw"]})
        low, high = best.buses.loc[unit.bus // 10, ["lmp_low", "lmp_high"]]
        assert not (summary["best_price"] > high + 1e-5 or summary["best_price"] < min(low, cap) - 1e-5)
        assert profit(best, summary["best_price"]) == pytest.approx(
            summary["profit"] + summary["gain"], abs=1e-5
        )


@pytest.mark.parametrize("firm", ["Averne Power", "Tidemark", "Fellwater"])
def test_a_firms_price_impacts_and_ways_to_withhold(firm):
    case = read_case("sample:demo")
    clearing = clear(case)
    detail = residual_demand(clearing).firm(firm, withhold_mw=20)
    units = detail.tables["impacts"]["unit"].to_numpy() - 1
    impacts = detail.tables["impacts"].drop(columns=["unit", "name"]).to_numpy()
    outputs, before = clearing.units["dispatch_mw"][units], clearing.units.loc[units]
    for column, unit in enumerate(units):
        after = held(case, {**outputs, unit: outputs[unit] + STEP})
        found, known = (
            ((after.units["lmp"][units] - before["lmp"]) / STEP).to_numpy(),
            np.isfinite(impacts[:, column]),
        )
        assert impacts[known, column] == pytest.approx(found[known], abs=1e-6)
        assert (found[column] * STEP < -0.1) == (impacts[column, column] == -np.inf)
    assert np.linalg.eigvalsh(np.nan_to_num(impacts, neginf=0)).max() < 1e-9

    spare = outputs - before["min_mw"]
    ways = detail.tables["ways"].set_index("way")
    way = "All, pro rata" if "All, pro rata" in ways.index else ways.index[0]
    after = held(case, (outputs - 20 * spare / spare.sum()).to_dict())
    assert ways["withhold_gain"][way] == pytest.approx(
        (after.units["profit"][units] - before["profit"]).sum()
    )
    assert detail.summary["gain"] == ways["gain"].max() > 0
