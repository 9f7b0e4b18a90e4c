"""From the template to a report, in Chromium, as someone who writes no code would go."""

import openpyxl
import pytest

ROW, RATING = 33, 230  # pixels: a row's height, and a point in the column of ratings


def settle(page):
    page.locator("[data-test-script-state=notRunning]").wait_for()


def downloaded(page, label, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name=label).click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def type_rating(page, row, text):
    settle(page)
    grid = page.locator("[class*=st-key-grid_] .dvn-scroller").last
    editor = page.locator(".gdg-input")
    # The grid is a canvas, which takes clicks a moment after it appears.
    for _ in range(20):
        grid.dblclick(position={"x": RATING, "y": ROW * (row + 0.5)}, delay=80)
        page.wait_for_timeout(300)
        if editor.count():
            break
    editor.fill(text)
    editor.press("Enter")


def test_fill_in_the_template_edit_a_rating_and_take_the_report_offline(visit, expect, chromium, tmp_path):
    page = visit()
    path = downloaded(page, "Download the Excel template", tmp_path)
    book = openpyxl.load_workbook(path)
    rows = {
        "buses": [("Hill", 0), ("Town", 150)],
        "units": [("<b>Wind</b>", "Hill", 200, 5), ("Gas", "Town", 200, 45)],
        "branches": [("Hill", "Town", 0.1, 100)],
    }
    for name, cells in rows.items():
        book[name].delete_rows(2, 10)
        for row in cells:
            book[name].append(row)
    book.save(path)
    settle(page)
    page.locator("input[type=file]").set_input_files(path)
    expect(page.locator(".headline")).to_contain_text("of 2 buses")
    page.get_by_role("link", name="Clearing").click()
    expect(page.locator(".headline")).to_contain_text("bus Town pays $40.00/MWh more than bus Hill")

    page.get_by_role("link", name="Edit").click()
    expect(page.locator(".headline")).to_contain_text("Change a cell")
    type_rating(page, 1, "-5")
    expect(page.locator(".notice.error")).to_contain_text("That edit was not applied.")
    expect(page.locator(".context")).not_to_contain_text("Edited")
    type_rating(page, 1, "160")
    moved = "the price at bus Town falls most, from $45.00 to $5.00/MWh, and the cost falls by $2,000/h"
    expect(page.locator(".headline")).to_contain_text(moved)
    page.get_by_role("button", name="Reset").click()
    expect(page.locator(".headline")).to_contain_text("Change a cell")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator(".headline")).to_contain_text(moved)

    page.get_by_role("link", name="Share").click()
    report = downloaded(page, "Download the report", tmp_path)
    offline = chromium.new_context(offline=True).new_page()
    requests = []
    offline.on("request", lambda request: requests.append(request.url))
    offline.goto(report.as_uri())
    expect(offline.locator("body")).to_contain_text("<b>Wind</b>")
    expect(offline.locator("body")).to_contain_text("$5.00/MWh")
    expect(offline.locator(".js-plotly-plot .main-svg").nth(12)).to_be_attached()
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [report.as_uri()]
    offline.context.close()


def test_a_decimal_comma_is_read_and_removing_a_row_keeps_the_table_open(visit, expect):
    page = visit("/edit?case=pjm5")
    type_rating(page, 6, "1,200")
    expect(page.locator(".notice.error")).to_contain_text("Write 1.2 or 1200")
    type_rating(page, 6, "250,5")
    expect(page.get_by_test_id("stDataFrame").last).to_contain_text("250.5")
    chooser = page.get_by_role("combobox", name="Table")
    chooser.click()
    page.get_by_role("option", name="Units", exact=True).click()
    grid = page.locator("[class*=st-key-grid_]").last
    expect(grid).to_contain_text("Solitude")
    settle(page)
    page.wait_for_timeout(500)
    grid.locator(".dvn-scroller").click(position={"x": 15, "y": ROW * 3.5}, delay=80)
    page.get_by_role("button", name="Delete row(s)").click()
    expect(page.get_by_text("has 2 differences")).to_be_visible()
    expect(grid).to_contain_text("Sundance")


def test_the_url_restores_a_built_in_case_and_its_settings(visit, expect):
    page = visit("/clearing?case=pjm5&load_scale=0.5")
    expect(page.locator(".context")).to_contain_text("Load 50%")
    page.get_by_role("radio", name="With losses").click()
    page.get_by_role("link", name="Residual demand").click()
    page.wait_for_url("**/residual_demand?case=pjm5&model=losses&load_scale=0.5")
    other = visit("/" + page.url.rpartition("/")[2])
    expect(other.locator(".context")).to_have_text(page.locator(".context").text_content())
    page.go_back()
    page.wait_for_url("**/clearing?*")


@pytest.mark.parametrize("name", ["../sample_cases/pjm5.m", "/etc/hostname"])
def test_a_link_cannot_open_a_file_on_the_server(visit, expect, name):
    page = visit(f"/?case={name}")
    expect(page.locator(".notice.error")).to_contain_text("There is no built-in case")
    expect(page.locator(".context")).to_contain_text("Demo market")


def test_tables_offer_only_the_download_that_keeps_text_as_text(visit, expect):
    page = visit()
    page.get_by_test_id("stDataFrame").hover()
    expect(page.get_by_role("button", name="Search")).to_be_visible()
    expect(page.get_by_role("button", name="Download as CSV")).to_be_hidden()
