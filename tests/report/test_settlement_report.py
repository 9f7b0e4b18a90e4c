"""A settled day's sentences, figures and workbook, against a day that can be worked out on paper."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine.formats.reading import add_uploads
from engine.report import settlement_findings as findings
from engine.report.settlement_figures import account_figure, price_figure, usual_range
from engine.report.settlement_grids import commitment_figure, limit_figure
from engine.report.settlement_workbook import day_workbook
from tests.report.days import small_day


@pytest.fixture(scope="module")
def tripped():
    return engine.settle(small_day())


def test_the_finding_names_the_surprise_the_prices_and_the_payer(tripped):
    # Coal sold 80 MW for hour 2, and buys them back at the price of gas.
    assert findings.settlement_finding(tripped) == (
        "With Coal out and renewable supply 5 MW below forecast, the average price in hour 2 rises from "
        "$20.00 day-ahead to $50.00/MWh in real time, and Coal pays most for deviations: $4,000."
    )
    assert findings.surprise_sentence(tripped).startswith("In real time, Coal is out in hour 2; renewable")


def test_a_planned_outage_is_no_surprise():
    planned = [{"unit": 1, "from_hour": 2, "to_hour": 2, "planned": True}]
    result = engine.settle(small_day(unit_outages=planned, unit_hours=None))
    assert findings.settlement_finding(result) == (
        "Real time goes as forecast: the average price runs from $20.00 in hour 1 to $50.00/MWh in hour 2, "
        "and load pays $7,600."
    )


def test_a_surprise_that_moves_no_price():
    result = engine.settle(small_day(unit_outages=None, unit_hours=None), real_time_scale=1.1)
    assert findings.settlement_finding(result) == (
        "With load 10 MW above forecast, the average price in hour 2 stays at its day-ahead $20.00/MWh, "
        "and load pays most for deviations: $460."
    )


def test_a_branch_outage_leads():
    case = engine.read_case("sample:pjm5").replace(
        hours=[{"hour": 1, "load_scale": 1.0}], branch_outages=[{"branch": 6, "from_hour": 1}]
    )
    result = engine.settle(case)
    assert findings.settlement_finding(result).startswith("With branch ")
    ahead, real = (np.array(limit_figure(result, m).data[0].z, float) for m in ("day_ahead", "real_time"))
    assert np.nanmax(ahead) == pytest.approx(engine.clear(case).constraints["shadow_price"].max())
    assert np.isnan(real[np.nanargmax(ahead[:, 0]), 0])


def test_the_commitment_shows_output_starts_and_outages(tripped):
    figure = commitment_figure(tripped, "real_time")
    cells, starts, outages = figure.data
    assert figure.layout.yaxis.ticktext[0] == "Coal"
    np.testing.assert_allclose(cells.z[0], [100 * 30 / 150, np.nan, 100 * 60 / 150])
    assert (list(outages.x), list(outages.y), list(starts.x), list(starts.y)) == ([2], [0], [3], [0])
    assert len(starts.x) == tripped.units["starts"].sum()
    assert len(commitment_figure(tripped, "day_ahead").data[2].x) == 0


def test_the_price_chart_follows_the_bus():
    case = engine.read_case("sample:pjm5").replace(hours=[{"hour": 1, "load_scale": 1.0}])
    result = engine.settle(case)
    shown = [price_figure(result, bus).data[1].y[0] for bus in range(5)]
    assert shown == pytest.approx(engine.clear(case).buses["lmp"].tolist())


def test_only_spikes_are_cut_from_the_axis(tripped):
    assert usual_range(tripped.hours) is None
    assert usual_range(tripped.hours.assign(real_time_lmp=[40, 5000, -5000])) == pytest.approx((0, 46))


def test_the_account_returns_to_zero(tripped):
    taken, paid, _ = account_figure(tripped).data
    assert sum(taken.x) == pytest.approx(20 * 230)
    assert paid.base[-1] + paid.x[-1] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        dict.fromkeys(("hours", "unit_hours", "unit_outages")),
        {"hours": None, "bus_hours": [{"bus": 1, "hour": 3, "load_mw": 70}], "unit_hours": None},
    ],
)
def test_the_days_workbook_read_back_settles_the_same(changes):
    case = small_day(**changes)
    again = add_uploads(case, {"day.xlsx": day_workbook(case)})
    assert again.notes == ()
    assert len(again.table("unit_commitment")) == 3
    assert set(again.table("unit_hours")["unit"]) == {3}
    pd.testing.assert_frame_equal(engine.settle(again).schedule, engine.settle(case).schedule)


def test_the_demos_day_survives_the_workbook():
    case = engine.read_case("sample:demo")
    again = add_uploads(case, {"day.xlsx": day_workbook(case)})
    for name in ("hours", "unit_hours", "unit_outages"):
        pd.testing.assert_frame_equal(again.table(name), case.table(name))
    own = case.table("unit_commitment").set_index("unit")
    pd.testing.assert_frame_equal(again.table("unit_commitment").set_index("unit").loc[own.index], own)
