"""In Chromium: the canvas of a large network, and ten visitors at once."""

import pytest

import engine

PIXEL = "(root, row) => root.diagram.pixel(row)"
# Bus 1 offers at 10 behind a line of 50 MW, so the load of 80 MW at bus 2 pays bus 2's own offer.
TWO_BUSES = """
mpc.version = '2'; mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 80 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 200 0; 2 0 0 0 0 1 100 1 200 0];
mpc.branch = [1 2 0 0.1 0 50 50 50 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 {offer} 0];
"""


def idle(page):
    page.locator("[data-test-script-state=notRunning]").wait_for()


def test_the_canvas_explains_a_bus_and_keeps_its_zoom(visit, expect):
    clearing = engine.clear(engine.read_case("sample:ieee300"))
    name, price = clearing.buses.loc[40, ["name", "lmp"]]
    page = visit("/clearing?case=ieee300")
    diagram, panel = page.locator(".diagram"), page.locator(".st-key-explanation")
    expect(panel).to_contain_text("Confirmed.")
    idle(page)
    x, y = diagram.evaluate(PIXEL, 40)
    far = diagram.evaluate(PIXEL, 200)
    diagram.locator("canvas").hover(position={"x": x, "y": y})
    page.mouse.wheel(0, -700)
    page.wait_for_function("window.nodalisView.zoom > 2")
    assert diagram.evaluate(PIXEL, 40) == pytest.approx([x, y], abs=5)
    zoomed = diagram.evaluate(PIXEL, 200)
    assert zoomed != pytest.approx(far, abs=20)

    diagram.locator("canvas").click(position={"x": x, "y": y})
    expect(diagram.locator(".tip")).to_have_text(f"Bus {name} Price: ${price:.2f}/MWh")
    expect(panel).to_contain_text(f"One more MW at bus {name} costs ${price:.2f}")

    idle(page)
    page.get_by_role("slider").press("ArrowLeft")
    expect(page.locator(".context")).to_contain_text("Load 99%")
    lower = engine.clear(clearing.case, load_scale=0.99).buses["lmp"][40]
    expect(panel).to_contain_text(f"One more MW at bus {name} costs ${lower:.2f}")
    idle(page)
    assert diagram.evaluate("root => root.diagram.scene.values[40]") == f"${lower:.2f}/MWh"
    assert diagram.evaluate(PIXEL, 200) == pytest.approx(zoomed)
    diagram.get_by_title("Show it all").click()
    assert diagram.evaluate(PIXEL, 200) == pytest.approx(far)
    with page.expect_download() as download:
        diagram.get_by_title("Download as a PNG").click()
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_ten_visitors_at_once_each_get_their_own_prices(visit, expect):
    pages = {offer: visit() for offer in range(21, 31)}
    for page in pages.values():
        page.locator(".st-key-first_prices .sentence").wait_for()
        idle(page)
    for offer, page in pages.items():
        file = {"name": "grid.m", "mimeType": "text/plain", "buffer": TWO_BUSES.format(offer=offer).encode()}
        page.locator("input[type=file]").set_input_files(file)
    for offer, page in pages.items():
        expect(page.locator(".st-key-first_prices")).to_contain_text(f"from $10.00 to ${offer}.00/MWh")
    for page in pages.values():
        page.get_by_role("link", name="Clearing").dispatch_event("click")
    for offer, page in pages.items():
        expect(page.locator(".headline")).to_contain_text(f"bus 2 pays ${offer - 10}.00/MWh more than bus 1")
        cost = page.get_by_test_id("stMetric").filter(has_text="Cost")
        expect(cost).to_contain_text(f"${50 * 10 + 30 * offer:,}/h")
