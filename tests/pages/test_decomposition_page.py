"""The Decomposition page without a browser."""

import numpy as np
import pytest

import engine
from tests.markets import paper
from tests.pages.driving import (
    AWKWARD,
    assert_no_names_in_markdown,
    choose,
    open_section,
    press,
    table_with,
    text,
    upload,
)

PAGE = "decomposition.py"
SECTIONS = (
    *("Compare by bus", "Components and network", "Congestion rights"),
    *("Congestion by limit", "Factors", "Sensitivities"),
)
PAPER = paper("orfanogianni_gross_six_bus")


def components(app, name):
    """As (policies, buses), from the first tab."""
    table = table_with(app, "congestion")
    return table[name].to_numpy().reshape(table["policy"].nunique(), -1)


def policies(app):
    return table_with(app, "loss_part")["policy"].tolist()


@pytest.fixture
def app(start):
    app = start(page=PAGE)
    press(app, "Paper's cases")
    return app


def test_it_opens_on_a_comparison_and_offers_losses(start):
    app = start(page=PAGE)
    assert len(policies(app)) == 4
    assert "zero because the DC model has no losses" in text(app)
    press(app, "Clear with losses")
    assert "losses by up to" in text(app)
    assert "is zero because" not in text(app)


def test_a_case_without_resistance_says_so(start):
    app = start("sample:pjm5", PAGE)
    press(app, "Clear with losses")
    assert "no branch in service has any resistance" in text(app)


def test_with_one_price_the_first_path_still_has_two_ends(start):
    app = start("sample:ieee118", PAGE)
    open_section(app, "Congestion rights", "decomposition")
    assert "from bus 1 to bus 118 is charged $0.00/h" in text(app)


def test_one_click_gives_the_papers_cases(app):
    for name in ("loss", "congestion"):
        want = [PAPER[f"case_{letter}_{name}_component"] for letter in "abcd"]
        assert components(app, name) == pytest.approx(np.array(want), abs=1e-3)
    open_section(app, "Congestion rights", "decomposition")
    choose(app, "ftr_mw", 10.0, "Congestion rights")
    want = [10 * PAPER[f"case_{letter}_congestion_4_minus_1"] for letter in "abcd"]
    assert table_with(app, "ftr_payout")["ftr_payout"].tolist() == pytest.approx(want, abs=0.01)


def test_one_click_gives_table_ii(app):
    press(app, "Paper's Table II")
    want = [PAPER[f"table_II_case_{number}_congestion"] for number in range(1, 5)]
    assert components(app, "congestion") == pytest.approx(np.array(want), abs=1e-3)
    assert "congestion rights pay the same" in text(app)


@pytest.mark.parametrize(
    ("weights", "reason"), [("1=1, 2=-1", "sum to zero"), ("99=1", "no bus 99"), ("<b>1", "not as '<b>1'")]
)
def test_a_bad_policy_is_explained_and_nothing_is_lost(app, weights, reason):
    others = policies(app)[1:]
    choose(app, "policy_0_weights", weights)
    assert reason in text(app)
    assert (policies(app), app.text_input[0].value) == (others, weights)
    choose(app, "policy_0_weights", "1=2, 2=2")
    assert "Weights 1=2, 2=2: The weights were scaled" in text(app)


def test_two_to_six_policies(app):
    for _ in range(2):
        press(app, "Add a policy")
    assert len(policies(app)) == 6
    assert next(button for button in app.button if button.label == "Add a policy").disabled
    for _ in range(4):
        press(app, "Remove")
    assert policies(app) == ["Load weights", "Generation weights"]
    assert app.button(key="remove_0").disabled
    for place in (0, 1):
        choose(app, f"policy_{place}_kind", "weights")
        choose(app, f"policy_{place}_weights", "")
    assert "None of these policies can be used" in text(app)
    press(app, "Reset the policies")
    assert len(policies(app)) == 4


def test_a_general_policy_outlasts_a_change_of_marginal_buses(app):
    for name, value in {
        "kind": "general",
        "reference": "price",
        "price": 12.0,
        "marginal_losses": "1=0.25",
    }.items():
        choose(app, f"policy_0_{name}", value)
    assert (components(app, "energy")[0, 0], components(app, "loss")[0, 0]) == (12, 0.25)
    choose(app, "load_scale", 0.7)
    assert "only at a marginal bus, and not at Ash" in text(app)
    choose(app, "load_scale", 1.0)
    assert components(app, "loss")[0, 0] == 0.25


def test_choices_outlast_the_page_but_not_the_case(start):
    app = start("sample:ieee118", PAGE)
    choose(app, "policy_2_bus", 100)
    choose(app, "extra_buses", [50])
    app.switch_page("case.py").run().switch_page(PAGE).run()
    assert 51 in table_with(app, "congestion")["bus"].tolist()
    assert app.selectbox(key="policy_2_bus_1").value == 100
    app.switch_page("case.py").run()
    choose(app, "shelf", "Examples")
    app.radio[0].set_value("pjm5").run().switch_page(PAGE).run()
    assert policies(app)[2] == "Bus E"


def test_the_factor_tables_follow_the_policy(app):
    open_section(app, "Factors", "decomposition")
    shown = table_with(app, "loss_factor")["loss_factor"]
    assert shown.tolist() == pytest.approx(PAPER["case_a_loss_factors"], abs=1e-4)
    choose(app, "policy_0_kind", "independent", "Factors")
    choose(app, "factor_table", "w", "Factors")
    assert app.dataframe[0].value.iloc[3:, 2:].to_numpy() == pytest.approx(np.array(PAPER["W"]), abs=1e-4)


def test_a_sensitivity_outlasts_its_limit(app):
    open_section(app, "Sensitivities", "decomposition")
    choose(app, "raised", "limit", "Sensitivities")
    choose(app, "raised_limit", "Line Cedar-Fir", "Sensitivities")
    assert "Raising the limit on Line Cedar-Fir by 1 MW" in text(app)
    choose(app, "load_scale", 0.7, "Sensitivities")
    assert "Cedar-Fir" not in text(app)
    choose(app, "raised", "load", "Sensitivities")
    assert table_with(app, "dispatch_change")["dispatch_change"].sum() == pytest.approx(1, abs=0.1)


def test_names_never_reach_markdown(start, marked_up_case):
    app = start()
    upload(app, "grid.m", marked_up_case)
    app.switch_page(PAGE).run()
    assert policies(app)[2] == "Bus $a$"
    choose(app, "policy_0_kind", "general")
    for section in SECTIONS:
        open_section(app, section, "decomposition")
        assert_no_names_in_markdown(app)


@pytest.mark.parametrize("source", AWKWARD, ids=lambda path: path.name)
def test_every_awkward_case_is_split_or_says_why_not(start, source):
    app = start(source)
    choose(app, "model", "losses")
    app.switch_page(PAGE).run()
    try:
        engine.clear(engine.read_case(source), "losses")
    except engine.NodalisError as error:
        assert str(error).splitlines()[0].split(". ")[0] in text(app)
        return
    parts = sum(components(app, name) for name in ("energy", "loss", "congestion"))
    assert parts == pytest.approx(components(app, "lmp"), abs=0.007)
    for section in SECTIONS[1:]:
        open_section(app, section, "decomposition")
