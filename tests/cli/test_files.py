"""`convert`, `template` and `report`, side tables and saved settings, from the command line."""

import json
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import engine
from engine.cli import main
from tests.markets import assert_same_case

DATA = Path(__file__).parents[1] / "data"
NO_OFFERS = DATA / "awkward" / "no_offers.m"


@pytest.fixture
def ask(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        assert main([*map(str, words), "--json"]) == status
        out, error = capsys.readouterr()
        return error if status else json.loads(out)

    return run


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".zip", ".m"])
def test_a_converted_case_is_the_same_under_any_name(ask, suffix):
    ask("convert", "sample:demo", f"demo{suffix.upper()}")
    assert_same_case(
        engine.read_case(Path(f"demo{suffix.upper()}").rename("demo.dat")), engine.read_case("sample:demo")
    )


def test_a_folder_of_tables_and_a_zipped_case_with_a_side_table(ask):
    ask("convert", "sample:pjm5", "grid.zip")
    zipfile.ZipFile("grid.zip").extractall("grid")
    assert_same_case(engine.read_case("grid"), engine.read_case("sample:pjm5"))
    with zipfile.ZipFile("both.zip", "w") as archive:
        archive.write(NO_OFFERS, "study/grid.m")
        archive.writestr("study/offers.csv", "unit,price\n1,10\n2,30\n")
    assert engine.read_case("both.zip").units.price.tolist() == [10, 30]
    Path("grid", "one.m").write_bytes(NO_OFFERS.read_bytes())
    Path("grid", "two.m").write_bytes(NO_OFFERS.read_bytes())
    assert "several cases: one.m and two.m" in ask("check", "grid", status=2)


def test_a_failed_conversion_leaves_the_old_file_and_nothing_else(ask, tmp_path):
    Path("old.json").write_text("kept")
    Path("taken.m").mkdir()
    ask("convert", DATA / "awkward" / "cut_short.m", "old.json", status=2)
    assert "end the name in .json, .xlsx, .zip or .m" in ask("convert", "sample:pjm5", "new.raw", status=2)
    assert "Cannot save to taken.m" in ask("convert", "sample:pjm5", "taken.m", status=2)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["old.json", "taken.m"]
    ask("convert", "sample:pjm5", "own.xlsx")
    assert "is the case itself" in ask("convert", "own.xlsx", "./own.xlsx", status=2)
    assert Path("old.json").read_text() == "kept"


def test_a_case_without_offers_is_completed_from_its_table(ask):
    assert "--offers FILE" in ask("clear", NO_OFFERS, status=2)
    ask("template", "offers.csv", "--offers-for", NO_OFFERS)
    pd.read_csv("offers.csv").assign(price=[10, 30]).to_csv("offers.csv", index=False)
    answer = ask("clear", NO_OFFERS, "--offers", "offers.csv")
    assert [unit["offer_price"] for unit in answer["units"]] == [10, 30]
    assert not any("laceholder" in warning for warning in answer["warnings"])


@pytest.mark.parametrize(
    "words",
    [
        "check",
        "clear",
        "explain --bus 1",
        "decompose",
        "sensitivity --load 1",
        "trace",
        "residual",
        "equilibrium",
    ],
)
def test_placeholders_are_marked_on_every_result_even_after_saving(ask, words):
    ask("convert", NO_OFFERS, "saved.xlsx", "--placeholder-offers")
    command, *options = words.split()
    assert any("are placeholders" in warning for warning in ask(command, "saved.xlsx", *options)["warnings"])


def test_saved_settings_apply_unless_overruled_and_say_so(ask):
    saved = DATA / "saved" / "version_1.json"
    answer = ask("decompose", saved, "--load-scale", 1)
    spelled_out = ask(
        "decompose",
        saved,
        "--ignore-settings",
        "--model",
        "losses",
        "--policy",
        "independent",
        "--reference",
        "bus:2",
    )
    assert answer["buses"] == spelled_out["buses"]
    assert any("model losses, policy independent and reference bus:2" in text for text in answer["warnings"])
    assert ask("clear", saved)["summary"]["load_mw"] == pytest.approx(810)
    traced = ask("trace", saved)
    assert {row["bus"] for row in traced["prices"]} == {4, 5}
    assert any("uses the DC model" in text for text in traced["warnings"])
    assert "are left out: model, load_scale" in ask("convert", saved, "saved.xlsx")["warnings"][0]


def test_the_template_clears(ask):
    ask("template", "mine.xlsx")
    assert ask("clear", "mine.xlsx")["constraints"]


def test_a_report_and_its_workbook(ask):
    ask("report", "sample:pjm5", "grid.html", "--out", "all.xlsx", "--policy", "bus:4")
    assert "pays $25.00/MWh more than bus E" in Path("grid.html").read_text("utf-8")
    assert len(openpyxl.load_workbook("all.xlsx").sheetnames) > 12
    assert "no feasible dispatch" in ask("report", "sample:pjm5", "short.html", "--load-scale", 3, status=3)
    assert "no feasible dispatch" in Path("short.html").read_text("utf-8")
    assert "end the name in .html" in ask("report", "sample:pjm5", "grid.pdf", status=2)
