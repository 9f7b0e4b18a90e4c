"""The dashboard in Chromium, used as a visitor would use it."""

import pandas as pd
import pytest

from tests.markets import paper

# Streamlit retains a changed chart beside its replacement for a moment.
NETWORK = "[class*=st-key-network]:not([data-retained=true]) .js-plotly-plot"
BUS_PIXEL = """(plot, row) => {
    const buses = plot._fullData.at(-1), {xaxis, yaxis} = plot._fullLayout;
    const box = plot.getBoundingClientRect();
    return [box.x + xaxis._offset + xaxis.l2p(buses.x[row]), box.y + yaxis._offset + yaxis.l2p(buses.y[row])];
}"""


def settle(page):
    page.locator("[data-test-script-state=notRunning]").wait_for()
    page.locator(f"{NETWORK} .legend").wait_for()


def upload(page, name, content):
    settle(page)
    page.locator("input[type=file]").set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": content}
    )
    page.locator(".context, .notice").get_by_text(name).wait_for()


def open_clearing(page):
    page.get_by_role("link", name="Clearing").click()
    page.locator(".st-key-waterfall .bars").wait_for()
    settle(page)


def point_at_bus(page, row):
    x, y = page.locator(NETWORK).evaluate(BUS_PIXEL, row)
    page.mouse.move(x, y, steps=3)
    page.locator(f"{NETWORK} .hovertext").wait_for()
    return x, y


def choose_pjm5(page):
    page.get_by_text("PJM five-bus system").click()
    page.locator(".context").get_by_text("PJM five-bus system").wait_for()


def test_a_deep_link_to_a_cold_server_clears_the_demo(visit, expect):
    page = visit("/clearing")
    expect(page.locator(".context")).to_contain_text("Demo market")
    expect(page.locator(".headline")).to_contain_text("/MWh more than bus")
    expect(page.get_by_role("button", name="Deploy")).to_have_count(0)


def test_upload_a_case_and_read_its_prices(visit, expect, awkward):
    page = visit()
    upload(page, "grid.m", (awkward.parents[2] / "sample_cases" / "pjm5.m").read_bytes())
    open_clearing(page)
    expect(page.locator(".headline")).to_have_text(
        "Line E-D is full, so bus D pays $25.00/MWh more than bus E."
    )
    expect(page.get_by_test_id("stMetric").filter(has_text="Highest price")).to_contain_text("$35.00/MWh")
    page.get_by_role("tab", name="Tables").click()
    with page.expect_download() as download:
        page.locator(".st-key-download_buses button").click()
    prices = pd.read_csv(download.value.path())["lmp"]
    assert prices.tolist() == pytest.approx([15.83, 23.68, 26.70, 35.0, 10.0], abs=0.005)


def test_a_click_explains_a_bus_and_keeps_the_zoom(visit, expect):
    page = visit()
    choose_pjm5(page)
    open_clearing(page)
    page.locator(f"{NETWORK} [data-title='Zoom out']").click()
    view = page.locator(NETWORK).evaluate("plot => plot._fullLayout.xaxis.range")
    page.mouse.click(*point_at_bus(page, 1))
    panel = page.locator(".st-key-explanation")
    expect(panel).to_contain_text("One more MW at bus B costs $23.68")
    expect(panel).to_contain_text("Confirmed.")
    assert page.locator(NETWORK).evaluate("plot => plot._fullLayout.xaxis.range") == pytest.approx(view)

    panel.get_by_role("combobox").fill("bus 3")
    page.get_by_role("option", name="C (bus 3)").click()
    expect(panel).to_contain_text("One more MW at bus C costs $26.70")


def test_the_case_and_the_settings_follow_to_the_other_page(visit, expect):
    page = visit()
    choose_pjm5(page)
    settle(page)
    page.get_by_role("slider").press("ArrowRight")
    expect(page.locator(".context")).to_contain_text("Load 101%")
    open_clearing(page)
    expect(page.get_by_test_id("stMetric").filter(has_text="Demand served")).to_contain_text("909 MW")
    page.get_by_role("link", name="Open another").click()
    expect(page.locator(".headline")).to_contain_text("A grid of 5 buses")
    expect(page.locator(".context")).to_contain_text("Load 101%")


def test_two_visitors_stay_apart(visit, expect, awkward, marked_up_case):
    first = visit()
    upload(first, "grid.m", marked_up_case)
    second = visit()
    expect(second.locator(".context")).to_contain_text("Demo market")
    upload(second, "grid.m", (awkward / "triangle.m").read_bytes())
    open_clearing(first)
    open_clearing(second)
    expect(first.locator(".headline")).to_contain_text("bus <b>x</b> pays")
    expect(second.locator(".headline")).to_contain_text("bus 3 pays")


def test_names_stay_text(visit, expect, marked_up_case):
    page = visit()
    upload(page, "$a$ `b` [x](y).m", marked_up_case)
    open_clearing(page)
    expect(page.locator(".case-title")).to_have_text("$a$ `b` [x](y).m")
    expect(page.locator(".headline")).to_have_text(
        "Line $a$-<b>x</b> is full, so bus <b>x</b> pays $25.00/MWh more than bus $a$."
    )
    expect(page.locator(".st-key-explanation")).to_contain_text("`code` rises")
    expect(page.locator(".st-key-waterfall")).to_contain_text("Line $a$-<b>x</b>")
    expect(page.locator(".st-key-stack")).to_contain_text(":red[x]")
    for row, name in enumerate(["%{y}", ":smile:", "[x](y)", "<b>x</b>", "$a$"]):
        expect(page.locator(NETWORK)).to_contain_text(name)
        point_at_bus(page, row)
        expect(page.locator(f"{NETWORK} .hovertext")).to_contain_text(f"Bus {name}")
    page.get_by_role("tab", name="Money").click()
    for name in ("<img src=x>", "**Alta**", "<i>o</i>", "%{x}"):
        expect(page.locator(".ytick").get_by_text(name, exact=True)).to_be_visible()
    expect(page.locator(".katex, img[src=x], a[href=y]")).to_have_count(0)


def test_compare_policies_on_the_papers_example(visit, expect):
    page = visit("/decomposition")
    expect(page.locator(".headline")).to_contain_text("No price changes with the policy")
    expect(page.locator(".st-key-lossless")).to_contain_text("the DC model has no losses")
    page.get_by_role("button", name="Paper's cases (a) to (d)").click()
    expect(page.locator(".context")).to_contain_text("Model with losses")
    expect(page.locator(".st-key-policies_loss .bars .point")).to_have_count(4 * 6)

    page.get_by_role("tab", name="Congestion rights").click()
    expect(page.get_by_text("Sending 100 MW from bus Birch to bus Elm is charged $480.67/h")).to_be_visible()
    with page.expect_download() as download:
        page.locator(".st-key-download_path button").click()
    printed = paper("orfanogianni_gross_six_bus", "printed")
    gaps = [printed[f"case_{letter}_congestion_4_minus_1"] for letter in "abcd"]
    assert pd.read_csv(download.value.path())["congestion_difference"].tolist() == pytest.approx(
        gaps, abs=1e-3
    )

    page.get_by_text("Choose the policies").click()
    weights = page.get_by_role("textbox", name="Weights (bus=weight)").first
    weights.fill("<b>x</b>=1")
    weights.press("Enter")
    expect(page.locator(".notice.error")).to_contain_text("The case has no bus <b>x</b>.")
    expect(page.locator(".st-key-path .bars .point")).to_have_count(3 * 2)
    weights.fill("Elm=1")
    weights.press("Enter")
    expect(page.locator(".st-key-path").get_by_text("Weights Elm=1")).to_be_visible()

    page.get_by_role("tab", name="Components and network").click()
    expect(page.locator(NETWORK)).to_contain_text("Congestion component")
    page.get_by_role("radio", name="Loss", exact=True).click()
    expect(page.locator(NETWORK)).to_contain_text("Loss component")
    open_clearing(page)
    expect(page.locator(".st-key-waterfall").get_by_text("Losses")).to_be_visible()


def test_trace_the_papers_example_as_load_grows(visit, expect):
    page = visit("/load_growth")
    expect(page.locator(".headline")).to_contain_text("above now")
    page.get_by_role("button", name="Paper's example").click()
    expect(page.locator(".headline")).to_have_text(
        "At 963.9 MW, 63.9 MW above now, line A-B fills and Solitude becomes marginal."
    )
    chart = page.locator(".st-key-growth_prices:not([data-retained=true])")
    expect(chart).to_contain_text("Now: 900 MW")
    page.locator("[data-test-script-state=notRunning]").wait_for()
    mark = chart.locator(".point").nth(3).bounding_box()
    page.mouse.move(mark["x"], mark["y"] - 100, steps=3)
    expect(chart.locator(".hovertext")).to_contain_text("At 711.81 MW: line E-D fills")
    with page.expect_download() as download:
        page.locator(".st-key-download_segments button").click()
    assert pd.read_csv(download.value.path())["to_mw"].iloc[-1] == pytest.approx(1484.0556, abs=1e-4)

    page.get_by_role("tab", name="Outages").click()
    expect(page.locator(".st-key-scenarios .legend")).to_contain_text("Unit Brighton out")
    page.get_by_role("tab", name="Network").click()
    expect(page.get_by_role("slider", name="Total load (MW)")).to_have_value("900")
    page.get_by_role("radio", name="One bus").click()
    expect(page.get_by_text("Bus B can take 477.3 MW of new load")).to_be_visible()
    settle(page)
    expect(page.get_by_role("slider", name="Total load (MW)")).to_have_value("900")
    load = page.get_by_role("spinbutton", name="Exactly (MW)")
    load.fill("950")
    load.press("Enter")
    expect(page.get_by_text("At 950 MW: 2 limits bind")).to_be_visible()


def test_a_trace_shows_names_as_typed(visit, expect, marked_up_case):
    page = visit()
    upload(page, "names.m", marked_up_case)
    page.get_by_role("link", name="Load growth").click()
    for name in ("%{y}", ":smile:", "[x](y)", "<b>x</b>", "$a$"):
        expect(page.locator(".st-key-growth_prices .legend")).to_contain_text(f"Bus {name}")
    page.get_by_role("tab", name="Dispatch").click()
    page.locator(".st-key-dispatch .nsewdrag").hover(force=True)
    expect(page.locator(".st-key-dispatch .hoverlayer")).to_contain_text("<img src=x>")
    expect(page.locator(".katex, img[src=x], a[href=y]")).to_have_count(0)
