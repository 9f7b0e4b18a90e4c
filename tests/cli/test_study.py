"""The `study` command."""

import json
import sys
import tempfile

import pytest
from scipy.stats import norm

from engine.cli import main

UNITS = ["study", "sample:pjm5", "--each-outage", "units"]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def test_json_with_patterns_curves_and_a_forecast(capsys, tmp_path):
    more = ["--pattern", "proportional", "--pattern", "bus:2", "--buses", "2", "--forecast", "1000", "100"]
    assert main([*UNITS, *more, "--json"]) == 0
    said = capsys.readouterr()
    found = json.loads(said.out)
    rows = found["scenarios"]
    assert "Finished 12 scenarios" in said.err and not list(tmp_path.iterdir())
    assert rows[0]["scenario"] == "Base case (proportional)"
    assert rows[0]["max_load_mw"] == pytest.approx(1484.0556, abs=1e-4)
    assert {row["scenario"] for row in found["prices"]} == {row["scenario"] for row in rows}
    for row in rows:
        assert row["chance_over_max"] == pytest.approx(norm.sf(row["max_load_mw"], 1000, 100))


@pytest.mark.parametrize(
    ("by", "finding"),
    [
        ("max-load", "Brighton out limits the load most: to 930 MW"),
        ("next-level", "Brighton out has the nearest critical level, 30 MW above"),
        ("price", "Brighton out moves the average price most: up by $6.54/MWh"),
        ("bus-price", "Brighton out moves the price at bus E most: up by $25.00/MWh"),
    ],
)
def test_the_report_leads_with_its_finding(capsys, by, finding):
    assert main([*UNITS, "--rank", by]) == 0
    assert capsys.readouterr().out.startswith(finding)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--rating", "1"], "not a rating"),
        (["--why", "900"], "one curve"),
        (["--reserves"], "cannot include reserves"),
        (["--jobs", "0"], "1 or more"),
        (["--forecast", "900", "0"], "deviation"),
        (["--scenarios", "absent.csv"], "no file"),
        (["--resume", "."], "not a file"),
        (["--scheduler", "anywhere"], "dask[distributed]"),
    ],
)
def test_refusals(capsys, monkeypatch, tmp_path, words, message):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "engine.analysis.studies.cluster", raising=False)
    assert main([*UNITS, *words]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_a_wrong_output_path_does_not_cost_the_rows(capsys, tmp_path):
    assert main([*UNITS, "--out", str(tmp_path / "rows.csv")]) == 2
    [kept] = tmp_path.iterdir()
    assert f"--resume {kept}" in capsys.readouterr().err
    assert len(kept.read_text().splitlines()) == 7
