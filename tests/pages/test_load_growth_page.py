"""The Load growth page without a browser."""

import numpy as np
import pytest

import engine
from engine.case import edited, with_outages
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

PAGE = "load_growth.py"
SECTIONS = (
    *("Segments", "Critical levels", "Why here?", "Dispatch", "Limits"),
    *("Slopes", "Network", "Outages", "Forecast", "Line rating", "Study"),
)
PJM5 = engine.read_case("sample:pjm5")


@pytest.fixture
def app(start):
    return start("sample:pjm5", PAGE)


def tour(app):
    for section in SECTIONS:
        open_section(app, section, "growth")
        yield section


def test_one_click_gives_the_papers_table(start):
    app = start(page=PAGE)
    press(app, "Paper's example")
    assert "At 963.9 MW, 63.9 MW above now, line A-B fills and Solitude becomes marginal." in text(app)
    assert (figure(app, "Next critical level"), figure(app, "Most load")) == ("963.9 MW", "1,484.1 MW")
    table = table_with(app, "marginal_units")
    assert table["from_mw"].tolist() == pytest.approx([0, 600, 640, 711.8, 742.8, 963.9, 1137.0], abs=0.05)
    assert table.filter(like="lmp_at").iloc[4].tolist() == pytest.approx(
        engine.clear(PJM5).buses["lmp"], abs=0.005
    )


def test_why_explains_the_next_level_and_any_other(app):
    open_section(app, "Why here?", "growth")
    assert table_with(app, "allows_mw")["allows_mw"][0] == pytest.approx(63.94, abs=0.01)
    assert table_with(app, "incremental_cost")["name"][0] == "Solitude"
    second = 1, float(engine.trace_load(PJM5, from_mw=0).levels["at_mw"][1])
    choose(app, "why_level", second, "Why here?", "growth")
    assert table_with(app, "allows_mw")["allows_mw"][0] == pytest.approx(40)


def test_one_bus_says_how_much_it_can_take(app):
    choose(app, "growth_kind", "bus")
    choose(app, "growth_bus", 3)
    room = engine.trace_load(PJM5, pattern="bus:4").summary["max_load_mw"] - 900
    assert f"Bus D can take {room:.1f} MW of new load. Its price stays at $35.00/MWh" in text(app)
    assert table_with(app, "marginal_units")["from_mw"][0] == 600


def test_bad_factors_and_ranges_are_explained_and_can_be_corrected(app):
    choose(app, "growth_kind", "own")
    choose(app, "growth_factors", "Nowhere=1")
    assert "no bus Nowhere" in text(app)
    choose(app, "growth_factors", "B=1, C=3")
    choose(app, "growth_range", "own")
    choose(app, "growth_from", 1000.0)
    choose(app, "growth_to", 1000.0)
    assert "nothing to trace" in text(app)
    choose(app, "growth_to", 800.0)
    table = table_with(app, "marginal_units")
    assert (table["from_mw"].min(), table["to_mw"].max()) == (800, 1000)


def test_an_infeasible_scenario_leaves_the_others(app):
    open_section(app, "Outages", "growth")
    choose(app, "scenario_c", [f"unit:{unit}" for unit in range(1, 6)], "Outages", "growth")
    table = table_with(app, "scenario")
    assert "has no curve" in text(app)
    assert table["max_load_mw"].isna().tolist() == [False, False, False, True]
    without = engine.clear(with_outages(PJM5, ["branch:E-D"]))
    assert table["cost_now"][2] == pytest.approx(without.summary["cost"], abs=0.5)


def test_a_forecast_on_a_critical_level_is_an_even_chance(app):
    open_section(app, "Forecast", "growth")
    choose(app, "forecast_mean", 963.94, "Forecast", "growth")
    choose(app, "forecast_deviation", 10.0, "Forecast", "growth")
    assert "Line A-B binds with a probability of 50%" in text(app)
    choose(app, "forecast_deviation", 0.0, "Forecast", "growth")
    assert "standard deviation above 0" in text(app)


def test_an_upgrade_saves_what_a_fresh_clearing_does(app):
    open_section(app, "Line rating", "growth")
    upgraded = engine.clear(edited(PJM5, "branches", [5], rating_mw=264.0))
    saving = engine.clear(PJM5).summary["cost"] - upgraded.summary["cost"]
    assert f"An upgrade of 24 MW, to 264 MW, saves ${saving:,.2f}/h" in text(app)


def test_the_network_follows_the_load_and_survives_a_narrower_range(app):
    open_section(app, "Network", "growth")
    choose(app, "network_load_.*", 620.0, "Network", "growth")
    assert np.allclose(table_with(app, "lmp")["lmp"], 14)
    choose(app, "growth_range", "near", "Network", "growth")
    assert "At 855 MW: Line E-D is full" in text(app)


def test_other_settings_keep_every_tab_working(app):
    choose(app, "model", "losses")
    assert "uses the DC model" in text(app)
    choose(app, "load_scale", 2.0)
    assert all(
        "The present 1,800 MW cannot be served, but 0 MW to 1,484.1 MW can" in text(app) for _ in tour(app)
    )
    choose(app, "shortage_price", 1000.0)
    assert all(figure(app, "Most load") == "1,484.1 MW" for _ in tour(app))
    choose(app, "load_scale", 0.0)
    assert all("can take" in text(app) for _ in tour(app))


@pytest.mark.parametrize(
    "case", ["sample:demo", "sample:ieee118", *AWKWARD], ids=lambda case: str(case).split("/")[-1]
)
def test_every_tab_gives_a_result_or_a_reason(start, case):
    app, reason = start(case, PAGE), "has no offers" if "no_offers" in str(case) else "nothing to trace"
    for _ in tour(app):
        assert app.get("plotly_chart") or reason in text(app)


def test_names_stay_text(start, marked_up_case):
    app = start()
    upload(app, "names.m", marked_up_case)
    app.switch_page(PAGE).run()
    for _ in tour(app):
        assert_no_names_in_markdown(app)
    assert "line $a$-<b>x</b>" in text(app)


def test_a_case_without_offers_is_not_blamed_on_the_pattern(start, awkward):
    said = text(start(awkward / "no_offers.m", PAGE))
    assert "The case has no offers" in said
    assert "pattern" not in said
