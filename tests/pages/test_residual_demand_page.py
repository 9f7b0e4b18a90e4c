"""The Residual demand page without a browser."""

import re

import numpy as np
import pytest

import engine
from tests.pages.driving import (
    AWKWARD,
    assert_no_names_in_markdown,
    choose,
    figure,
    open_section,
    press,
    table_with,
    text,
    upload,
)

PAGE = "residual_demand.py"
SECTIONS = "Ranking", "Network", "Three-supplier test", "Unit", "Owner", "Least squares", "Equilibrium"


def tour(app):
    for section in SECTIONS:
        open_section(app, section, "power")
        yield section


def set_in(app, section, name, value):
    choose(app, name, value, section, "power")


def assert_no_raw_infinity(app):
    said = " ".join([text(app), *(metric.value for metric in app.metric)])
    assert not re.search(r"\b(inf|infinity|nan)\b", said, re.IGNORECASE)
    assert not any(np.isinf(table.value.select_dtypes(float)).any(axis=None) for table in app.dataframe)


def test_it_leads_with_the_most_powerful_firm_and_follows_the_cap(start):
    app = start(page=PAGE)
    assert "Averne Power has the most market power" in text(app)
    assert "The limit that lets it is transformer Sudgate-Foundry." in text(app)
    set_in(app, "Ranking", "power_cap", 500.0)
    screen = engine.residual_demand(engine.clear(engine.read_case("sample:demo")), price_cap=500).screen()
    gains = screen.tables["firms"]["gain"]
    assert figure(app, "Largest gain") == f"${gains[0]:,.0f}/h"
    assert table_with(app, "rsi")["gain"].tolist() == pytest.approx(gains.tolist(), abs=0.5)


def test_each_example_opens_on_its_point(start):
    app = start(page=PAGE)
    press(app, "Example 1")
    assert figure(app, "Derivative") == "-5 MW per $/MWh"
    press(app, "Example 2")
    assert figure(app, "Status") == "Equilibrium"
    assert "8.406887 for West Generator and 1.337320 for North Generator" in text(app)
    press(app, "Example 3")
    assert figure(app, "With no congestion") == "Perfectly elastic"
    assert table_with(app, "coefficient").iloc[0].tolist()[1:] == [-1.5, "Unbounded", "Perfectly elastic"]


def test_withholding_a_contract_and_true_costs(start):
    app = start("sample:two_bus", PAGE)
    open_section(app, "Unit", "power")
    set_in(app, "Unit", "power_withhold_1", 50.0)
    assert "Withholding 50 MW lifts its price by $10.00/MWh" in text(app)
    set_in(app, "Unit", "power_contract_1", 200.0)
    assert figure(app, "Best response") == "200 MW at $20.00/MWh"
    set_in(app, "Unit", "power_cost_1", 0.0)
    assert figure(app, "Best response") == "250 MW at $10.00/MWh"
    set_in(app, "Unit", "power_unit", 2)
    assert figure(app, "Best response") == "128.6 MW at $48.93/MWh"


def test_stepped_offers_are_explained_and_lead_with_the_curve(start):
    app = start("sample:pjm5", PAGE)
    assert "No elastic supply or demand." in text(app)
    units = table_with(app, "lerner").set_index("name")
    assert units.loc["Brighton", ["price_impact", "lerner"]].tolist() == ["Unbounded"] * 2
    assert units.loc["Alta", "derivative"] == "Perfectly elastic"
    open_section(app, "Unit", "power")
    assert text(app).index("Withholding 57.4 MW") < text(app).index("Brighton is vertical")


def test_the_model_with_losses_gives_the_dc_answer_and_says_so(start):
    app = start(page=PAGE)
    gain = figure(app, "Largest gain")
    set_in(app, "Ranking", "model", "losses")
    assert "This page uses the DC model" in text(app)
    assert figure(app, "Largest gain") == gain


def test_choices_survive_other_loads_and_an_infeasible_one(start):
    app = start(page=PAGE)
    open_section(app, "Three-supplier test", "power")
    set_in(app, "Three-supplier test", "power_limit", "Transformer Norgate-Kiln Row")
    set_in(app, "Three-supplier test", "load_scale", 0.7)
    assert "Kiln Row needs" not in text(app)
    set_in(app, "Three-supplier test", "load_scale", 2.0)
    assert not app.metric
    assert any(box.label.startswith("Price cap") for box in app.number_input)
    set_in(app, "Three-supplier test", "load_scale", 1.0)
    assert "Transformer Norgate-Kiln Row needs 32.5 MW of relief" in text(app)


def test_gains_that_are_not_traced_say_so(start):
    app = start("sample:ieee300", PAGE)
    set_in(app, "Ranking", "power_curves", 5)
    assert "has the most market power of the firms traced" in text(app)
    assert "Not traced" in table_with(app, "lerner")["gain"].tolist()
    set_in(app, "Ranking", "power_curves", 100)
    assert table_with(app, "lerner")["gain"].dtype == float


def test_cycling_is_a_result(start):
    app = start("sample:three_bus", PAGE)
    open_section(app, "Equilibrium", "power")
    set_in(app, "Equilibrium", "power_kind", "sfe")
    set_in(app, "Equilibrium", "power_players", [])
    assert figure(app, "Status") == "Cycles"
    assert "not an equilibrium" in text(app)
    assert "other joint moves are not tried" in text(app)


def test_on_a_large_case_an_equilibrium_waits_for_a_click(start, monkeypatch):
    monkeypatch.setattr("pages._power_equilibrium._MANY_UNITS", 1)
    app = start("sample:two_bus", PAGE)
    open_section(app, "Equilibrium", "power")
    assert "Status" not in [metric.label for metric in app.metric]
    app.session_state["power_section"] = "Equilibrium"
    press(app, "Seek the equilibrium")
    open_section(app, "Equilibrium", "power")
    assert figure(app, "Status") == "Equilibrium"


@pytest.mark.parametrize("by", ["gain", "price_impact", "lerner", "rsi", "derivative"])
def test_every_measure_colours_the_network(start, by):
    app = start("sample:pjm5", PAGE)
    open_section(app, "Network", "power")
    set_in(app, "Network", "power_colour", by)
    assert "Infinity" not in app.get("plotly_chart")[0].proto.spec


@pytest.mark.parametrize(
    "case", ["sample:demo", "sample:pjm5", *AWKWARD], ids=lambda case: str(case).split("/")[-1]
)
def test_every_tab_speaks_in_words_and_finite_numbers(start, case):
    app = start(case, PAGE)
    for _ in tour(app) if app.tabs else [None]:
        assert_no_raw_infinity(app)


def test_names_stay_text(start, marked_up_case):
    app = start()
    upload(app, "names.m", marked_up_case)
    app.switch_page(PAGE).run()
    assert "$o$ has the most market power" in text(app)
    for _ in tour(app):
        assert_no_names_in_markdown(app)


def test_a_low_cap_does_not_take_the_place_of_the_note_on_stepped_offers(start):
    app = start("sample:pjm5", PAGE)
    choose(app, "power_cap", 25.0)
    assert "No elastic supply or demand. No sloped offer or bid is marginal" in text(app)
    assert "already above the cap" in text(app)
