"""A study's rows against separate clearings and traces, and against the independent model."""

import numpy as np
import pandas as pd
import pytest

from engine import InfeasibleError, InputError, clear, read_case, study, trace_load
from engine.analysis.studies import answers
from engine.case import with_outages
from engine.report.study_findings import ranking_finding
from tests import oracle
from tests.markets import meshed_market, random_market, small

PJM5 = read_case("sample:pjm5")
# Bus 3 hangs on branch 2 with a unit of its own, and bus 4 on branch 3 with none.
RADIAL = small(
    [0, 50, 30, 20],
    [(1, 0, 300, 10), (3, 0, 45, 30), (2, 0, 35, 50)],
    [(1, 2, 0.1, 500), (2, 3, 0.1, 500), (2, 4, 0.1, 500)],
)


def outages_of(row):
    return row.outages.split("; ") if row.outages else []


def assert_as_alone(case, found, **settings):
    """Returns how many rows had a clearing to compare with."""
    compared, base = 0, None
    for row in found.scenarios.itertuples():
        changed = with_outages(case, outages_of(row))
        try:
            cleared = clear(changed, **settings)
        except InfeasibleError as error:
            assert (row.status, row.reason) == ("infeasible", " ".join(str(error).split()))
            assert np.isnan([row.next_level_mw, row.average_lmp]).all()
            continue
        compared, base = compared + 1, cleared if row.Index == 0 else base
        trace = trace_load(changed, pattern=row.pattern, **settings)
        assert row.status == "ok"
        assert row.max_load_mw == pytest.approx(trace.summary["max_load_mw"], abs=1e-3, nan_ok=True)
        ahead = trace.levels[trace.levels["at_mw"] > found.summary["present_mw"] + 1e-6]
        if len(ahead):
            assert row.next_level_mw == pytest.approx(ahead["at_mw"].iloc[0])
            assert row.next_event == ahead["event"].iloc[0]
        else:
            assert row.next_event == (trace.summary["stop_above"] or "")
        assert row.average_lmp == pytest.approx(cleared.summary["average_lmp"])
        if base:
            change = (cleared.buses["lmp"] - base.buses["lmp"]).set_axis(base.buses["bus"])
            assert abs(row.largest_lmp_change) == pytest.approx(change.abs().max(), abs=2e-6)
            if row.largest_lmp_change:
                assert change[row.largest_change_bus] == pytest.approx(row.largest_lmp_change)
            dearer = cleared.summary["average_lmp"] - base.summary["average_lmp"]
            assert row.average_lmp_change == pytest.approx(dearer, abs=1e-7)
    return compared


@pytest.mark.parametrize(
    ("parts", "settings"),
    [
        ("units", {}),
        ("branches", {"shortage_price": 500, "load_scale": 1.2}),
        ("units", {"n_1": True, "load_scale": 0.7}),
        ("branches", {"n_1": True, "overload_price": 40}),
    ],
)
def test_rows_equal_separate_calls(parts, settings):
    found = study(PJM5, each_outage=parts, pattern=["proportional", "bus:1"], executor=1, **settings)
    assert len(found.scenarios) == 2 * (1 + len(PJM5.table(parts)))
    assert assert_as_alone(PJM5, found, **settings) >= 4


@pytest.mark.parametrize(("seed", "n_1"), [(0, False), (2, False), (2, True)])
def test_most_load_equals_the_independent_model(seed, n_1):
    case = meshed_market(seed) if n_1 else random_market(seed)
    rows = study(case, each_outage="branches", n_1=n_1, executor=1).scenarios
    for row in rows.itertuples():
        changed = with_outages(case, outages_of(row))
        try:
            most = oracle.most_load(changed, oracle.testable_outages(changed) if n_1 else ())
        except TypeError:  # its model is infeasible, so it has no minimum to negate
            most = np.nan
        assert row.max_load_mw == pytest.approx(most, abs=1e-3, nan_ok=True)


def test_islands_and_load_that_cannot_be_served():
    rows = study(RADIAL, each_outage="branches").scenarios
    assert rows["status"].tolist() == ["ok", "infeasible", "ok", "infeasible"]
    # All 380 MW; the 80 MW away from bus 1; 45 MW for bus 3's 30%; nothing for bus 4's 20%.
    assert rows["max_load_mw"].tolist() == pytest.approx([380, 80, 150, 0], abs=1e-4)
    assert rows["max_load_change_mw"].tolist() == pytest.approx([0, -300, -230, -380], abs=1e-4)
    assert rows["max_load_rank"].tolist() == [4, 2, 3, 1]
    assert "2 islands" in rows["notes"][2] and "bus 3, with 30 MW" in rows["notes"][2]
    assert (rows["largest_lmp_change"][2], rows["largest_change_bus"][2]) == (pytest.approx(20), 3)

    at_bus_2 = study(RADIAL, [{"outages": "branch:3"}], pattern="bus:2").scenarios.iloc[1]
    assert np.isnan(at_bus_2["max_load_mw"]) and at_bus_2["max_load_rank"] == 1
    assert "no load can be served" in at_bus_2["notes"]


def test_the_finding_looks_past_outages_that_cut_off_load():
    said = ranking_finding(study(RADIAL, each_outage="branches"), "max-load")
    assert "In 1 scenario, no load" in said and "Line 1-2 out limits the load most: to 80 MW" in said


def test_a_row_says_when_its_outage_leaves_others_untested():
    notes = study(PJM5, [{"outages": "line B-C"}], n_1=True, load_scale=0.5).scenarios["notes"]
    assert "N-1" not in notes[0] and "skips 2 more outages" in notes[1]


def test_a_base_case_that_cannot_be_served_still_ranks_the_most_load():
    found = study(PJM5, each_outage="units", load_scale=2)
    assert set(found.scenarios["status"]) == {"infeasible"}
    usual = study(PJM5, each_outage="units").scenarios["max_load_mw"]
    assert found.scenarios["max_load_mw"].tolist() == pytest.approx(usual.tolist(), abs=1e-4)
    assert "no prices to compare" in found.warnings[0]


@pytest.mark.parametrize("span", [{"from_mw": 0}, {"from_mw": 100, "to_mw": 500}, {"buses": ["B"]}])
def test_curves_are_those_of_trace_and_change_no_row(span):
    found = study(PJM5, each_outage="units", **span)
    columns = found.scenarios.columns.drop("notes")
    plain = study(PJM5, each_outage="units")
    pd.testing.assert_frame_equal(found.scenarios[columns], plain.scenarios[columns], atol=1e-4)
    assert list(plain.tables) == ["scenarios"]
    for row in found.scenarios.itertuples():
        trace = trace_load(PJM5, outages=outages_of(row), **span)
        for name in ("segments", "levels", "prices"):
            own = found.tables[name].query("scenario == @row.scenario").drop(columns="scenario")
            pd.testing.assert_frame_equal(
                own.reset_index(drop=True), trace.tables[name], check_dtype=False, atol=1e-6
            )


def test_nothing_is_worked_out_twice(monkeypatch):
    calls = {"solve_market": 0, "furthest_load": 0, "walk": 0, "trace_load": 0}

    def counting(name, function):
        def counted(*arguments, **keywords):
            calls[name] += 1
            return function(*arguments, **keywords)

        return counted

    for name in calls:
        monkeypatch.setattr(answers, name, counting(name, getattr(answers, name)))
    twins = [{"outages": ["unit:1", "unit:2"]}, {"outages": "Park City; Alta"}]
    found = study(clear(PJM5), twins, pattern=["proportional", {"B": 1}], executor=1)
    assert found.summary["ok"] == 6
    assert (calls["solve_market"], calls["walk"], calls["trace_load"]) == (1, 4, 0)
    assert calls["furthest_load"] <= 4


def test_one_bad_scenario_is_a_row():
    rows = [{"outages": "unit:99"}, {"pattern": "area:Mars"}, {"name": "Fine", "outages": "unit:1"}]
    table = study(PJM5, pd.DataFrame(rows)).scenarios
    assert table["status"].tolist() == ["ok", "invalid", "invalid", "ok"]
    assert "no unit 99" in table["reason"][1] and "no area Mars" in table["reason"][2]
    assert table["max_load_rank"].isna().tolist() == [False, True, True, False]


def test_a_row_is_compared_with_its_own_pattern():
    rows = [{"name": "B", "pattern": "bus:B"}, {"pattern": "bus:B", "outages": "unit:5"}]
    rows += [{"name": "B", "pattern": "bus:C", "outages": "unit:5"}]
    table = study(PJM5, rows, outages=["unit:1"]).scenarios
    assert table["scenario"].tolist() == ["Base case", "B", "Brighton out (bus:B)", "B (2)"]
    assert table["compared_with"].tolist() == ["Base case", "Base case", "B", "Base case"]
    assert table["max_load_mw"][0] == pytest.approx(
        trace_load(PJM5, outages=["unit:1"]).summary["max_load_mw"]
    )


@pytest.mark.parametrize(
    "options",
    [
        {"each_outage": "buses"},
        {"pattern": "area:Mars"},
        {"pattern": []},
        {"outages": ["unit:9"]},
        {"executor": 0},
        {"buses": [77]},
        {"from_mw": -1},
        {"scenarios": [{"outage": "unit:1"}]},
    ],
)
def test_a_fault_of_the_whole_study_is_refused(options):
    with pytest.raises(InputError):
        study(PJM5, **options)
