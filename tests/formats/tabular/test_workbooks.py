"""Workbooks that another library wrote, with what Excel puts in them, and damaged ones."""

import datetime
import io
import random
import re
import tracemalloc

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from engine import read_case
from engine.errors import InputError
from engine.formats.archive import pack, unpack
from engine.formats.tabular import add_side_tables, is_workbook, parse_tables, sheets, write_zip

UNITS = "xl/worksheets/sheet2.xml"


def workbook(cells=(), merge=None, formats=()):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Nodes"
    tables = {
        "Nodes": [["Bus", "Load"], [1, 0], [2, 50]],
        "Units": [["Our plants"], ["Bus", "Max", "Price", "Owner"], [1, 80, 10, "Acme"], [2, 80, 30]],
        "Lines": [["From", "To", "X (%)"], [1, 2, 10]],
    }
    for title, rows in tables.items():
        sheet = book[title] if title in book else book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for address, value in dict(cells).items():
        title, _, cell = address.rpartition("!")
        book[title or "Units"][cell] = value
        book[title or "Units"][cell].number_format = dict(formats).get(address, "General")
    if merge:
        book["Units"].merge_cells(merge)
    book.save(stream)
    return stream.getvalue()


def parse(data):
    return parse_tables({"grid.xlsx": data}, "grid")


def with_xml(data, old, new, part=UNITS):
    parts = unpack(data, "grid.xlsx")
    changed = re.sub(old, new, parts[part], count=1)
    assert changed != parts[part]
    return pack(parts | {part: changed})


def test_a_workbook_is_known_by_its_content():
    assert is_workbook(workbook())
    assert not any(map(is_workbook, [b"", b"PK", b"bus,load", pack({"grid.xlsx": workbook()})]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cells": {"C3": "=5+5"}}, "cell C3: its formula has no saved result"),
        ({"cells": {"C3": "#DIV/0!"}}, "cell C3: it holds the error #DIV/0!"),
        (
            {"cells": {"D3": datetime.date(2030, 1, 2)}, "formats": {"D3": "d-mmm"}},
            "cell D3: it holds a date",
        ),
        ({"cells": {"C3": 45000}, "formats": {"C3": "[$-407]dd/mm"}}, "cell C3: it holds a date"),
        ({"cells": {"B3": "1,234"}}, "cell B3: .*decimal mark or a thousands mark"),
        ({"cells": {"B3": True}}, "cell B3: max_mw must be a number"),
        ({"cells": {"B3": 0.5}, "formats": {"B3": "0%"}}, "cell B3: .*not a unit"),
        ({"merge": "C2:D2"}, "cell C2: .*merged over several columns"),
        ({"merge": "C3:C4"}, "cell C4: it is merged"),
        ({"cells": {"E2": "price", "E3": 4}}, "cell E2: .*means the same"),
    ],
)
def test_a_fault_names_its_cell_and_cause(changes, message):
    with pytest.raises(InputError, match=f"Units, {message}"):
        parse(workbook(**changes))


def test_formats_and_merged_names_are_read_as_they_look():
    rich = CellRichText("Ac", TextBlock(InlineFont(b=True), "me "))
    cells = {"Lines!C2": 0.1, "C3": 10, "D3": rich, "F3": "#N/A"}
    formats = {"Lines!C2": "0.0%", "C3": '[Red]#,##0.00 "$/MWh"'}
    case = parse(workbook(cells, "D3:D4", formats))
    assert case.branches["reactance_pu"].tolist() == [0.1]
    assert case.units[["price", "owner"]].to_numpy().tolist() == [[10, "Acme"], [30, "Acme"]]
    assert parse(workbook({"C1": "Price", "C2": None}, "C1:C2")).units["price"].tolist() == [10, 30]


def test_a_formula_gives_its_saved_result_unless_that_is_a_stand_in():
    data = workbook({"C3": "=5+6"})
    assert parse(with_xml(data, rb"</f><v ?/?>(</v>)?", b"</f><v>11</v>")).units["price"][0] == 11
    with pytest.raises(InputError, match="no saved result"):
        parse(with_xml(data, rb"</f><v ?/?>(</v>)?", b"</f><v>0</v>"))


def test_a_far_cell_costs_nothing():
    data = with_xml(workbook({"XFD1048576": "x"}), b"</sheetData>", rb'\g<0><mergeCell ref="F9:XFC1048576"/>')
    tracemalloc.start()
    case = parse(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "column XFD of Units" in case.notes[-1]
    assert peak < 5_000_000


@pytest.mark.parametrize(
    "new",
    [
        b'<!DOCTYPE w [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><worksheet',
        b"<a>" * 1000 + b"<worksheet",
        b'<worksheet a="' + b"a" * 7_000_000 + b'"',
    ],
    ids=["entities", "nesting", "endless tag"],
)
def test_xml_that_no_spreadsheet_writes_is_refused(new):
    with pytest.raises(InputError, match="damaged"):
        parse(with_xml(workbook(), b"<worksheet", new))


def test_the_limits_hold_for_all_files_together(monkeypatch):
    data = workbook()
    monkeypatch.setattr(sheets, "MAX_UNPACKED_BYTES", sum(map(len, unpack(data, "a").values())) + 2000)
    assert len(parse(data).units) == 2
    with pytest.raises(InputError, match=r"b\.xlsx unpacks past the limit"):
        parse_tables({"a.xlsx": data, "b.xlsx": data}, "grid")
    monkeypatch.setattr(sheets, "MAX_CELLS", 10)
    with pytest.raises(InputError, match="limit of 10 cells"):
        parse_tables({"a.csv": b"1,2\n" * 6}, "grid")


def test_other_workbooks_are_refused_with_what_to_do():
    for data in (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), pack({"xl/workbook.bin": b""})):
        assert is_workbook(data)
        with pytest.raises(InputError, match=r"Save it as \.xlsx"):
            parse(data)


PIECES = [
    *(
        b"",
        b",",
        b";",
        b"\n",
        b'"',
        b"'",
        b"-1",
        b"0",
        b"2",
        b"1e999",
        b"1e308",
        b"nan",
        b"inf",
        b"1,234",
        b"\xff",
    ),
    *(
        b"(kW)",
        b"(ohm)",
        b"%",
        b"$",
        b"Total",
        b"bus",
        b"type",
        b"name",
        b"n",
        b"9" * 30,
        b"s",
        b"e",
        b"A1:B9",
    ),
    *(b"1-2", b"#N/A", b"1.5", "²".encode(), "٣".encode(), b"sep=", b"unit", b"circuit"),
]
SIDES = {
    "gencost.csv": b"model,startup,n,a,b,c,d\n" + b"2,0,3,0.1,20,5,\n1,0,2,0,0,50,900\n" * 2 + b"2,0,1,0,,,",
    "offers.csv": b"unit,name,bus,to_mw,price,slope,max\n1,,,5,10,,40\n1,,,,20,,\n2,,,,5,0.1,",
    "contingencies.csv": b"name,branch,from,to,circuit\na,1,,,\nb,,1,2,1\nc,1-2 #1,,,",
    "coordinates.csv": b"bus;x;y\n1;2,5;3\n2;4;5",
    "loads.csv": b"bus,load (kW),status\n1,5,1",
}


def mutated(data, rng):
    tokens = re.findall(rb"[\w.]+|[^\w.]", data)
    words = [k for k, token in enumerate(tokens) if token[:1].isalnum()]
    for _ in range(rng.randint(1, 3)):
        place = rng.choice(words) if rng.random() < 0.7 else rng.randrange(len(tokens))
        tokens[place] = rng.choice(
            [rng.choice(PIECES), rng.choice(tokens), tokens[place] + rng.choice(PIECES)]
        )
    return b"".join(tokens[: rng.randrange(len(tokens))] if rng.random() < 0.1 else tokens)


def outcomes(kind, seeds):
    """Whether each mutation gave a case. Any error but InputError is raised."""
    case = read_case("sample:pjm5")
    whole = unpack(workbook(merge="D3:D4") if kind == "xlsx" else write_zip(case).data, "a")
    names = [name for name in whole if not re.search("theme|docProps|Content", name)]
    for seed in seeds:
        rng = random.Random(seed)
        name = rng.choice(list(SIDES) if kind == "side" else names)
        changed = {name: mutated((whole | SIDES)[name], rng)}
        try:
            if kind == "side":
                add_side_tables(case, changed)
            elif kind == "xlsx":
                parse(pack(whole | changed))
            else:
                parse_tables(whole | dict(rng.sample(list(SIDES.items()), 1)) | changed, "grid")
            yield True
        except InputError:
            yield False


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["csv", "xlsx", "side"])
def test_a_mutated_file_gives_a_case_or_an_error(kind):
    assert set(outcomes(kind, range(150))) == {True, False}
