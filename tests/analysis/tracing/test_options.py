"""Ranges, patterns, outages, forecasts and upgrades."""

import numpy as np
import pytest
from scipy.stats import norm

from engine import InfeasibleError, InputError, clear, read_case, trace_load, trace_rating
from engine.analysis.tracing import trace as entry
from engine.clearing.outcomes import Deadline
from engine.report.trace_findings import forecast_finding, next_event_finding, rating_finding, why_finding
from tests.markets import awkward, edited, small, with_extra_load

PJM5, DEMO = read_case("sample:pjm5"), read_case("sample:demo")


def edges(trace):
    return [trace.summary["from_mw"], *trace.segments["to_mw"]]


def test_sloped_offers_bend_without_jumping():
    trace = trace_load(small([10], [(1, 0, 100, 10, 0.2), (1, 0, 50, 20, 0.2)]), from_mw=0)
    assert edges(trace) == pytest.approx([0, 50, 150])
    assert trace.prices[["lmp_start", "lmp_end"]].to_numpy() == pytest.approx(np.array([[10, 20], [20, 30]]))
    assert trace.jumps.empty
    assert "free Unit 2 from its bound" in why_finding(trace.why(10))


def test_the_range_may_be_given_in_either_order_and_is_cut_to_what_can_be_served():
    assert edges(trace_load(PJM5, from_mw=700, to_mw=620)) == pytest.approx([620, 640, 700])
    case = small([80], [(1, 30, 100, 10), (1, 20, 50, 20)])
    for trace in (trace_load(case, from_mw=0), trace_load(case, load_scale=3, from_mw=500, to_mw=0)):
        assert edges(trace) == pytest.approx([50, 120, 150])
        assert "cannot be served, so the trace starts at" in trace.warnings[0]
        assert trace.summary["stop_below"] == "Unit 1 falls to its minimum, and no other unit has room"
    with pytest.raises(InfeasibleError, match="only 50 MW to 150 MW can be served"):
        trace_load(case, from_mw=160)


def test_a_range_of_no_length_has_empty_tables():
    for trace in (trace_load(small([50], [(1, 0, 50, 10)])), trace_load(PJM5, to_mw=900)):
        assert all(table.empty for table in trace.tables.values())
        assert trace.dispatch_by("owner").empty
        assert next_event_finding(trace).endswith(".")


def test_nothing_limits_a_unit_without_a_maximum():
    trace = trace_load(awkward("no_rating").replace(units=awkward("infinite_limits").units))
    assert trace.summary["max_load_mw"] == np.inf
    assert edges(trace) == pytest.approx([150, 300, 375])
    assert "no end" in trace.warnings[0]


def test_a_shortage_price_carries_on():
    trace = trace_load(awkward("load_cut_off"), from_mw=0, to_mw=200, shortage_price=900, buses=[3])
    assert edges(trace) == pytest.approx([0, 80, 200])
    assert trace.prices["lmp_end"].tolist() == [10, 900]
    assert trace.summary["max_load_mw"] == pytest.approx(80)
    assert trace.levels["event"][0] == "line 1-3 fills and unserved load at 3 becomes marginal"


def test_one_bus_takes_as_much_as_a_clearing_can_serve_there():
    summary = trace_load(DEMO, pattern="bus:Minster").summary
    room, row = summary["max_load_mw"] - summary["present_mw"], DEMO.buses["name"].tolist().index("Minster")
    assert clear(with_extra_load(DEMO, row, room - 1e-4)).summary["unserved_mw"] == 0
    with pytest.raises(InfeasibleError):
        clear(with_extra_load(DEMO, row, room + 1e-4))


def test_one_area_grows_alone():
    area = DEMO.buses["area"].iloc[-1]
    before, inside = DEMO.buses["load_mw"], DEMO.buses["area"] == area
    after = trace_load(DEMO, pattern=f"area:{area}").clearing_at(before.sum() + 0.1 * before[inside].sum())
    assert after.buses["load_mw"].tolist() == pytest.approx(before * (1 + 0.1 * inside))


def test_outages_are_the_case_without_those_parts():
    without = edited(edited(PJM5, "units", 0, in_service=False), "branches", 3, in_service=False)
    assert edges(trace_load(clear(PJM5), from_mw=0, outages=["unit:Alta", "branch:C-B"])) == pytest.approx(
        edges(trace_load(without, from_mw=0))
    )


def test_a_clearing_is_not_solved_again(monkeypatch):
    clearing, reached = clear(PJM5, load_scale=1.1), []
    monkeypatch.setattr(entry, "solve_market", pytest.fail)
    trace = trace_load(clearing, progress=lambda level, count: reached.append(count))
    assert (trace.summary["present_mw"], reached) == (pytest.approx(990), [1, 2])


def test_running_out_of_time_keeps_what_was_found(monkeypatch):
    monkeypatch.setattr(entry, "Deadline", lambda: Deadline(0))
    trace = trace_load(clear(PJM5))
    assert "time limit" in trace.warnings[0]
    assert (trace.summary["stop_above"], trace.summary["max_load_mw"]) == (None, pytest.approx(1484.0556))


def test_twins_share_and_a_range_of_prices_is_pointed_out():
    twins = trace_load(awkward("twin_circuits"))
    assert twins.constraints["shadow_price_start"].tolist() == pytest.approx([60, 60])
    assert twins.warnings == ()
    series = small([0, 0, 100], [(1, 0, 200, 10), (3, 0, 200, 30)], [(1, 2, 0.1, 40), (2, 3, 0.2, 40)])
    assert "may not be unique" in trace_load(series).warnings[0]


def test_continuous_prices_run_to_the_next_segment():
    prices = trace_load(PJM5, from_mw=0, buses=["A"]).prices
    assert prices["continuous_end"].tolist() == pytest.approx(
        [*prices["lmp_start"][1:], prices["lmp_end"].iloc[-1]]
    )


def test_a_large_price_table_is_cut_and_says_so(monkeypatch):
    monkeypatch.setattr("engine.analysis.tracing.result._MOST_ROWS", 100)
    trace = trace_load(DEMO)
    assert trace.prices["bus"].nunique() == 20
    assert any("only 20 buses" in warning for warning in trace.warnings)
    assert set(trace.flows["name"]) >= {"Wesgate-Minster"}


@pytest.mark.parametrize(("case", "mean", "deviation"), [(PJM5, 950, 200), (DEMO, 4200, 400)])
def test_a_forecast_matches_fine_sampling(case, mean, deviation):
    trace = trace_load(case, from_mw=0, buses=case.buses["bus"][-5:])
    forecast, count = trace.forecast(mean, deviation, band=0.8), 200_000
    loads = norm.ppf((np.arange(count) + 0.5) / count, mean, deviation)
    assert forecast.summary["probability_above"] == pytest.approx(
        (loads > trace.summary["to_mw"]).mean(), abs=1e-5
    )
    loads = loads[(loads > trace.summary["from_mw"]) & (loads < trace.summary["to_mw"])]
    counts = np.histogram(loads, edges(trace))[0]
    assert forecast.segments["probability"].tolist() == pytest.approx(counts / count, abs=1e-5)
    for name, chance in forecast.constraints.itertuples(index=False):
        binds = [name in binding for binding in trace.segments["binding"]]
        assert chance == pytest.approx(counts[binds].sum() / count, abs=1e-4)
    for bus in forecast.buses.itertuples():
        rows = trace.prices[trace.prices["bus"] == bus.bus]
        prices = np.interp(
            loads,
            rows[["from_mw", "to_mw"]].to_numpy().ravel(),
            rows[["lmp_start", "lmp_end"]].to_numpy().ravel(),
        )
        assert [bus.expected_lmp, bus.band_low, bus.band_high] == pytest.approx(
            [prices.mean(), *np.quantile(prices, [0.1, 0.9])], abs=5e-3
        )
    assert "binds with a probability" in forecast_finding(forecast)


def test_the_value_of_an_upgrade():
    trace = trace_rating(PJM5, "E-D")
    for rating in (100, 250, 300):
        cost = clear(edited(PJM5, "branches", 5, rating_mw=rating)).summary["cost"]
        assert trace.saving(rating) == pytest.approx(clear(PJM5).summary["cost"] - cost)
    assert "from 240 MW to 266.9 MW saves $1,101.89/h" in rating_finding(trace)


def test_an_angle_limit_hidden_by_the_rating_ends_an_upgrade():
    case = edited(awkward("angle_limit"), "branches", 1, rating_mw=76)
    assert trace_rating(case, 2).segments["binding"].iloc[-1] == ["Angle limit of line 1-3"]


@pytest.mark.parametrize(
    ("work", "cause"),
    [
        (lambda: trace_load(PJM5, from_mw=-1), "0 or more"),
        (lambda: trace_load(PJM5, to_mw=np.nan), "0 or more"),
        (lambda: trace_load(PJM5, pattern="even"), "no pattern 'even'"),
        (lambda: trace_load(PJM5, pattern="area:9"), "no area 9. It has 1"),
        (lambda: trace_load(PJM5, pattern="1=1,2=-1"), "sum to 0"),
        (lambda: trace_load(PJM5, load_scale=0), "Name the buses"),
        (lambda: trace_load(PJM5, buses=[9]), "no bus 9"),
        (lambda: trace_load(PJM5, outages=["line:1"]), "unit:N or branch:N"),
        (lambda: trace_load(PJM5, outages=["branch:7"]), "no branch 7"),
        (lambda: trace_load(clear(PJM5, "losses")), "only in the DC model"),
        (lambda: trace_load(clear(PJM5), load_scale=2), "its own load scale"),
        (lambda: trace_load(PJM5).why(800), "outside the traced range"),
        (lambda: trace_load(PJM5).forecast(1000, 0), "above 0"),
        (lambda: trace_load(PJM5).forecast(100, 10), "outside the traced range"),
        (lambda: trace_rating(PJM5, 6).forecast(100, 10), "against load"),
        (lambda: trace_rating(PJM5, 6, outages=["branch:6"]), "out of service"),
    ],
)
def test_bad_requests(work, cause):
    with pytest.raises(InputError, match=cause):
        work()


def test_changes_that_coincide_are_told_together():
    trace = trace_load(small([5], [*[(1, 0, 10, 10, 1)] * 2, *[(1, 0, 10, 20, 1)] * 5]))
    assert trace.levels["event"].tolist() == [
        "Unit 1 and Unit 2 reach their maximum and Unit 3, Unit 4, Unit 5 and 2 more become marginal"
    ]
    assert "changes that coincide" in why_finding(trace.why(10))


def test_why_follows_every_change_that_falls_on_a_level():
    twins = [(1, 0, 50, 10, 0.1)] * 2
    jump = trace_load(small([50], [*twins, (1, 0, 50, 40)])).why(50).summary
    assert (jump["outcome"], jump["coinciding"], jump["slope_jump"]) == ("exchange", 2, pytest.approx(25))
    assert trace_load(small([50], twins)).why(50).summary["outcome"] == "infeasible"
    shifting = trace_load(
        small([20, 0], [(2, 0, 200, 10)]), from_mw=0, pattern="1=-1,2=2", shortage_price=100
    )
    assert "passes through zero" in why_finding(shifting.why(30))
