"""The Residual demand page in Chromium."""

import pandas as pd
import pytest

from tests.pages.test_browser import upload


def chart(page, key):
    return page.locator(f".st-key-{key}:not([data-retained=true])")


def test_find_who_has_power_and_open_the_papers_examples(visit, expect):
    page = visit("/residual_demand")
    expect(page.locator(".headline")).to_contain_text("Averne Power has the most market power")
    cap = page.get_by_role("spinbutton", name="Price cap")
    cap.fill("500")
    cap.press("Enter")
    expect(page.locator(".headline")).to_contain_text("by $434.42/MWh, to the cap")

    page.get_by_role("button", name="Example 1").click()
    expect(chart(page, "residual_curve")).to_contain_text("With no congestion")
    page.locator("[data-test-script-state=notRunning]").wait_for()
    withhold = page.get_by_role("spinbutton", name="Withhold (MW)")
    withhold.fill("50")
    withhold.press("Enter")
    expect(page.get_by_text("Withholding 50 MW lifts its price by $10.00/MWh")).to_be_visible()

    page.get_by_role("button", name="Example 2").click()
    expect(page.get_by_text("8.406887 for West Generator")).to_be_visible()
    page.locator("[data-test-script-state=notRunning]").wait_for()
    with page.expect_download() as download:
        page.locator(".st-key-download_iterations button").click()
    slopes = pd.read_csv(download.value.path()).groupby("unit")["strategy"].last()
    assert slopes.tolist() == pytest.approx([8.406887, 1.337320], abs=1e-6)

    page.get_by_role("button", name="Example 3").click()
    expect(chart(page, "fit_weight")).to_contain_text("Flat offer")


def test_names_show_as_typed(visit, expect, marked_up_case):
    page = visit()
    upload(page, "names.m", marked_up_case)
    page.get_by_role("link", name="Residual demand").click()
    for name in ("%{x}", "<i>o</i>", "$o$"):
        expect(chart(page, "ranked_firm")).to_contain_text(name)
    page.get_by_role("tab", name="Owner").click()
    expect(chart(page, "ways_profit").locator(".legend")).to_contain_text("`code`")
    expect(page.locator(".katex, img[src=x], a[href=y]")).to_have_count(0)


def test_the_open_tab_survives_a_visit_to_another_page(visit, expect):
    page = visit("/residual_demand")
    page.get_by_role("tab", name="Owner").click()
    expect(chart(page, "ways_profit")).to_be_visible()
    page.get_by_role("link", name="Load growth").click()
    expect(chart(page, "growth_prices")).to_be_visible()
    page.get_by_role("link", name="Residual demand").click()
    expect(page.get_by_role("tab", name="Owner")).to_have_attribute("aria-selected", "true")
    expect(chart(page, "ways_profit")).to_be_visible()
