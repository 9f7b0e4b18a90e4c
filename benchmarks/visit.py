"""What the browser benchmark does on each page, in order."""

import re
from collections.abc import Callable
from typing import Any

from playwright.sync_api import Page

Action = Callable[[Page], object]
Step = tuple[str, Action]

FIRST_PRICES = ".st-key-first_prices .sentence"


def _click(role: Any, name: str) -> Action:
    return lambda page: page.get_by_role(role, name=name, exact=role != "link").first.click()


def _open(name: str) -> Step:
    return "Open the page", _click("link", name)


def _tabs(*names: str) -> list[Step]:
    return [(f"Tab: {name}", _click("tab", name)) for name in names]


def _choose(label: str, place: int) -> Action:
    def choose(page: Page) -> None:
        box = page.get_by_role("combobox", name=re.compile(f"{label}$")).first
        box.scroll_into_view_if_needed()
        page.wait_for_timeout(300)  # scrolling closes an open list
        box.click()
        page.get_by_role("option").nth(place).click()

    return choose


def _load(key: str) -> Action:
    return lambda page: page.get_by_test_id("stSidebar").get_by_role("slider").press(key)


def _find(label: str, typed: str) -> Action:
    def find(page: Page) -> None:
        box = page.get_by_role("textbox", name=f"Find: {label}", exact=True)
        box.fill(typed)
        box.press("Enter")

    return find


def _click_a_bus(page: Page) -> None:
    page.locator(".diagram canvas").click()


def _edit(rating: str) -> Action:
    def edit(page: Page) -> None:
        grid = page.locator("[data-testid=stDataFrame] .dvn-scroller").first
        grid.click(position={"x": 330, "y": 50})
        page.wait_for_timeout(300)
        page.keyboard.press("Enter")
        cell = page.locator("#portal textarea, .gdg-input").first
        cell.fill(rating)
        cell.press("Enter")

    return edit


PAGES: dict[str, list[Step]] = {
    "Clearing": [
        _open("Clearing"),
        ("Click a bus", _click_a_bus),
        ("Search for a bus", _find("Explain the price at", "42")),
        ("Load 101%", _load("ArrowRight")),
        ("Load 100% again", _load("ArrowLeft")),
        ("Model with losses", _click("radio", "With losses")),
        ("DC model again", _click("radio", "DC")),
        *_tabs("Sorted prices", "Losses", "Security", "Money", "Tables", "Offer stack"),
    ],
    "Decomposition": [
        _open("Decomposition"),
        ("Choose a bus", _choose("Bus", place=3)),
        *_tabs("Components and network"),
        ("Choose a policy", _choose("Policy", place=2)),
        ("Colour by price", _click("radio", "Price")),
        *_tabs("Congestion rights", "Congestion by limit", "Factors", "Sensitivities"),
        ("Choose a unit", _choose("Unit", place=1)),
    ],
    "Load growth": [
        _open("Load growth"),
        *_tabs("Critical levels", "Why here?", "Dispatch", "Limits", "Slopes", "Network"),
        *_tabs("Outages", "Forecast", "Line rating", "Segments"),
        ("Continuous LMP", lambda page: page.get_by_text("Continuous LMP", exact=True).click()),
        ("Pattern: one bus", _click("radio", "One bus")),
    ],
    "Residual demand": [
        _open("Residual demand"),
        *_tabs("Network", "Three-supplier test", "Unit"),
        ("Choose a unit", _choose("Unit", place=1)),
        *_tabs("Owner", "Least squares", "Equilibrium"),
    ],
    "Settlement": [_open("Settlement")],
    "Edit": [_open("Edit"), ("Edit a rating", _edit("900")), *_tabs("Prices", "Who gains")],
    "Share": [_open("Share"), ("Format: MATPOWER", _click("radio", "MATPOWER"))],
}
