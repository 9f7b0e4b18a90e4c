import json

import openpyxl
import pytest

from engine.cli import main
from engine.formats.writing import case_file
from tests.report.days import RESERVES, small_day


@pytest.fixture
def settle(tmp_path, capsys):
    def call(*words, case=None, saved=None, status=0):
        path = tmp_path / "day.json"
        path.write_bytes(case_file(case or small_day(), path.name, saved or {}).data)
        assert main(["settle", str(path), *map(str, words)]) == status
        printed = capsys.readouterr()
        return json.loads(printed.out, parse_constant=pytest.fail) if "--json" in words else printed

    return call


def test_the_report_has_the_finding_and_the_gap_and_progress_goes_to_standard_error(settle, tmp_path):
    printed = settle("--out", tmp_path / "day.xlsx")
    assert printed.out.startswith("With Coal out")
    assert "Gap: 0.00%" in printed.out
    assert "$5,000/MWh (assumed)" in printed.out
    assert printed.err.startswith("Committing units\n")
    assert {"units", "account", "prices"} <= set(openpyxl.load_workbook(tmp_path / "day.xlsx").sheetnames)


def test_json_holds_the_statements(settle):
    coal = settle("--json")["units"][0]
    names = (
        "unit",
        "day_ahead_revenue",
        "real_time_revenue",
        "reserve_revenue",
        "make_whole",
        "cost",
        "profit",
    )
    assert [coal[name] for name in names] == pytest.approx([1, 3400, -4000, 0, 0, 1800, -2400])


@pytest.mark.parametrize("option", ["--profile", "--add"])
def test_a_profile_and_the_scales(settle, tmp_path, option):
    (tmp_path / "profile.csv").write_text("hour,load_scale,actual_load_scale\n1,0.4,\n2,0.6,0.7\n")
    words = option, tmp_path / "profile.csv", "--load-scale", 0.5, "--real-time-scale", 2
    hours = settle("--json", *words)["hours"]
    assert [hour["day_ahead_load_mw"] for hour in hours] == pytest.approx([20, 30])
    assert [hour["real_time_load_mw"] for hour in hours] == pytest.approx([40, 70])


def test_saved_settings_apply_and_only_losses_need_a_note(settle):
    saved = {
        "model": "losses",
        "reserves": True,
        "reserve_shortage_price": 2,
        "real_time_scale": 1.5,
        "gap": 0,
    }
    answer = settle("--json", "--real-time-scale", 1.2, case=small_day(**RESERVES), saved=saved)
    assert answer["hours"][0]["real_time_load_mw"] == pytest.approx(60)
    # Falling short at $2 beats the offer of $3.
    assert answer["reserves"][0]["day_ahead_short_mw"] == pytest.approx(10)
    assert [note for note in answer["warnings"] if "saved" in note] == [
        "The settings saved in the case apply: reserve_shortage_price 2 and gap 0.",
        "The case was saved with losses, but this analysis uses the DC model.",
    ]


def test_reserves_are_cleared_whether_or_not_they_are_asked_for(settle):
    for words in ((), ("--reserves",)):
        answer = settle("--json", *words, case=small_day(**RESERVES))
        assert answer["summary"]["reserve_payment"] == pytest.approx(3 * 10 * 3)
    assert "no reserve requirements" in settle("--reserves").out


def test_penalties_reach_the_engine(settle):
    summary = settle("--json", "--n-1", "--overload-price", 70, "--shortage-price", 900)["summary"]
    assert [summary[name] for name in ("n_1", "overload_price", "shortage_price")] == [True, 70, 900]


@pytest.mark.parametrize("option", ["--gap", "--time-limit", "--real-time-scale"])
def test_a_negative_option_is_refused(settle, option):
    assert "0 or more" in settle(option, -1, status=2).err
