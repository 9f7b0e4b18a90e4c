import numpy as np
import pandas as pd
import pytest

from engine import clear, read_case, trace_load, trace_rating
from engine.case import edited
from engine.report import trace_curves, trace_figures, trace_findings


@pytest.fixture(scope="module")
def pjm5():
    return trace_load(read_case("sample:pjm5"), from_mw=0)


@pytest.fixture(scope="module")
def demo():
    return trace_load(read_case("sample:demo"), from_mw=0)


@pytest.mark.parametrize("scale", [0.5, 0.83, 1.2])
def test_price_curves_pass_through_fresh_clearings(demo, scale):
    rows = trace_curves.notable_buses(demo)
    buses = clear(demo.case, load_scale=scale).buses.iloc[rows]
    *lines, _ = trace_figures.price_figure(demo, demo.prices_at(buses["bus"])).data
    drawn = [np.interp(scale * demo.summary["present_mw"], line.x, line.y) for line in lines]
    assert drawn == pytest.approx(buses["lmp"].tolist())


def test_steps_are_vertical_and_the_continuous_curve_has_none(pjm5):
    steps, smooth, marks = trace_figures.price_figure(pjm5, pjm5.prices_at(["D"]), continuous=True).data
    assert (steps.x[1:3].tolist(), steps.y[1:3].tolist()) == (pytest.approx([600, 600]), [10, 14])
    assert smooth.y[1:-1:2] == pytest.approx(smooth.y[2::2])
    assert "Bus D: $10.00 → $14.00/MWh" in marks.hovertext[1]


def test_too_many_levels_are_thinned_to_the_largest_jumps(demo, monkeypatch):
    monkeypatch.setattr(trace_curves, "MOST_MARKS", 10)
    marked = trace_curves.marked_levels(demo)
    assert len(marked) <= 10
    assert demo.levels["largest_jump"].abs().idxmax() in marked.index


def test_a_spike_runs_off_the_axis_and_is_reported(pjm5):
    prices = [10.0, 30.0, 1e6]
    spiky = pd.DataFrame(
        {"from_mw": [0, 50, 99], "to_mw": [50, 99, 100], "lmp_start": prices, "lmp_end": prices}
    )
    assert 30 < trace_curves.value_axis(spiky, "lmp").high < 100
    assert "up to $1,000,000/MWh" in trace_findings.off_axis_finding(spiky)
    assert trace_findings.off_axis_finding(pjm5.prices) == ""


@pytest.mark.parametrize("group", ["unit", "fuel", "owner"])
def test_a_few_bands_hold_all_the_dispatch(demo, group):
    bands = trace_figures.dispatch_figure(demo, group).data
    assert len(bands) <= 8
    assert sum(band.y for band in bands) == pytest.approx(demo.dispatch_by("unit").sum(axis=1).to_numpy())


def test_bands_span_the_loads_at_which_limits_bind(pjm5):
    [bars] = trace_figures.bands_figure(pjm5).data
    assert list(bars.base) == pytest.approx([711.8083, 963.9391], abs=1e-4)
    assert list(bars.base + bars.x) == pytest.approx([1484.0556, 1137.0152], abs=1e-4)


def test_the_saving_curve_bends_with_sloped_offers(demo):
    row = clear(demo.case).branches["shadow_price"].idxmax()
    trace = trace_rating(demo.case, row + 1, from_mw=200)
    [line] = trace_figures.saving_figure(trace).data
    derated = clear(edited(demo.case, "branches", [row], rating_mw=225.0))
    saving = clear(demo.case).summary["cost"] - derated.summary["cost"]
    assert np.interp(225, line.x, line.y) == pytest.approx(saving, rel=1e-3)


def test_there_is_no_next_level_in_a_range_that_leaves_out_the_present(pjm5):
    assert trace_findings.next_level(pjm5) == pytest.approx(963.9391, abs=1e-4)
    assert np.isnan(trace_findings.next_level(trace_load(pjm5.case, from_mw=1000)))
