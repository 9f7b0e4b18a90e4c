"""Load growth and residual demand under N-1 security, against clearing again."""

import numpy as np
import pytest

import engine
from tests import oracle
from tests.markets import edited, meshed_market


def total(summary):
    return sum(summary.get(part, 0) for part in ("cost", "shortage_cost", "overload_cost"))


def assert_matches(trace, cleared_at, most=5):
    segments = trace.segments[trace.segments.to_mw - trace.segments.from_mw > 1e-3]
    for segment in segments.iloc[:: max(len(segments) // most, 1)].itertuples():
        middle = (segment.from_mw + segment.to_mw) / 2
        again, prices = cleared_at(middle), trace.prices[trace.prices.segment == segment.segment]
        traced = (prices.lmp_start + prices.lmp_end).to_numpy() / 2
        assert not ((traced < again.buses.lmp_low - 1e-4) | (traced > again.buses.lmp_high + 1e-4)).any()
        assert total(trace.clearing_at(middle).summary) == pytest.approx(total(again.summary), abs=1e-4)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("penalties", [{}, {"overload_price": 20.0}, {"shortage_price": 300.0}], ids=str)
def test_a_trace_matches_separate_clearings(seed, penalties):
    case = meshed_market(seed)
    load = case.buses.load_mw.sum()
    try:
        trace = engine.trace_load(case, from_mw=0, load_scale=0.3, n_1=True, **penalties)
    except engine.InfeasibleError:
        assert oracle.least_cost(case, 0.3, outages=oracle.testable_outages(case)) is None
        return
    assert_matches(trace, lambda mw: engine.clear(case, load_scale=mw / load, n_1=True, **penalties))
    if not np.isnan(most := trace.summary["max_load_mw"]):
        outages = () if "overload_price" in penalties else oracle.testable_outages(case)
        assert most == pytest.approx(oracle.most_load(case, outages), abs=1e-3)


def test_a_limit_that_was_slack_at_the_start_is_caught():
    case = engine.read_case("sample:pjm5")
    start = engine.clear(case, load_scale=0.1, n_1=True)
    assert start.constraints.empty
    trace = engine.trace_load(start)
    assert "on loss of" in trace.levels.event[0]
    assert np.isnan(trace.clearing_at(500).summary["load_scale"])
    assert trace.why(100).summary["at_mw"] == pytest.approx(trace.levels.at_mw[0])
    assert_matches(trace, lambda mw: engine.clear(case, load_scale=mw / 900, n_1=True))
    assert trace.summary["max_load_mw"] == pytest.approx(
        oracle.most_load(case, oracle.testable_outages(case))
    )


@pytest.mark.parametrize("emergency", [np.nan, 280.0])
def test_a_rating_holds_after_outages_unless_there_is_an_emergency_one(emergency):
    case = edited(engine.read_case("sample:pjm5"), "branches", 5, emergency_rating_mw=emergency)
    trace = engine.trace_rating(case, 6, n_1=True)
    assert_matches(trace, lambda mw: engine.clear(edited(case, "branches", 5, rating_mw=mw), n_1=True))
    assert any("emergency rating" in text for text in trace.warnings) == (emergency == 280)


@pytest.mark.parametrize("penalties", [{}, {"overload_price": 40.0}], ids=str)
@pytest.mark.parametrize("unit", [4, 18, 21])
def test_residual_demand_matches_fixing_the_output(unit, penalties):
    case = engine.read_case("sample:demo")
    cleared = engine.clear(case, n_1=True, **penalties)
    result = engine.residual_demand(cleared)
    output, bus = cleared.units.dispatch_mw[unit - 1], case.buses.bus.tolist().index(case.units.bus[unit - 1])

    def price_at(mw):
        fixed = edited(case, "units", unit - 1, min_mw=mw, max_mw=mw)
        return engine.clear(fixed, n_1=True, **penalties).buses.lmp[bus]

    own = result.units.set_index("unit").loc[unit]
    assert own.price_impact == pytest.approx((price_at(output) - price_at(output - 0.01)) / 0.01, abs=1e-5)
    detail = result.unit(unit)
    assert detail.summary["fitted_derivative"] == pytest.approx(own.derivative)
    curve = detail.tables["curve"]
    for place in np.flatnonzero(np.diff(curve.output_mw) > 0.1)[::2]:
        middle = curve.iloc[place : place + 2][["output_mw", "lmp"]].mean()
        assert price_at(middle.output_mw) == pytest.approx(middle.lmp, abs=1e-4)


def test_the_screen_and_an_equilibrium_stay_secure():
    cleared = engine.clear(engine.read_case("sample:demo"), n_1=True)
    assert (
        engine.residual_demand(cleared).screen().tables["firms"].enabled_by.str.contains("on loss of").any()
    )
    result = engine.equilibrium(cleared, "cournot", firms=["Tidemark"])
    assert result.buses.competitive_lmp.tolist() == pytest.approx(cleared.buses.lmp.tolist())
    units = cleared.case.units
    own = result.units[result.units.strategic]
    units.loc[own.unit - 1, "min_mw"] = units.loc[own.unit - 1, "max_mw"] = own.dispatch_mw.to_numpy()
    again = engine.clear(cleared.case.replace(units=units), n_1=True, shortage_price=1000)
    assert result.buses.lmp.between(again.buses.lmp_low - 1e-3, again.buses.lmp_high + 1e-3).all()
