import numpy as np
import pytest

from engine import clear, equilibrium, read_case, residual_demand
from engine.case import edited
from engine.report import equilibrium_figures, power_figures, power_findings, residual_figures


def study(name):
    return residual_demand(clear(read_case(f"sample:{name}")))


def by_name(figure):
    return {trace.name: trace for trace in figure.data}


def point(trace):
    return trace.x[0], trace.y[0]


def test_the_curve_meets_the_offer_at_the_clearing_point():
    drawn = by_name(residual_figures.curve_figure(study("two_bus").unit(1, withhold_mw=50)))
    assert point(drawn["Clearing point"]) == pytest.approx((200, 20))
    for name in ("Residual demand", "Its offer"):
        assert np.interp(200, drawn[name].x, drawn[name].y) == pytest.approx(20)
    assert point(drawn["Withholding"]) == pytest.approx((150, 30))
    assert point(drawn["Best response"]) == pytest.approx((1000 / 9, 340 / 9))
    assert drawn["Kink"].text[0] == "1"
    assert "line West-East fills" in drawn["Kink"].hovertext[0]


def test_the_best_response_is_the_peak_of_the_profit_curve():
    drawn = by_name(residual_figures.profit_figure(study("pjm5").unit("Brighton", contract_mw=100)))
    assert drawn["Best response"].y[0] == pytest.approx(max(drawn["Profit"].y))


def test_a_vertical_step_is_one_kink_with_both_prices():
    kinks = residual_figures.kinks(study("pjm5").unit("Brighton"))
    assert kinks.loc[0, ["output_mw", "lmp_before", "lmp_after"]].tolist() == pytest.approx([170, 35, 30])


def test_the_cap_runs_off_the_axis_until_it_is_asked_for():
    pivotal = study("three_bus").unit(3)
    near, whole = (residual_figures.curve_figure(pivotal, every_price=every) for every in (False, True))
    assert 40 < near.layout.yaxis.range[1] < 200 < 1000 < whole.layout.yaxis.range[1]
    assert "Best response" in near.layout.annotations[0].text
    assert not whole.layout.annotations


def test_an_offer_with_no_maximum_is_drawn_with_finite_points():
    case = edited(read_case("sample:two_bus"), "units", [0], max_mw=np.inf)
    offer = by_name(residual_figures.curve_figure(residual_demand(clear(case)).unit(1)))["Its offer"]
    assert offer.y == pytest.approx(10 + 0.05 * np.array(offer.x))
    assert 200 <= max(offer.x) < np.inf


def test_a_firms_best_response_lies_on_its_best_way():
    firm = study("demo").firm("Tidemark")
    for value in ("lmp", "profit"):
        best_way, *_, star = residual_figures.ways_figure(firm, value).data
        assert np.interp(star.x[0], best_way.x[::-1], best_way.y[::-1]) == pytest.approx(star.y[0], rel=1e-3)


def test_unbounded_values_read_as_words_on_the_network():
    result = study("pjm5")
    colouring = power_figures.power_colouring(result, result.screen(), "lerner")
    assert np.isnan(colouring.values[1])
    assert [colouring.amount(colouring.values[bus]) for bus in (0, 4)] == ["0.0 %", "Unbounded"]
    assert colouring.missing == "No supplier"


def test_an_untraced_gain_is_not_drawn_as_zero():
    result = study("pjm5")
    colouring = power_figures.power_colouring(result, result.screen(1), "gain")
    assert np.isnan(colouring.values[[0, 3]]).all()
    assert colouring.missing == "No supplier, or not traced"


def test_the_fit_of_example_three():
    unit = study("three_bus").unit(2)
    assert power_figures.fit_figure(unit, "weight").data[0].text == ("100", "Flat offer")
    assert sum(power_figures.fit_figure(unit, "contribution").data[0].x) == pytest.approx(25)


def test_the_heat_map_holds_the_matrix():
    firm = study("demo").firm("Tidemark")
    assert power_figures.impacts_figure(firm).data[0].z == pytest.approx(
        firm.tables["impacts"].iloc[:, 2:].to_numpy()
    )
    assert power_figures.impacts_figure(study("pjm5").firm("Brighton")).data[0].text[0][0] == "Unbounded"


def test_the_relief_given_adds_up_to_what_is_needed():
    rows = study("demo").counterflow.query("constraint == 'Transformer Wesgate-Minster'")
    given, _, needed = power_figures.relief_figure(rows).data
    assert sum(given.x) == pytest.approx(needed.x[0])
    assert "2 firms fail the test, and Averne Power is pivotal alone" in power_findings.relief_finding(rows)


def test_the_iterations_run_from_true_costs_to_the_equilibrium():
    result = equilibrium(clear(read_case("sample:four_bus")))
    ends = [line.y[end] for line in equilibrium_figures.iterations_figure(result).data for end in (0, -1)]
    assert ends == pytest.approx([0.35, 8.406887, 0.45, 1.337320], abs=1e-6)
    change = equilibrium_figures.comparison(result).set_index("measure")["change"]
    assert change["Social cost ($/h)"] == pytest.approx(result.summary["welfare_loss"])


def test_a_last_round_is_not_called_an_equilibrium():
    result = equilibrium(clear(read_case("sample:three_bus")))
    assert not result.summary["is_equilibrium"]
    assert list(by_name(equilibrium_figures.against_competition_figure(result, "lmp"))) == [
        "Competitive",
        "Last round",
    ]
    assert power_findings.slopes_finding(result) == ""
