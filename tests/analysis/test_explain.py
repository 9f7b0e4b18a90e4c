import numpy as np
import pytest

from engine import InputError, clear, explain_price, read_case
from engine.report.findings import explanation_finding
from tests.markets import awkward, feasible_markets, paper, small, with_extra_load


def test_li_and_bo_bus_b_is_served_by_the_two_marginal_units():
    want = paper("li_bo_pjm5")
    factors, price = want["shift_factors_ED"], want["lmp"][1]
    explanation = explain_price(clear(read_case("sample:pjm5")), "B")
    from_brighton = factors[1] / factors[4]
    assert explanation.moves["name"].tolist() == ["Sundance", "Brighton"]
    assert explanation.moves["change_mw"].tolist() == pytest.approx([1 - from_brighton, from_brighton])
    assert explanation.summary["reference_price"] == pytest.approx(want["objective_load_slope"])
    assert explanation.constraints["adds"].tolist() == pytest.approx([price - want["objective_load_slope"]])
    assert explanation.summary["resolved_cost"] == pytest.approx(price)
    assert explanation_finding(explanation) == (
        "One more MW at bus B costs $23.68/h: Sundance rises 0.547 MW and Brighton rises 0.453 MW."
    )


@pytest.mark.parametrize("case", feasible_markets(20), ids=lambda case: case.name)
def test_both_sums_give_the_price_and_the_moves_match_a_new_clearing(case):
    before = clear(case)
    row = before.buses["lmp_high"].replace(np.inf, np.nan).idxmax()
    explanation = explain_price(before, before.buses["bus"][row])
    summary, moves = explanation.summary, explanation.moves
    assert summary["confirmed"]
    assert summary["lmp"] == pytest.approx(before.buses["lmp_high"][row])
    assert moves["cost"].sum() == pytest.approx(summary["lmp"])
    assert summary["reference_price"] + explanation.constraints["adds"].sum() == pytest.approx(summary["lmp"])

    after = clear(with_extra_load(case, row, summary["check_mw"]))
    assert (after.summary["cost"] - before.summary["cost"]) / summary["check_mw"] == pytest.approx(
        summary["predicted_cost"], abs=1e-5
    )
    if not any("Offers tie" in warning for warning in before.warnings):
        change = (after.units["dispatch_mw"] - before.units["dispatch_mw"]) / summary["check_mw"]
        predicted = moves.groupby("unit")["change_mw"].sum().reindex(before.units["unit"], fill_value=0)
        assert change.tolist() == pytest.approx(predicted.tolist(), abs=1e-5)


def test_the_check_shrinks_when_a_unit_is_about_to_fill():
    explanation = explain_price(clear(small([49.5], [(1, 0, 50, 10), (1, 0, 50, 20)])), 1)
    assert explanation.summary["holds_for_mw"] == pytest.approx(0.5)
    assert explanation.summary["resolved_cost"] == pytest.approx(10)
    assert "change after 0.5 MW" in explanation.warnings[0]


def test_where_no_more_can_be_served_the_last_mw_is_explained():
    explanation = explain_price(clear(small([100], [(1, 0, 50, 10), (1, 0, 50, 20)])), 1)
    assert (explanation.summary["direction"], explanation.summary["confirmed"]) == ("less", True)
    assert explanation.moves[["unit", "change_mw", "cost"]].to_numpy().tolist() == [[2, 1, 20]]


def test_unserved_load_is_a_move():
    moves = explain_price(clear(awkward("load_cut_off"), shortage_price=500), 3).moves
    assert moves[["name", "cost"]].to_numpy().tolist() == [["Unserved load at 3", 500]]


@pytest.mark.parametrize(("bus", "cause"), [(66, "out of service"), (67, "no bus 67")])
def test_a_bus_without_a_price_is_refused(bus, cause):
    with pytest.raises(InputError, match=cause):
        explain_price(clear(awkward("out_of_service")), bus)
