"""The pages without a browser."""

import re
from pathlib import Path

import pytest

import engine
from pages._memo import Memo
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

SECTIONS = "Offer stack", "Sorted prices", "Losses", "Money", "Tables"


def test_it_opens_on_the_demo(start):
    app = start()
    assert "Demo market" in text(app)
    assert figure(app, "Buses") == str(len(engine.read_case("sample:demo").buses))
    assert "Load (MW)" in app.dataframe[0].proto.columns


def test_a_first_case_that_is_gone_falls_back_to_the_demo(start, tmp_path):
    assert "gone.m was not opened, so Demo market stays in place" in text(start(tmp_path / "gone.m"))


def test_another_case_starts_from_the_default_settings(start):
    app = start()
    app.slider(key="load_scale").set_value(1.2).run()
    app.radio[0].set_value("pjm5").run()
    assert figure(app, "Buses") == "5"
    assert app.slider(key="load_scale").value == 1


def test_a_failed_upload_lists_every_problem_and_keeps_the_case(start, marked_up_case):
    app = start("sample:ieee14")
    upload(app, "<b>bad.m", marked_up_case + b"mpc.branch(1, 2) = 77; mpc.gen(2, 1) = 88;")
    assert "<b>bad.m was not opened" in text(app)
    assert app.dataframe[0].value[["table", "row"]].to_numpy().tolist() == [["units", 2], ["branches", 1]]
    assert figure(app, "Buses") == "14"
    press(app, "Dismiss")
    assert "was not opened" not in text(app)


def test_the_load_slider_changes_the_prices(start):
    app = start("sample:pjm5", "clearing.py")
    assert figure(app, "Highest price") == "$35.00/MWh"
    app.slider(key="load_scale").set_value(0.5).run()
    assert "every bus pays $10.00/MWh, set by Brighton" in text(app)


def test_the_picker_explains_a_bus(start):
    app = start("sample:pjm5", "clearing.py")
    assert "One more MW at bus D costs $35.00" in text(app)
    app.selectbox[0].set_value(1).run()
    assert "One more MW at bus B costs $23.68" in text(app)


def test_an_infeasible_case_clears_with_one_click(start):
    app = start("sample:pjm5", "clearing.py")
    app.slider(key="load_scale").set_value(2.0).run()
    with pytest.raises(engine.InfeasibleError) as raised:
        engine.clear(engine.read_case("sample:pjm5"), load_scale=2)
    short, limits = (table.value for table in app.dataframe)
    assert short["short_mw"].sum() == pytest.approx(raised.value.buses["short_mw"].sum(), abs=0.02)
    assert limits["constraint"].tolist() == raised.value.constraints["constraint"].tolist()
    assert not app.metric
    press(app, "Clear with a shortage price")
    assert "of load goes unserved" in text(app)
    assert app.number_input(key="shortage_price").value == 5000


def test_a_case_without_offers_asks_for_them(start, awkward):
    assert "Complete the table of offers" in text(start(awkward / "no_offers.m", "clearing.py"))


def test_a_solver_failure_is_explained_and_can_be_retried(start, monkeypatch):
    def give_up(case, **settings):
        raise engine.SolverError("The solver ran out of time.")

    with monkeypatch.context() as patch:
        patch.setattr(engine, "clear", give_up)
        app = start("sample:pjm5", "clearing.py")
    assert "The solver ran out of time." in text(app)
    press(app, "Try again")
    assert "Line E-D is full" in text(app)


def test_no_page_repeats_a_clearing(start, monkeypatch):
    scales, clear = [], engine.clear

    def counting(case, **settings):
        scales.append(settings["load_scale"])
        return clear(case, **settings)

    monkeypatch.setattr(engine, "clear", counting)
    app = start("sample:pjm5", "clearing.py")
    for scale in (1.1, 1.0):
        app.slider(key="load_scale").set_value(scale).run()
    app.switch_page("case.py").run().switch_page("clearing.py").run()
    open_section(app, "Money")
    assert scales == [1.0, 1.1]


def test_names_never_reach_markdown(start, marked_up_case):
    app = start()
    upload(app, "grid.m", marked_up_case)
    app.switch_page("clearing.py").run()
    assert "bus <b>x</b> pays $25.00/MWh more than bus $a$" in text(app)
    for section in SECTIONS:
        open_section(app, section)
        assert_no_names_in_markdown(app)


@pytest.mark.parametrize(
    "source", [*AWKWARD, "sample:two_bus", "sample:three_bus"], ids=lambda s: Path(s).name
)
def test_every_awkward_case_gives_prices_or_the_reason(start, source):
    app = start(source, "clearing.py")
    try:
        summary = engine.clear(engine.read_case(source)).summary
    except engine.NodalisError as error:
        assert str(error).splitlines()[0].split(". ")[0] in text(app)
        return
    assert float(re.sub(r"[^\d.-]", "", figure(app, "Cost"))) == pytest.approx(summary["cost"], abs=0.5)
    for section in SECTIONS[1:]:
        open_section(app, section)


def test_a_memo_drops_what_was_used_longest_ago():
    memo, computed = Memo(2), []
    for key in "abacab":
        memo.get(key, lambda key=key: computed.append(key))
    assert computed == list("abcb")


def test_the_model_follows_the_user_and_splits_the_surplus(start):
    app = start("sample:six_bus")
    choose(app, "model", "losses")
    app.switch_page("clearing.py").run()
    assert figure(app, "Losses") == "4.28 MW"
    open_section(app, "Money")
    parts = "Market surplus", "Congestion rent", "Phase-shifter rent", "Loss surplus"
    assert [figure(app, part) for part in parts] == ["$550/h", "$488/h", "$0/h", "$62/h"]
    assert "$62/h of loss surplus" in text(app)


def test_both_models_are_compared_and_each_is_cleared_once(start, monkeypatch):
    models, clear = [], engine.clear
    monkeypatch.setattr(
        engine, "clear", lambda case, **how: models.append(how["model"]) or clear(case, **how)
    )
    app = start("sample:six_bus", "clearing.py")
    choose(app, "model", "losses")
    open_section(app, "Losses")
    shown = table_with(app, "dc_lmp").sort_index()
    for model in ("dc", "losses"):
        prices = clear(engine.read_case("sample:six_bus"), model).buses["lmp"]
        assert shown[f"{model}_lmp"].tolist() == pytest.approx(prices.tolist(), abs=0.005)
    assert models == ["dc", "losses"]


@pytest.mark.parametrize("error", [engine.InfeasibleError, engine.SolverError])
def test_a_failure_with_losses_leaves_the_dc_model_one_click_away(start, monkeypatch, error):
    def fail_with_losses(case, clear=engine.clear, **settings):
        if settings["model"] == "losses":
            raise error("It fails with losses.")
        return clear(case, **settings)

    monkeypatch.setattr(engine, "clear", fail_with_losses)
    app = start("sample:pjm5", "clearing.py")
    open_section(app, "Losses")
    assert "There are no prices with losses to compare with. It fails with losses." in text(app)
    choose(app, "model", "losses")
    assert not app.metric
    press(app, "Use the DC model")
    assert "Line E-D is full" in text(app)


def test_an_unlimited_rating_is_blank(start):
    app = start("sample:six_bus")
    choose(app, "case_table", "branches")
    assert table_with(app, "rating_mw")["rating_mw"].dropna().tolist() == [18, 45]
