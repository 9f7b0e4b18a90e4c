"""The switches for N-1 security and reserves, which every page follows."""

import re

import pytest

import engine
from engine.text import dollars
from tests.pages.driving import choose, figure, open_section, press, table_with, text


def test_every_page_follows_the_security_switch(start):
    app = start("sample:pjm5", "clearing.py")
    open_section(app, "Security")
    press(app, "Clear with N-1 security")
    open_section(app, "Security")
    assert figure(app, "Cost of security") == "$6,098/h"
    assert table_with(app, "constraint").constraint.str.contains("on loss of").all()
    for page in ("load_growth.py", "residual_demand.py"):
        app.switch_page(page).run()
        assert not app.exception and "N-1 security" in text(app) and "on loss of" in text(app)


def test_each_post_outage_limit_is_explained_with_its_numbers(start):
    app = start(page="clearing.py")
    choose(app, "n_1", True)
    clearing = engine.clear(engine.read_case("sample:demo"), n_1=True)
    shares = re.findall(r"on loss of \D+?(-?[\d.]+) . \$([\d.]+)/MWh = (-?)\$([\d.]+)/MWh", text(app))
    assert len(shares) == len(clearing.constraints)
    added = [float(sign + adds) for _, _, sign, adds in shares]
    assert added == pytest.approx([float(flow) * float(price) for flow, price, *_ in shares], abs=0.02)
    assert sum(added) == pytest.approx(clearing.buses.lmp.max() - clearing.summary["average_lmp"], abs=0.02)


def test_an_insecure_case_clears_at_the_offered_penalty(start):
    app = start("sample:pjm5", "clearing.py")
    choose(app, "load_scale", 1.55)
    choose(app, "n_1", True)
    assert "No dispatch is secure against every outage." in text(app)
    assert table_with(app, "overload_mw").constraint.str.contains("on loss of").all()
    press(app, "Clear with an overload price")
    assert "The dispatch is not secure." in text(app)
    choose(app, "n_1", False)
    assert "Overload price" not in text(app)


def test_reserves_are_priced_or_said_to_be_left_out(start):
    app = start(page="clearing.py")
    assert "Reserves left out" in text(app)
    open_section(app, "Reserves")
    press(app, "Clear with reserves")
    open_section(app, "Reserves")
    cleared = engine.clear(engine.read_case("sample:demo"), reserves=True)
    assert table_with(app, "set_by").price.tolist() == pytest.approx(
        cleared.reserves.price.tolist(), abs=0.005
    )
    assert figure(app, "Cost") == f"{dollars(cleared.summary['cost'], 0)}/h"
    for page in ("load_growth.py", "residual_demand.py"):
        app.switch_page(page).run()
        assert not app.exception and "without reserves" in text(app)
