"""The Study tab of the Load growth page, without a browser."""

from threading import BoundedSemaphore

import pytest

import engine
from pages import _bulk_study_job
from tests.pages.driving import (
    assert_no_names_in_markdown,
    choose,
    open_section,
    press,
    table_with,
    text,
)


@pytest.fixture
def app(start):
    app = start("sample:pjm5", "load_growth.py")
    open_section(app, "Study", "growth")
    return app


def click(app, label, wait=60):
    next(button for button in app.button if button.label == label).click()
    open_section(app, "Study", "growth")
    app.session_state["bulk_study"].watch(wait)
    open_section(app, "Study", "growth")


def test_each_unit_out(app):
    assert "rank 6 scenarios" in text(app)
    click(app, "Start")
    assert "Brighton out limits the load most: to 930 MW" in text(app)
    want = engine.study(engine.read_case("sample:pjm5"), each_outage="units").scenarios
    shown = table_with(app, "max_load_rank")
    assert shown["max_load_mw"].tolist() == sorted(want["max_load_mw"].round(1))
    choose(app, "study_rank", "bus-price", "Study", "growth")
    assert "moves the price at bus E most" in text(app)


def test_a_study_waits_its_turn_stops_and_resumes(app, monkeypatch):
    monkeypatch.setattr(_bulk_study_job, "_turns", turns := BoundedSemaphore())
    with turns:
        click(app, "Start", wait=0)
        assert "Waiting for other visitors" in app.get("progress")[0].proto.text
        click(app, "Stop")
    assert "Stopped with 1 of 6 scenarios finished" in text(app)
    click(app, "Resume")
    assert len(table_with(app, "max_load_rank")) == 6


def test_a_study_that_nobody_watches_stops(app, monkeypatch):
    monkeypatch.setattr(_bulk_study_job, "SECONDS_UNWATCHED", -1)
    click(app, "Start")
    assert "Stopped with" in text(app)


def test_an_uploaded_table_stays_text_and_goes_with_its_case(start, marked_up_case, tmp_path):
    (tmp_path / "marked.m").write_bytes(marked_up_case)
    app = start(tmp_path / "marked.m", "load_growth.py")
    open_section(app, "Study", "growth")
    choose(app, "study_source", "table", "Study", "growth")

    def send(content):
        next(box for box in app.file_uploader if "scenarios" in box.label).set_value(
            ("s.csv", content, "text/csv")
        )
        open_section(app, "Study", "growth")

    send(b"a,b\n1,2\n")
    assert "has no scenarios" in text(app)
    send(b"name,outages\n<b>x</b> $a$,unit:5\nTypo,unit:50\n")
    click(app, "Start")
    assert "<b>x</b> $a$ limits the load most" in text(app)
    assert table_with(app, "max_load_rank")["status"].tolist() == ["ok", "ok", "invalid"]
    assert_no_names_in_markdown(app)
    press(app, "Paper's example")
    open_section(app, "Study", "growth")
    assert "limits the load most" not in text(app)
