"""Side tables change what they name and nothing else."""

import numpy as np
import pandas as pd
import pytest

from engine import clear, read_case
from engine.case import Case
from engine.errors import InputError
from engine.formats.tabular import add_side_tables, offers_table, to_csv, to_workbook, write_workbook

CASE = Case(
    notes=["Costs are not supported, which leaves unit 3 without an offer.", "Another note."],
    buses={"bus": [1, 2, 3], "name": ["A", "B-1", "C"], "load_mw": [0, 0, 60]},
    units={"name": ["=Alta", "007", ""], "bus": [1, 1, 3], "max_mw": 40}
    | {"price": [10, np.nan, np.nan], "slope": [0.5, 0, 0], "placeholder": [True, False, False]},
    unit_steps={"unit": [2, 2], "to_mw": [10, 40], "price": [20, 30]},
    branches={
        "name": ["", "", "", "Tie"],
        "from_bus": [1, 2, 2, 1],
        "to_bus": [2, 3, 3, 3],
        "reactance_pu": 0.1,
    },
    interfaces={"name": ["West"]},
    interface_terms={"interface": [1], "branch": [1]},
)


def add(text, name="table.csv", kind=None):
    return add_side_tables(CASE, {name: text.encode()}, kind)


def offers(case):
    return case.units[["price", "slope", "fixed_cost", "placeholder"]].fillna(-1).to_numpy().tolist()


@pytest.mark.parametrize("write", [to_csv, lambda table: to_workbook({"Sheet1": table})])
def test_the_prefilled_table_is_read_back(write):
    for case in (CASE, read_case("sample:demo")):
        same = add_side_tables(case, {"filled": write(offers_table(case))}, "offers")
        assert (offers(same), same.notes) == (offers(case), case.notes)
        pd.testing.assert_frame_equal(same.table("unit_steps"), case.table("unit_steps"))
    table = offers_table(CASE)
    table["price"] = table["price"].fillna(table["unit"] * 8)
    filled = add_side_tables(CASE, {"filled": write(table)})
    assert filled.warnings == ("Another note.",)
    assert clear(filled).buses["lmp"].tolist() == pytest.approx([24] * 3)
    assert offers(filled) == [[8, 0, 0, False], [-1, 0, 0, False], [24, 0, 0, False]]


@pytest.mark.parametrize(
    "text",
    [
        "unit,price,slope,fixed cost\n2,7,0.5,3\n1,,,",
        "Generator;c2 ($/MW²h);c1;c0\nUnit 2;0,25;7;3",
        "name,c0,c1,c2\n007,3,7,0.25",
        "gen,model,n,,,\n2,2,3,0.25,7,3",
    ],
)
def test_an_offer_replaces_the_steps_of_its_unit_only(text):
    case = add(text)
    assert offers(case) == [offers(CASE)[0], [7, 0.5, 3, False], offers(CASE)[2]]
    assert (len(case.table("unit_steps")), case.notes) == (0, CASE.notes)


def test_rows_of_one_unit_are_its_steps():
    case = add("name,up to (MW),price\n=alta,5,1\n=alta,,2")
    assert case.table("unit_steps").to_numpy().tolist()[2:] == [[1, 5, 1], [1, np.inf, 2]]
    assert offers(case)[0] == [-1, 0, 0, False]
    replaced = add("unit,to_mw,price\n1,5,1", "unit_steps.csv")
    assert (replaced.table("unit_steps").to_numpy().tolist(), offers(replaced)[0][0]) == ([[1, 5, 1]], -1)


def test_owners_and_coordinates():
    assert add("unit,firm\n3,Acme\n1,").units["owner"].tolist() == ["", "", "Acme"]
    assert add("bus,owner\nC,Acme").units["owner"].tolist() == ["", "", "Acme"]
    assert add("name,lat,lon\nB-1,47.5,-8.25").buses.loc[1, ["x", "y"]].tolist() == [-8.25, 47.5]


def test_contingencies_by_number_name_label_or_ends():
    text = "outage,branch,from,to,ckt\nboth,2,,,\nboth,C-B-1 #2,,,\n,tie,,,\n,,2,A,\n,,3,2,2"
    rows = add(text).table("contingencies").to_numpy().tolist()
    assert rows == [["both", 2], ["both", 3], ["", 4], ["", 1], ["", 3]]
    assert add("from,to\n1,3", kind="contingencies").table("contingencies")["branch"].tolist() == [4]


def test_another_table_replaces_its_like():
    assert add("name,max\nWest,5", "interfaces.csv").table("interfaces")["max_mw"].tolist() == [5]
    assert add("interface,branch,weight\n1,Tie,-1").table("interface_terms").to_numpy().tolist() == [
        [1, 4, -1]
    ]
    with pytest.raises(InputError, match="row 2: the interface has no branches"):
        add("name,max\nEast,5", "interfaces.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,price\n9,1", 'cell A2: there is no unit "9"'),
        ("unit,name,price\n1,Bexley,1", 'cell B2: unit 1 is called "=Alta"'),
        ("unit,bus,price\n1,3,1", "cell B2: unit 1 is at bus 1"),
        ("bus,price\n1,1", "cell A2: bus 1 has 2 units"),
        ("unit,price\n1,1\n1,2", "row 2: unit 1 has several rows"),
        ("unit,price,slope\n1,,2", "cell B2: the price is missing"),
        ("unit,to_mw,price\n\n1,5,9\n1,9,5", "cell C4: .*prices cannot fall"),
        ("unit,model,n,c2,c1,c0\n1,2,2,20,5,0", "cell C2: it counts 2 terms"),
        ("unit,owner\n1,A\n1,B", "cell B3: an earlier row"),
        ("bus,x,y\n1,2,", "row 2: it needs both"),
        ("contingency,branch\na,2-3", "cell B2: there is more than one branch .*2 and 3"),
        ("contingency,branch\na,01-Feb", "cell B2: .*made a date"),
        ("contingency,branch,from,to\na,1,1,3", "row 2: branch 1 does not join"),
        ("from,to,x\n1,2,0.1", "No table of offers"),
    ],
)
def test_a_fault_names_its_cell_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        add(text)


@pytest.mark.parametrize("kind", [None, "offers"])
def test_the_workbook_of_a_case_gives_its_offers_and_marks(kind):
    lines = {"from_bus": [1], "to_bus": [2], "max_mw": 5, "price": 1}
    bare = CASE.replace(units=CASE.units.assign(price=np.nan, slope=0, placeholder=False), unit_steps={})
    bare = bare.replace(contingencies={"branch": [1]})
    case = add_side_tables(bare, {"a.xlsx": write_workbook(CASE.replace(dc_lines=lines)).data}, kind)
    assert offers(case) == offers(CASE)
    pd.testing.assert_frame_equal(case.table("unit_steps"), CASE.table("unit_steps"))
    assert (len(case.table("contingencies")), len(case.table("dc_lines"))) == (1, kind is None)
