import io
import json
from pathlib import Path

import openpyxl
import pytest

import engine
from engine.report.document import analyse, studies, to_results
from engine.report.document.studies import Omitted
from engine.report.export import to_json, to_workbook

AWKWARD = Path(__file__).parents[2] / "data" / "awkward"


def test_the_tables_hold_the_numbers_of_li_and_bo(five_bus):
    results = to_results(five_bus)
    tables = results.tables
    assert tables["clearing_buses"]["lmp"].tolist() == pytest.approx([15.83, 23.68, 26.70, 35, 10], abs=0.006)
    levels = [600, 640, 711.81, 742.80, 963.94, 1137.02]
    assert tables["growth_levels"]["at_mw"].tolist() == pytest.approx(levels, abs=0.006)
    assert results.summary["growth_max_load_mw"] == pytest.approx(1484.06, abs=0.006)
    assert results.summary["status"] == "cleared"
    assert five_bus.error is None


def test_every_table_of_every_analysis_has_a_sheet(five_bus, pjm5):
    clearing, results = engine.clear(pjm5), to_results(five_bus)
    analyses = {
        "clearing": clearing,
        "decomposition": engine.decompose(clearing),
        "residual": engine.residual_demand(clearing),
        "growth": engine.trace_load(clearing, from_mw=0),
    }
    book = openpyxl.load_workbook(io.BytesIO(to_workbook(results.sheets())))
    assert book.sheetnames == ["summary", "warnings", *results.tables]
    assert max(map(len, book.sheetnames)) <= 31
    for prefix, analysis in analyses.items():
        assert set(analysis.warnings) <= set(results.warnings)
        for name, table in analysis.tables.items():
            head, *rows = book[f"{prefix}_{name}"].values
            assert set(table.columns) <= set(head)
            assert len(rows) == len(table)


def test_names_stay_text_in_the_workbook(marked_up):
    book = openpyxl.load_workbook(io.BytesIO(to_workbook(to_results(marked_up).sheets())))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value in ("=1+1", "=2+2")} == {"s"}


def test_options_reach_their_analyses(pjm5):
    dossier = analyse(pjm5, {"load_scale": 1.1}, policy="bus:E", pattern="bus:B", price_cap=250)
    results = to_results(dossier)
    assert results.summary["clearing_load_mw"] == results.summary["growth_present_mw"] == pytest.approx(990)
    assert results.tables["decomposition_buses"]["energy"].tolist() == pytest.approx([10] * 5)
    assert results.summary["residual_price_cap"] == 250
    assert "Bus B can take" in results.tables["findings"]["finding"].iloc[-1]


def test_with_losses_power_and_growth_use_the_dc_model_and_say_so():
    case = engine.read_case("sample:six_bus")
    results = to_results(analyse(case, {"model": "losses"}))
    assert results.summary["clearing_losses_mw"] > 0
    assert results.tables["decomposition_buses"]["loss"].abs().max() > 0.01
    dc_prices = engine.clear(case).buses["lmp"].tolist()
    assert results.tables["residual_buses"]["lmp"].tolist() == pytest.approx(dc_prices)
    assert sum("uses the DC model" in text for text in results.warnings) == 2
    assert max(map(len, results.tables)) <= 31


def test_an_infeasible_case_gives_its_diagnosis_and_still_a_trace(pjm5):
    dossier = analyse(pjm5, {"load_scale": 2})
    results = to_results(dossier)
    assert isinstance(dossier.error, engine.InfeasibleError)
    assert results.tables["infeasible_buses"]["short_mw"].sum() >= 1800 - 1530
    assert results.tables["findings"]["has_result"].tolist() == [False, False, False, True]
    assert json.loads(to_json(results))["summary"]["status"] == "infeasible"
    assert sum("has no result" in text for text in results.warnings) == 3


def test_a_case_with_no_fixed_load_says_why_it_has_no_growth():
    dossier = analyse(engine.read_case("sample:two_bus"), {})
    assert "no fixed load" in dossier.growth.reason
    assert not isinstance(dossier.power, Omitted)


def test_one_failure_leaves_the_other_analyses(pjm5, monkeypatch):
    def give_up(*arguments, **options):
        raise engine.SolverError("The solver gave up.")

    monkeypatch.setattr(studies, "residual_demand", give_up)
    dossier = analyse(pjm5, {})
    assert dossier.error is None
    assert to_results(dossier).tables["findings"]["has_result"].tolist() == [True, True, False, True]
    assert dossier.power == Omitted("The solver gave up.")


def test_clearings_that_are_handed_over_are_used(pjm5):
    asked, stages, dc = [], [], engine.clear(pjm5)

    def cleared(**changes):
        asked.append(changes)
        if not changes:
            raise engine.SolverError("It did not converge.")
        return dc

    dossier = analyse(pjm5, {"model": "losses"}, cleared=cleared, progress=stages.append)
    assert asked == [{}, {"model": "dc"}]
    assert dossier.power.clearing is dc
    assert isinstance(dossier.error, engine.SolverError)
    assert "does clear in the DC model" in to_results(dossier).tables["findings"]["finding"].iloc[0]
    assert len(stages) == len(set(stages)) == 4


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ({"model": "ac"}, {}, "no model"),
        ({"load_scale": -1}, {}, "load scale"),
        ({"colour": 1}, {}, "no setting 'colour'"),
        ({}, {"policy": "bus:Z"}, "no bus Z"),
        ({}, {"reference": "load"}, "separate reference"),
        ({}, {"pattern": "sideways"}, "no pattern"),
        ({}, {"price_cap": 0}, "price cap"),
    ],
)
def test_bad_choices_are_refused(pjm5, settings, options, message):
    with pytest.raises(engine.InputError, match=message):
        analyse(pjm5, settings, **options)


def test_a_case_with_no_offers_is_refused():
    with pytest.raises(engine.InputError, match="no offers"):
        analyse(engine.read_case(AWKWARD / "no_offers.m"), {})


def test_a_long_trace_is_cut_short_on_each_side_and_says_so(monkeypatch):
    case = engine.read_case("sample:demo")
    whole = engine.trace_load(case, from_mw=0).levels["at_mw"]
    monkeypatch.setattr(studies, "MOST_SEGMENTS", 5)
    results = to_results(analyse(case, {}))
    levels, present = results.tables["growth_levels"]["at_mw"], results.summary["growth_present_mw"]
    expected = [*whole[whole < present].tail(4), *whole[whole > present].head(4)]
    assert levels.tolist() == pytest.approx(expected)
    assert any(text.startswith("Going down and up, the trace is cut short") for text in results.warnings)
