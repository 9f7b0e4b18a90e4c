"""Workbooks and zips give back the case that was written, and other programs read the same from them."""

import io
import random
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from engine import clear, read_case
from engine.case import SCHEMA, Case
from engine.errors import InputError
from engine.formats.archive import pack, unpack
from engine.formats.tabular import (
    is_workbook,
    parse_tables,
    template,
    to_csv,
    to_workbook,
    write_workbook,
    write_zip,
    xlsx_writing,
)

HERE = Path(__file__).parent
TEXTS = [
    *(
        "=1+1",
        "'quoted",
        "'=x",
        "''",
        "NA",
        "nan",
        "1e5",
        "007",
        "TRUE",
        " lead",
        "trail ",
        " ",
        "a\nb",
        "\tx",
    ),
    *("Réseau 電", "😀", "<b>&amp;", 'say "x"', '"', "a,b;c", "-x", "@x", "+1", "#N/A", "# one", "_x000A_"),
    *("Total", "'Total", "1,001", "1-2", "name", "MW", '="x"', "\x01\x1a", "2", "1", "sep=;", "base_mva"),
]
WRITERS = pytest.mark.parametrize("write", [write_workbook, write_zip])


def read_back(data):
    return parse_tables({"a.xlsx": data} if is_workbook(data) else unpack(data, "a.zip"), "another name")


def assert_same(got, want):
    assert (got.name, got.base_mva, got.notes) == (want.name, want.base_mva, want.notes)
    for name in SCHEMA:
        pd.testing.assert_frame_equal(got.table(name), want.table(name), check_exact=True)


def odd_case(seed):
    rng = random.Random(seed)
    count = rng.choice([1, 2, 12])

    def texts():
        return rng.choices([*TEXTS, ""], k=count)

    def numbers():
        return [
            rng.choice([rng.random() * 10 ** rng.randint(-20, 20), 1.234, 0.1 + 0.2, 0]) for _ in range(count)
        ]

    ids = rng.sample(TEXTS, count) if seed % 2 else rng.sample(range(10**6), count)
    ends = {"from_bus": rng.choices(ids, k=count), "to_bus": rng.choices(ids, k=count)}
    rows = rng.choices(range(1, count + 1), k=count)
    return Case(
        rng.choice(TEXTS),
        base_mva=rng.choice([100, 1 / 3, 100.125]),
        notes=rng.sample(TEXTS, 3),
        buses={"bus": ids, "name": texts(), "area": texts(), "load_mw": numbers(), "base_kv": numbers()},
        units={"bus": ids, "name": texts(), "owner": texts(), "min_mw": -np.inf, "max_mw": np.inf}
        | {"price": [np.nan, *numbers()[1:]], "placeholder": rng.random() < 0.5},
        unit_steps={"unit": [1, 1], "to_mw": [1.234, np.inf], "price": [-1 / 3, 7]},
        branches=ends
        | {
            "name": texts(),
            "reactance_pu": numbers(),
            "rating_mw": [np.inf, *numbers()[1:]],
            "tap": numbers(),
        }
        | {"emergency_rating_mw": rng.choice([np.inf, np.nan, 0]), "in_service": False, "max_angle_deg": 360},
        dc_lines=ends | {"max_mw": numbers(), "loss_share": 0.02},
        interfaces={"name": texts()[:1]},
        interface_terms={"interface": 1, "branch": rows, "weight": numbers()},
        contingencies={"name": texts(), "branch": rows},
    )


@WRITERS
def test_odd_cases_come_back_exactly(write):
    for seed in range(16):
        case = odd_case(seed)
        written = write(case)
        assert written.lost == ()
        assert_same(read_back(written.data), case)


@WRITERS
@pytest.mark.parametrize("name", ["demo", "ieee300"])
def test_samples_come_back_exactly(write, name):
    case = read_case(f"sample:{name}")
    assert_same(read_back(write(case).data), case)


def test_what_cannot_be_held_is_named():
    case = Case(buses={"bus": [1, 2], "name": ["a\r\nb\0", "x" * 300]})
    book, zipped = write_workbook(case), write_zip(case)
    assert book.lost == ("Texts are cut to 200 characters.",)
    assert read_back(book.data).buses["name"].tolist() == ["a\r\nb\0", "x" * 200]
    assert "carriage return" in zipped.lost[0]
    assert read_back(zipped.data).buses["name"][0] == "a\nb"


def test_another_library_sees_text_as_text_and_every_digit():
    names = [text for text in TEXTS if "_x" not in text and "\x01" not in text]
    case = Case(buses={"bus": range(len(names)), "name": names, "load_mw": 0.1 + 0.2})
    sheet = openpyxl.load_workbook(io.BytesIO(write_workbook(case).data))["buses"]
    assert [(cell.value, cell.data_type) for cell in sheet["B"][1:]] == [(name, "s") for name in names]
    assert (sheet["D2"].value, sheet.freeze_panes) == (0.30000000000000004, "A2")


@pytest.mark.parametrize("name", ["version_1.xlsx", "version_1.zip"])
def test_files_of_version_1_still_open(name):
    case = read_back((HERE / name).read_bytes())
    assert (case.name, case.base_mva, case.notes) == ("Deux nœuds", 50, ("A note.",))
    assert case.units["name"].tolist() == ["=1+1", " 007"]
    assert clear(case).buses["lmp"].tolist() == pytest.approx([10, 35])


def test_a_later_version_is_refused():
    files = unpack((HERE / "version_1.zip").read_bytes(), "a.zip")
    files["case.csv"] = files["case.csv"].replace(b"format_version,1", b"format_version,2")
    with pytest.raises(InputError, match=r"format version 2.*Upgrade"):
        read_back(pack(files))


def test_the_template_clears_with_congestion_and_explains_every_column():
    case = parse_tables({"template.xlsx": template()}, "mine")
    assert (case.name, case.warnings) == ("mine", ())
    # With North-City full, 1 MW more at City takes 2 MW more of gas and 1 MW less of hydro.
    assert clear(case).buses["lmp"].tolist() == pytest.approx([15, 40, 65])
    guide = pd.read_excel(io.BytesIO(template()), "guide", engine="openpyxl")
    explained = set(zip(guide["sheet"].ffill(), guide["column"], guide["meaning"], strict=True))
    assert {(table, c.name, c.meaning) for table, columns in SCHEMA.items() for c in columns} <= explained


def test_a_row_deleted_in_a_workbook_leaves_the_references_right():
    steps = {"unit": [3], "to_mw": [5], "price": [9]}
    case = Case(buses={"bus": [1]}, units={"bus": 1, "max_mw": [1, 2, 3]}, unit_steps=steps)
    book, stream = openpyxl.load_workbook(io.BytesIO(write_workbook(case).data)), io.BytesIO()
    book["units"].delete_rows(2)
    book.save(stream)
    assert read_back(stream.getvalue()).table("unit_steps")["unit"].tolist() == [2]


def test_any_sheet_name_and_any_length_fit(monkeypatch):
    monkeypatch.setattr(xlsx_writing, "LAST_ROW", 3)
    table = pd.DataFrame({"a": [1, None, np.inf, ["x", "y"], np.float64(0.5)]})
    names = ["a/b:[c]", "A B  C", "'", "x" * 40, "x" * 41, "History", '<&">']
    data = to_workbook({"long": table} | dict.fromkeys(names, table[:1]))
    book = openpyxl.load_workbook(io.BytesIO(data))
    assert book.sheetnames == [
        *("long", "long (2)", "long (3)", "a b  c", "A B  C (2)", "sheet"),
        *("x" * 31, "x" * 27 + " (2)", "History (2)", '<&">'),
    ]
    cells = [cell.value for sheet in book.worksheets[:3] for cell in sheet["A"]]
    assert [cell for cell in cells if cell] == ["a", 1, "a", "inf", "x; y", "a", 0.5]


def test_csv_text_is_never_a_formula():
    data = to_csv(pd.DataFrame({"=h": ["=1+1", "\t=x", "x\r=y", "'s-Gravenhage"], "n": -1.5}))
    assert pd.read_csv(io.BytesIO(data))["'=h"].tolist() == ["'=1+1", "'\t=x", "x\r=y", "'s-Gravenhage"]
