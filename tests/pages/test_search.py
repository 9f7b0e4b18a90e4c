"""Lists too long for the browser."""

import pytest

from pages._search import matches
from tests.pages.driving import choose, text


@pytest.fixture(autouse=True)
def short_lists(monkeypatch):
    monkeypatch.setattr("pages._search.WHOLE_UP_TO", 10)
    monkeypatch.setattr("pages._search._LISTED", 5)


def find(app, label, wanted):
    next(box for box in app.text_input if box.label == f"Find: {label}").set_value(wanted).run()
    assert not app.exception


def test_whole_words_come_before_parts_of_words():
    names = ["Bus 142", "Elm 42 (bus 7)", "Bus 42", "Bus 9", "a.*"]
    assert matches(names, str, " 42 ") == (["Bus 42", "Elm 42 (bus 7)"], ["Bus 142"])
    assert matches(names, str, "ELM") == (["Elm 42 (bus 7)"], [])
    assert matches(names, str, ".*") == ([], ["a.*"])


def test_any_bus_can_be_found_though_few_are_sent(start):
    app = start("sample:ieee118", "clearing.py")
    assert len(app.selectbox[0].options) <= 6
    find(app, "Explain the price at", "11")
    assert "One more MW at bus 11 " in text(app)
    assert app.selectbox[0].options == ["Bus 11", "Bus 110", "Bus 111", "Bus 112", "Bus 113"]
    choose(app, "bus_picker", 111)
    assert "One more MW at bus 112 " in text(app)
    find(app, "Explain the price at", "<nowhere>")
    assert "No name holds “<nowhere>”" in text(app)
    assert "One more MW at bus 112 " in text(app)


def test_a_search_adds_to_several(start):
    app = start("sample:ieee118", "decomposition.py")
    label = app.multiselect[0].label
    for wanted in ("77", "bus", "101", "77"):
        find(app, label, wanted)
    assert app.multiselect[0].value == [76, 100]
