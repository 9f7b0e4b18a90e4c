"""Tables of scenarios, as people save them."""

import io

import openpyxl
import pytest

from engine import InputError, read_case, study
from engine.analysis.studies.scenarios import scenarios_of
from engine.analysis.studies.table import read_entries, template
from engine.report.export import to_csv

PJM5 = read_case("sample:pjm5")
BOTH = ("branch:1", "unit:1", "unit:2")


def questions(data, name="s.csv"):
    entries, _ = read_entries({name: data})
    return [(one.name, *one.question) for one in scenarios_of(PJM5, entries, ["proportional"])[1:]]


@pytest.mark.parametrize(
    "data",
    [
        b'name,pattern,outages\nStorm,"2=1,3=1",unit:1;unit:2;branch:1\n',
        b"Scenario;Growth pattern;Outages\r\nStorm;2=1,3=1;unit:2,unit:1,branch:1,unit:1,unit:1\r\n",
        "Name\tPattern\tOut\nStorm\t2=1;3=1\tAlta + Park City + line B-A\n\t\t\n".encode("utf-16"),
        b'Outages\n\nscenario,pattern,outage 1,outage 2\nStorm,"2=1,3=1","Unit 1, 2",A-B\n',
        b'name,pattern,units out,lines,remark\nStorm,"2=1,3=1",1;Park City,1,wet\n',
        b'name,pattern,outages\nStorm,"2=1,3=1",unit:1,unit:2,branch:1\n',
    ],
)
def test_spellings(data):
    assert questions(data) == [("Storm", BOTH, "2=1,3=1")]


def test_a_workbook_with_other_sheets_and_merged_cells():
    book = openpyxl.Workbook()
    book.active.append(["unit", "price"])
    book.active.append([1, 5])
    sheet = book.create_sheet("Scenarios")
    for row in (["Winter"], [], ["Name", "Pattern", "Unit"], [2030, "bus:2", 3], ["Next", None, 4]):
        sheet.append(row)
    sheet.merge_cells("B4:B5")
    book.save(file := io.BytesIO())
    assert questions(file.getvalue(), "s.xlsx") == [
        ("2030", ("unit:3",), "bus:2"),
        ("Next", ("unit:4",), "bus:2"),
    ]
    assert "Not used" in read_entries({"s.xlsx": file.getvalue()})[1][0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "s.csv"),
        (b"name,outages\n", "no scenarios"),
        (b"a,b\n1,2\n", "headed outages or pattern"),
        (b"name,outages\nA,#REF!\n", "cell B2: it holds the error"),
        (b"name,pattern\nA,2=1,3=1\n", "cell C2: its column has no header"),
    ],
)
def test_a_bad_table_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        read_entries({"s.csv": data})


def test_the_template_runs(tmp_path):
    (tmp_path / "t.csv").write_bytes(to_csv(template(PJM5)))
    assert study(PJM5, tmp_path / "t.csv").summary["ok"] == 5
