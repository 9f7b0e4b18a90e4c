"""The Settlement page, without a browser and in Chromium."""

import pandas as pd
import pytest

import engine
from engine.formats.writing import case_file
from tests.pages.driving import (
    assert_no_names_in_markdown,
    choose,
    figure,
    open_section,
    press,
    table_with,
    text,
    upload,
)
from tests.report.days import RESERVES, small_day

TABS = (
    "Commitment",
    "Load and renewables",
    "Reserves",
    "Statements",
    "Operator's account",
    "Binding limits",
    "Prices by bus",
)
PROFILE = b"hour,load_scale,actual_load_scale\n1,0.5,\n2,0.6,1.0\n"


@pytest.fixture
def days(monkeypatch):
    """The arguments of each day that is settled."""
    calls, settle = [], engine.settle
    monkeypatch.setattr(engine, "settle", lambda case, **given: calls.append(given) or settle(case, **given))
    return calls


@pytest.fixture
def day_page(start, tmp_path):
    def page(case, **saved):
        (tmp_path / "day.json").write_bytes(case_file(case, "day.json", saved).data)
        return start(tmp_path / "day.json", "settlement.py")

    return page


def test_it_opens_on_the_finding_and_says_what_it_assumed(day_page, days):
    app = day_page(small_day(**RESERVES), model="losses")
    said = text(app)
    for words in (
        "With Coal out",
        "$5,000/MWh (assumed)",
        "uses the DC model",
        "whatever the Reserves switch",
    ):
        assert words in said
    for words in ("Reserves left out", "No shortage price", "Model with losses"):
        assert words not in said
    assert figure(app, "Reserve payment") == "$90"
    for tab in TABS:
        open_section(app, tab, "settlement")
    choose(app, "model", "dc")
    choose(app, "reserves", True)
    assert len(days) == 1


def test_saved_settings_the_sidebar_and_the_controls_reach_the_engine(day_page, days):
    app = day_page(small_day(), real_time_scale=1.1, time_limit=5, gap=0.02, n_1=True, shortage_price=900)
    choose(app, "real_time_scale", 120.0)
    names = "real_time_scale", "time_limit", "gap", "n_1", "shortage_price"
    assert [[day[name] for name in names] for day in days] == [[s, 5, 0.02, True, 900] for s in (1.1, 1.2)]
    assert "$900/MWh and an overload after an outage costs $500/MWh (assumed)" in text(app)


def test_an_hour_opens_elsewhere_and_the_day_comes_back_whole(day_page, days):
    app = day_page(small_day(**RESERVES), load_scale=1.1)
    upload(app, "hours.csv", PROFILE)
    day, settled = app.session_state["workspace"], len(days)
    press(app, "Open this hour")
    app.switch_page("clearing.py").run()
    assert "real-time hour 2" in text(app)
    assert [figure(app, label) for label in ("Average price", "Demand served")] == ["$50.00/MWh", "110 MW"]
    open_section(app, "Reserves")
    assert "in reserve, for $30/h." in text(app)
    app.switch_page("settlement.py").run()
    assert app.session_state["workspace"] is day
    assert day.edited
    assert [app.session_state[name] for name in ("load_scale", "reserves", "shortage_price")] == [
        1.1,
        False,
        None,
    ]
    assert "With Coal out" in text(app)
    assert len(days) == settled


def test_edits_to_an_hour_are_not_dropped_unasked(day_page):
    app = day_page(small_day())
    press(app, "Open this hour")
    app.switch_page("edit.py").run()
    upload(app, "owners.csv", b"unit,owner\n1,Other\n")
    app.switch_page("settlement.py").run()
    assert "drops those edits" in text(app)
    press(app, "Back to the day")
    assert "With Coal out" in text(app)


def test_a_case_with_no_fixed_load(start):
    app = start("sample:two_bus", "settlement.py")
    assert "default weekday" in app.expander[0].label
    assert "Real time goes as forecast" in text(app)
    for tab in TABS:
        open_section(app, tab, "settlement")
    choose(app, "settlement_bus", 2, "Prices by bus", "settlement")
    assert len(table_with(app, "day_ahead_lmp")) == 24
    open_section(app, "Statements", "settlement")
    choose(app, "statements", "loads", "Statements", "settlement")
    assert "no fixed load" in text(app)


def test_unserved_load_is_never_folded_away(day_page):
    app = day_page(small_day().replace(notes=("One.", "Two.", "Three.")), real_time_scale=2)
    assert "as 35 MW goes unserved" in text(app)
    [folded] = (part for part in app.main if getattr(part, "label", "").endswith("warnings"))
    assert "Three." in text(folded)
    assert "load is unserved" in text(app)
    assert "load is unserved" not in text(folded)


def test_a_large_case_waits_for_a_click(day_page, days):
    ids = range(1, 501)
    buses = [{"bus": bus, "load_mw": 0.2} for bus in ids]
    branches = [{"from_bus": bus - 1, "to_bus": bus, "reactance_pu": 0.01} for bus in ids[1:]]
    app = day_page(small_day(buses=buses, branches=branches))
    assert not days
    press(app, "Settle the day")
    app.run()
    assert "With Coal out" in text(app)
    assert len(days) == 1


def test_a_failure_is_explained_and_can_be_retried(day_page, monkeypatch):
    def give_up(case, **given):
        raise engine.SolverError("It gave up.")

    with monkeypatch.context() as patch:
        patch.setattr(engine, "settle", give_up)
        app = day_page(small_day())
    assert "It gave up." in text(app)
    press(app, "Try again")
    assert "With Coal out" in text(app)


def test_names_stay_out_of_markdown(start, tmp_path, marked_up_case):
    (tmp_path / "names.m").write_bytes(marked_up_case)
    app = start(tmp_path / "names.m", "settlement.py")
    for tab in TABS:
        open_section(app, tab, "settlement")
        assert_no_names_in_markdown(app)


def test_settle_a_day_in_a_browser(visit, expect):
    page = visit("/settlement?case=pjm5&real_time_scale=1.05")
    headline, idle = page.locator(".headline"), page.locator("[data-test-script-state=notRunning]")
    expect(headline).to_contain_text("above forecast")
    scale = page.get_by_role("spinbutton", name="Real-time load")
    expect(scale).to_have_value("105")
    idle.wait_for()
    scale.fill("100")
    scale.press("Enter")
    expect(headline).to_contain_text("Real time goes as forecast")
    page.wait_for_function("location.search.endsWith('real_time_scale=1')")

    page.get_by_text("Use your own day").click()
    profile = {"name": "hours.csv", "mimeType": "text/csv", "buffer": PROFILE}
    page.locator("input[type=file]").set_input_files(profile)
    expect(headline).to_contain_text("With load 360 MW above forecast")
    idle.wait_for()
    finding = headline.inner_text()
    page.get_by_role("tab", name="Operator's account").click()
    expect(page.get_by_text("which leaves $0.00")).to_be_visible()
    idle.wait_for()
    with page.expect_download() as download:
        page.get_by_role("button", name="All tables as a workbook").click()
    hours = pd.read_excel(download.value.path(), "hours", engine="openpyxl")
    assert hours["real_time_load_mw"].tolist() == pytest.approx([450, 900])

    page.get_by_role("button", name="Open this hour").click()
    expect(headline).to_contain_text("Line E-D is full")
    idle.wait_for()
    page.get_by_role("link", name="Back to the day").click()
    expect(headline).to_have_text(finding)
    expect(page.locator(".context")).to_contain_text("Edited")
