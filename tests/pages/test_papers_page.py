"""The Papers page."""

import pytest

from tests.pages.driving import open_section, press, table_with, text

SIX, XU, LI = "Orfanogianni and Gross (2007)", "Xu and Baldick (2007)", "Li and Bo (2009)"


def test_it_shows_each_value_and_leaves_the_open_case_alone(start):
    app = start("sample:ieee14")
    app.slider(key="load_scale").set_value(1.2).run()
    opened = app.session_state["workspace"]
    app.switch_page("papers.py").run()
    assert "289 of 364 printed values" in text(app)
    row = table_with(app, "printed").iloc[1]
    assert row.tolist()[2:] == ["bus 1", "11.494", "11.49460", "+0.00060", "Last digit"]
    open_section(app, LI, "papers")
    assert "Sundance, Brighton" in table_with(app, "printed")["computed"].tolist()
    app.toggle(key="papers_differing_2").set_value(True)
    open_section(app, LI, "papers")
    assert table_with(app, "printed")["printed"].tolist() == ["0.07384"]
    assert "stray zero" in text(app)
    assert app.session_state["workspace"] is opened
    assert (opened.sample.name, app.session_state["load_scale"]) == ("ieee14", 1.2)


def test_it_warns_before_an_example_closes_a_case_that_is_not_built_in(start, marked_up_case, tmp_path):
    (tmp_path / "mine.m").write_bytes(marked_up_case)
    assert "Opening an example closes mine.m" in text(start(tmp_path / "mine.m", "papers.py"))


@pytest.mark.parametrize(
    ("tab", "button", "sample", "shown"),
    [
        (SIX, "Open Table II", "six_bus", "Each price is energy + loss + congestion"),
        (XU, "Open example 3", "three_bus", "25 MW"),
        (LI, "Open the five-bus", "pjm5", "963.9 MW"),
    ],
)
def test_a_button_opens_the_example_on_its_page(start, tab, button, sample, shown):
    app = start("sample:ieee14", "papers.py")
    open_section(app, tab, "papers")
    app.session_state["papers_section"] = tab
    press(app, button)
    assert app.session_state["workspace"].sample.name == sample
    assert shown in text(app)


def test_every_page_is_in_view_at_1280_pixels_and_the_table_downloads(visit, expect):
    page = visit("/papers")
    page.set_viewport_size({"width": 1280, "height": 900})
    expect(page.get_by_role("heading", name="printed values")).to_be_visible()
    expect(page.get_by_role("link", name="Papers")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download all three papers").click()
    assert len(download.value.path().read_text("utf-8-sig").splitlines()) == 365
