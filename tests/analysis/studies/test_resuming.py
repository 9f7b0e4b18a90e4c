"""A study that is cut short keeps its rows."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from engine import InputError, study
from engine.analysis.studies import answers
from tests.markets import edited, small

# version_1.jsonl holds the study of each unit's outage in this case, from 0 MW.
CASE = small([0, 100], [(1, 0, 300, 10), (2, 0, 80, 30), (2, 0, 50, 50)], [(1, 2, 0.1, 60)])
OPTIONS = {"each_outage": "units", "from_mw": 0, "executor": 1}


@pytest.fixture
def clearings(monkeypatch):
    calls, solve = [], answers.solve_market
    monkeypatch.setattr(answers, "solve_market", lambda *given: calls.append(1) or solve(*given))
    return calls


def assert_same(got, want):
    for name, table in want.tables.items():
        pd.testing.assert_frame_equal(got.tables[name], table)


def test_an_interrupted_study_goes_on(tmp_path, clearings):
    def interrupt(done, total):
        if done == 3:
            raise KeyboardInterrupt

    whole, path, seen = study(CASE, **OPTIONS), tmp_path / "rows", []
    with pytest.raises(KeyboardInterrupt):
        study(CASE, **OPTIONS, resume=path, progress=interrupt)
    clearings.clear()
    assert_same(study(CASE, **OPTIONS, resume=path, progress=lambda *told: seen.append(told)), whole)
    assert (seen[0], seen[-1]) == ((3, 4), (4, 4))
    assert len(clearings) == 2  # the base case's prices, and the missing row


@pytest.mark.parametrize("kept", [0, 20, -1, -30])
def test_a_file_cut_anywhere_is_mended(tmp_path, clearings, kept):
    whole = study(CASE, **OPTIONS, resume=(path := tmp_path / "rows"))
    path.write_bytes(path.read_bytes()[:kept])
    assert_same(study(CASE, **OPTIONS, resume=path), whole)
    clearings.clear()
    assert_same(study(CASE, **OPTIONS, resume=path), whole)
    assert not clearings


def test_version_1_is_still_read(tmp_path, clearings):
    path = shutil.copy(Path(__file__).with_name("version_1.jsonl"), tmp_path)
    found = study(CASE.replace(name="renamed"), **OPTIONS, resume=path)
    assert not clearings
    assert found.scenarios["max_load_mw"].tolist() == pytest.approx([190, 130, 110, 140])
    assert found.tables["levels"].query("scenario == 'Base case'")["at_mw"].tolist() == pytest.approx(
        [60, 140]
    )


@pytest.mark.parametrize(
    ("case", "change", "spoil", "message"),
    [
        (edited(CASE, "units", 0, price=11.0), {}, None, "another case"),
        (CASE, {"load_scale": 1.1}, None, "other settings"),
        (CASE, {"outages": ["unit:3"]}, None, "other settings"),
        (CASE, {"from_mw": None}, None, "other settings"),
        (CASE, {}, (b'"version": 1', b'"version": 2'), "version 2"),
        (CASE, {}, (b"{", b"name,"), "not the file of a study"),
    ],
)
def test_another_file_is_refused_and_left_alone(tmp_path, case, change, spoil, message):
    content = Path(__file__).with_name("version_1.jsonl").read_bytes().replace(*spoil or (b"", b""))
    (path := tmp_path / "rows").write_bytes(content)
    with pytest.raises(InputError, match=message):
        study(case, **OPTIONS | change, resume=path)
    assert path.read_bytes() == content


def test_a_failed_scenario_is_tried_again(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(answers, "growth_shares", lambda *_: 1 / 0)
        failed = study(CASE, **OPTIONS, resume=tmp_path / "rows").scenarios
    assert set(failed["status"]) == {"failed"} and "ZeroDivisionError" in failed["reason"][1]
    assert study(CASE, **OPTIONS, resume=tmp_path / "rows").summary["ok"] == 4
