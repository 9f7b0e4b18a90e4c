"""Side tables, the comparison and saved settings, on pages that run without a browser."""

import json
from pathlib import Path

import pytest

from engine.case import SCHEMA
from engine.case.revision import Edit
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

SAVED = Path(__file__).parents[1] / "data" / "saved" / "version_1.json"
ANALYSES = "clearing.py", "decomposition.py", "load_growth.py", "residual_demand.py"


def edit(app, *change, **more):
    opened = app.session_state["workspace"]
    opened.revise(opened.revision.edited(Edit(*change, **more)))


def go(app, page):
    app.switch_page(page).run()
    assert not app.exception


def test_offers_are_asked_for_and_a_bad_table_changes_nothing(start, awkward):
    app = start(awkward / "no_offers.m", "clearing.py")
    assert "2 units have no offer" in text(app)
    upload(app, "offers.csv", b"unit,price\n1,cheap\n2,30\n")
    assert "offers.csv could not be added, so the case is as it was." in text(app)
    assert "B2" in str(table_with(app, "cause").values.tolist())
    upload(app, "offers.csv", b"unit;price\n1;10,5\n2;30\n")
    assert figure(app, "Lowest price") == "$10.50/MWh"
    assert "could not be added" not in text(app)


def test_what_a_side_table_leaves_out_is_said_where_it_is_uploaded(start):
    app = start("sample:pjm5", "edit.py")
    upload(app, "offers.csv", b"unit,price,Vintage\n1,12,500\n")
    assert "Not used: column" in text(app) and "Vintage" in text(app)


def test_placeholders_come_on_request_and_mark_every_page(start, awkward):
    app = start(awkward / "no_offers.m")
    assert "Placeholder offers" not in text(app)
    press(app, "Use placeholder offers")
    for page in (*ANALYSES, "share.py", "edit.py"):
        go(app, page)
        assert "Placeholder offers" in text(app)
    press(app, "Undo")
    assert "2 units have no offer" in text(app)


def test_each_comparison_shows_with_names_kept_as_text(start, marked_up_case):
    app = start()
    upload(app, "names.m", marked_up_case)
    edit(app, "branches", {5: {"rating_mw": 200}})
    go(app, "edit.py")
    assert table_with(app, "after")[["before", "after"]].values.tolist() == [["240", "200"]]
    for tab, column in [
        ("Prices", "lmp"),
        ("Dispatch", "dispatch_mw"),
        ("Congestion", "shadow_price"),
        ("Who gains", "income"),
    ]:
        open_section(app, tab, "edit")
        assert len(table_with(app, f"{column}_change"))
        assert_no_names_in_markdown(app)
    for table in SCHEMA:
        choose(app, "edit_table", table)


def test_an_edit_that_cannot_clear_says_so(start):
    app = start("sample:pjm5")
    edit(app, "buses", {1: {"load_mw": 5000}})
    go(app, "edit.py")
    assert "The edited case does not clear" in text(app)
    go(app, "share.py")
    assert "so the report explains why" in text(app)


def test_choices_do_not_outlive_the_rows_that_they_name(start):
    app = start("sample:pjm5", "load_growth.py")
    choose(app, "growth_kind", "bus")
    choose(app, "growth_bus", 4)
    edit(app, "buses", removed=[4])
    for page in ANALYSES:
        go(app, page)


def test_a_saved_case_restores_its_settings_and_saves_them_again(start):
    app = start()
    upload(app, "saved.json", SAVED.read_bytes())
    assert "Model with losses" in text(app) and "Load 90%" in text(app)
    for page in (*ANALYSES, "share.py"):
        go(app, page)
    opened = app.session_state["workspace"]
    [written] = opened.files._results.values()
    again, stored = (json.loads(data)["settings"] for data in (written.data, SAVED.read_bytes()))
    assert again.pop("policies") == [*stored.pop("policies"), {"policy": "load"}]
    assert again == stored


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"buses": [9]}, "no bus 9"), ({"policies": [{"policy": "fair"}]}, "no policy 'fair'")],
)
def test_settings_that_do_not_fit_are_reported_and_the_case_opens(start, settings, cause):
    app = start()
    upload(app, "saved.json", json.dumps(json.loads(SAVED.read_bytes()) | {"settings": settings}).encode())
    assert "The saved settings were not applied." in text(app) and cause in text(app)
    assert "5 buses" in text(app)
