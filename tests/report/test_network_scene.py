"""The canvas's scene, unpacked and checked against the case and its clearing."""

import base64
import json

import numpy as np
import pytest

from engine import clear, read_case
from engine.analysis.stack import offer_stack
from engine.case import labels, positions
from engine.network.layout import bus_positions
from engine.report.network_figure import Colouring, price_colouring
from engine.report.network_scene import network_scene
from engine.report.stack_figure import stack_figure


def unpacked(packed):
    return np.frombuffer(base64.b64decode(packed["data"]), "<" + packed["kind"])


def test_a_scene_holds_every_bus_and_branch_once():
    case = read_case("sample:pglib_opf_case10000_goc")
    clearing = clear(case)
    scene = network_scene(case, bus_positions(case), price_colouring(clearing), clearing)
    assert len(json.dumps(scene, allow_nan=False)) < 600_000

    grey = [layer for layer in scene["layers"] if layer.get("line", {}).get("color", "").startswith("rgba")]
    drawn = np.concatenate([unpacked(layer["at"]) for layer in grey]).reshape(-1, 2)
    ends = np.column_stack([positions(case, "branches", end) for end in ("from_bus", "to_bus")])
    assert sorted(drawn.tolist()) == sorted(ends.tolist())

    buses = [layer for layer in scene["layers"] if "shades" in layer]
    rows, shades = (np.concatenate([unpacked(layer[part]) for layer in buses]) for part in ("at", "shades"))
    assert sorted(rows) == list(range(10_000))
    by_price = shades[np.argsort(clearing.buses["lmp"].to_numpy()[rows])].astype(int)
    assert (by_price[0], by_price[-1], np.diff(by_price).min()) == (0, 255, 0)
    dearest = clearing.buses["lmp"].idxmax()
    assert scene["values"][dearest] == f"${clearing.summary['max_lmp']:.2f}/MWh"
    assert [entry["name"] for entry in scene["legend"]] == ["Bus", "Bus with a unit", "Binding limit"]


def test_a_scene_has_names_as_typed_and_may_have_no_values():
    case = read_case("sample:pjm5")
    case = case.replace(buses=case.buses.assign(name=["a", "b", "c", "<br>$", "<b>&amp;"]))
    scene = network_scene(
        case, bus_positions(case), Colouring(np.full(5, np.nan), "Gain", "$/h"), clear(case)
    )
    tips = [line for layer in scene["layers"] for tip in layer.get("tips", []) for line in tip]
    assert "240 MW from <b>&amp; to <br>$" in tips
    assert (scene["names"], scene["scale"]) == (list(labels(case).buses), None)
    assert json.dumps(scene, allow_nan=False)


def test_a_stack_of_many_offers_covers_the_area_of_its_bars(monkeypatch):
    clearing = clear(read_case("sample:demo"))
    stack = offer_stack(clearing)
    bars = {bar.name: bar for bar in stack_figure(clearing, stack).select_traces({"type": "bar"})}
    monkeypatch.setattr("engine.report.stack_figure._BARS_UP_TO", 0)
    areas = list(stack_figure(clearing, stack).select_traces({"fill": "toself"}))
    assert {area.name for area in areas} == set(bars) - {"Minimum output"}
    for area in areas:
        bar = bars[area.name]
        covered = np.trapezoid(area.y.astype(float) - bar.base, area.x.astype(float))
        assert covered == pytest.approx(np.dot(bar.width, bar.y), rel=1e-4)
