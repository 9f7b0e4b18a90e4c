"""Tables as people save them give the clean case, or a message that names the cell."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pypower.api import case30pwl, case300

from engine import clear
from engine.errors import InputError
from engine.formats.matpower import case_from_fields
from engine.formats.tabular import parse_tables
from engine.formats.tabular.headers import match
from engine.formats.tabular.vocabulary import ROLES

CLEAN = {
    "buses": "bus,load\nZürich,0\nBern,1250.5\n",
    "units": "name,bus,max,price\nHydro,Zürich,3000,15.25\nGas,Bern,2000,1040\n",
    "lines": "from,to,x,rating\nZürich,Bern,0.125,1000\n",
}


def parse(**changes):
    tables = {name: text for name, text in (CLEAN | changes).items() if text is not None}
    return parse_tables(
        {f"{k}.csv": v if isinstance(v, bytes) else v.encode() for k, v in tables.items()}, "grid"
    )


def assert_clean(case):
    for name in ("buses", "units", "branches"):
        pd.testing.assert_frame_equal(case.table(name), parse().table(name), rtol=1e-14)


def test_a_few_columns_are_enough():
    case = parse()
    assert clear(case).buses["lmp"].tolist() == pytest.approx([15.25, 1040])
    assert (case.name, case.warnings) == ("grid", ())


@pytest.mark.parametrize("newline", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_endings(encoding, newline):
    case = parse(**{name: text.replace("\n", newline).encode(encoding) for name, text in CLEAN.items()})
    assert_clean(case)
    assert any("Windows-1252" in note for note in case.notes) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "units",
    [
        "name;bus;max;price\nHydro;Zürich;3.000;15,25\nGas;Bern;2 000;1.040,00 €",
        'name,bus,max,price\nHydro,Zürich,"3,000",$15.25\nGas,Bern,2\'000,"$1,040.00"',
        "sep=|\nname|bus|max|price\nHydro|Zürich|3e3|+15.25\nGas|Bern|2 GW|1040 $/MWh",
        "name\tbus\tPmax [kW]\tOffer ($/kWh)\nHydro\tZürich\t3000000\t.01525\nGas\tBern\t2000000\t1.04",
        "name,bus,capacity_gw,price in ct/kWh\nHydro,Zürich,3,1.525\nGas,Bern,2,104",
        "name,bus,MW max,price_usd_per_mwh\nHydro,Zürich,3000,15.25\nGas,Bern,2000,1040",
        "name,bus,PmaxGW,EUR/MWh\nHydro,Zürich,3,15.25\nGas,Bern,2,1040",
        "name,bus,max,price\n,,(GW),$/MWh\nHydro,Zürich,3,15.25\nGas,Bern,2,1040",
        ' NAME , BUS , MAX , PRICE \n "Hydro" , ZÜRICH , 3000 ,15.25\n\n,,,\nGas\xa0,bern,2000,1040,\n',
        "Units, 2030\n\n,Generator,Node,Pmax,Cost,Remark\n,Hydro,Zürich,3000,15.25,a\n,Gas,Bern,2000,1040,",
        "name   bus    max  price\nHydro  Zürich 3000 15.25\nGas    Bern   2000 1040\n",
        CLEAN["units"] + "name,bus,max,price\n# checked\nTotal,,5000,\n\nSource: our own survey",
    ],
)
def test_messy_units_are_the_clean_ones(units):
    assert_clean(parse(units=units))


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("units", "bus\tmax\nBern\t1,234", "cell B2: .*Write 1,2340 or 1234"),
        ("units", "bus;max\nBern;1.234", r"cell B2: .*Write 1.2340 or 1234"),
        ("units", "bus;max;price\nBern;1,234;1.5\nBern;1;2,5", r"cell B2: .*Write 1,2340 or 1234"),
        ("units", "bus,max,price\nBern,1,234,20", "row 2: it has 4 cells, but there are 3 headers"),
        ("units", "bus,max,price\nBern,1,234,\nBern,1,2", "row 2: it has 4 cells"),
        ("units", "Title\n\nbus,max\nBern,2-Jan", "cell B4: .*made a date"),
        ("units", "bus,max\nBern,1_0", "cell B2: max_mw must be a number"),
        ("units", "bus,max\nBern,1e999", "cell B2: .*finite"),
        ("units", "bus,max,owner\nBern,1,#REF!", "cell C2: it holds the error #REF!"),
        ("units", "bus,max,price\nBern,1,-", "cell C2: a dash"),
        ("units", "bus,max,price\nBern,1,5%", "cell C2: .*not a unit"),
        ("units", "bus,max,price\nBern,$1,5", "cell B2: .*not a unit"),
        ("units", "bus,max,price\nBern,1,£5\nBern,1,€5", "Use one currency"),
        ("units", "bus,max,cost ($/kW)\nBern,1,5", "cell C1: .*not a unit"),
        ("units", "bus,max (hp)\nBern,1", 'cell B1: "hp" is not a unit'),
        ("units", "bus,max,status (1 = out)\nBern,1,1", "cell C1: .*not understood"),
        ("units", "bus,max,Pmax\nBern,1,2", 'cell C1: "Pmax" means the same as "max" in column B'),
        ("units", "All in kW\nbus,max\nBern,1", "cell B2: row 1 speaks of kW"),
        ("units", "In thousands\nbus,max\nBern,1", "cell B2: row 1 speaks of thousands"),
        ("units", "bus,max,Unit\nBern,1,kW", "cell B1: the column Unit speaks of kW"),
        ("units", "bus,max\nBasel,1", 'cell A2: there is no bus "Basel"'),
        ("units", "bus,max\nBern,", "cell B2: max_mw is missing"),
        ("units", "bus,max,online\nBern,1,maybe", "cell C2: in_service must be true or false"),
        ("units", "\nbus,max,min\n\nBern,1,2", "cell C4: min_mw 2 is above max_mw 1"),
        ("units", 'bus,max\n"Bern,1\n"Bern",2', "row 2: .*quotation mark"),
        ("units", "bus,price\nBern,1", "row 1: no column is headed max_mw"),
        ("units", "1,2,3\n4,5,6", "no row of headers"),
        ("buses", "\nbus,load\nBern,1\nZürich,1\nBern,2", "cell A5: bus Bern is already in row 3"),
        ("buses", "bus,load_pu\nBern,1\nZürich,1", "cell B1: .*not a unit"),
        ("lines", "from,to,x (ohm)\nBern,Zürich,1", "cell C2: ohms need the same base_kv"),
        ("lines", "from,to,x (ohm/km)\nBern,Zürich,1", "cell C1: .*not a unit"),
        ("lines", "from,to,x,limit (A)\nBern,Zürich,1,5", "cell D1: .*not a unit"),
        ("lines", "Base: 1000 MVA\nfrom,to,x\nBern,Zürich,1", "row 1: it gives a base of 1000 MVA"),
        ("transformers", "from,to,x%\nBern,Zürich,1", "cell C1: .*own rating"),
        ("loads", "bus,mw\nBern,5", "cell B2: .*another load"),
        ("loads", "bus,scenario,mw\nZürich,1,5\nZürich,2,6", "cell B1: .*several periods"),
    ],
)
def test_a_fault_names_its_cell_and_cause(table, text, message):
    with pytest.raises(InputError, match=f"{table}.csv.*{message}"):
        parse(**{table: text})


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("(5.5)", -5.5),
        ("$(5)", -5),
        ("\u22125", -5),
        ("-$5", -5),
        ("5-", -5),
        ("1,5E+2", 150),
        ("1,23,456", 123456),
    ],
)
def test_spellings_of_numbers(cell, value):
    assert parse(units=f"bus;max;price\nBern;1;{cell}").units["price"][0] == value


def test_other_tables_settle_a_decimal_mark_with_a_note():
    case = parse(buses="bus;load\nZürich;0\nBern;1.250", lines="from;to;x\nZürich;Bern;0,125")
    assert case.buses["load_mw"][1] == 1250
    assert "decimal comma" in case.notes[0]


@pytest.mark.parametrize(
    "column", ["X (ohm)\nZürich,Bern,100", "X %\nZürich,Bern,12.5", "x (pu on 100 MVA)\nZürich,Bern,0.25"]
)
def test_impedances_come_to_the_base_of_the_case(column):
    case = parse(buses="bus,voltage (kV)\nZürich,200\nBern,200", lines=f"from,to,{column}", case="baseMVA,50")
    assert case.branches["reactance_pu"][0] == 0.125


def test_tables_are_known_by_part_of_their_name_or_by_their_headers():
    files = {"a/grid - Bus data.csv": CLEAN["buses"], "a/Sheet2.txt": CLEAN["units"], "x.tsv": CLEAN["lines"]}
    files |= {
        "readme.txt": 'Our "grid".',
        "map.png": "\0",
        "prices by bus.csv": "bus,lmp\n1,2",
        "a/.x.csv": "\0",
    }
    files["a/Sheet2.txt"] = files["a/Sheet2.txt"].replace("price", "price,Qmax").replace("25", "25,7")
    case = parse_tables({name: text.encode() for name, text in files.items()}, "grid")
    assert_clean(case)
    (note,) = case.notes
    assert all(part in note for part in ("readme.txt", "map.png", "prices by bus.csv", '"Qmax"'))


def test_a_missing_or_a_doubled_table_is_refused():
    with pytest.raises(InputError, match="no table of branches"):
        parse(lines=None)
    with pytest.raises(InputError, match="each look like the table of units"):
        parse(generators=CLEAN["units"])


def test_loads_and_transformers_may_have_their_own_tables():
    loads = "bus,P (kW),status\nBern,1000000,1\nBern,250500,on\nZürich,9,off"
    case = parse(buses="bus\nZürich\nBern", loads=loads, trafos="from,to,x,ratio\nBern,Zürich,0.2,1.05")
    assert case.buses["load_mw"].tolist() == [0, 1250.5]
    assert case.branches["tap"].tolist() == [1, 1.05]
    assert parse(buses=None, loads=loads).buses["load_mw"].tolist() == [1250.5, 0]


def test_a_row_of_dashes_is_not_a_bus():
    assert_clean(parse(buses=CLEAN["buses"].replace("\n", "\n-,-\n", 1) + "```"))


def test_a_total_and_a_footnote_are_not_buses():
    case = parse(buses=CLEAN["buses"] + "Total,1250.5\n\nLoads at the winter peak")
    assert_clean(case)
    assert case.notes == ("Not used: rows 4 and 6 of buses.csv.",)


def test_a_total_is_told_from_a_unit_called_total():
    numbered = {"buses": "bus\n1\n2\n3", "lines": "from,to,x"}
    assert len(parse(**numbered, units="name,bus,max\nA,1,5\nB,2,5\nTotal,3,10").units) == 2
    assert len(parse(**numbered, units="name,bus,max\nA,1,5\nB,2,5\nTotal,3,7").units) == 3


def test_a_windows_byte_pasted_into_utf8_spoils_nothing_else():
    case = parse(units="name,bus,max\nÉté,Zürich,1\n".encode() + b"Caf\xe9,Bern,1")
    assert case.units["name"].tolist() == ["Été", "Café"]


def test_names_stand_for_numbers():
    case = parse(
        buses="id,name\n7,Zürich\n1001,Bern",
        units="id,bus,max\nG1,007,5\nG2,bern,5",
        lines='from,to,x\nZürich,"1,001",0.1',
        steps="unit,to_mw,price\nG2,5,9",
        interfaces="name,max\nWest,5",
        interface_terms="interface,branch\nwest,7-Bern",
    )
    assert (case.units["bus"].tolist(), case.units["name"].tolist()) == ([7, 1001], ["G1", "G2"])
    assert case.table("unit_steps")["unit"].tolist() == [2]
    assert case.table("interface_terms").to_numpy().tolist() == [[1, 1, 1]]


@pytest.mark.parametrize(("make", "costs"), [(case300, "c2 c1 c0"), (case30pwl, "p0 f0 p1 f1 p2 f2 p3 f3")])
def test_matpower_headers_mean_what_they_do_in_matpower(make, costs):
    struct = make()
    struct["branch"][::2, 5:8] = 0
    struct["branch"][1, 10], struct["bus"][2, 1], struct["branch"][3, 11:13] = 0, 4, 0
    headers = {
        "bus": "%bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin",
        "gen": "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin",
        "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
        "gencost": f"model startup shutdown n {costs}",
    }
    files = {
        f"case_{name}.csv": pd.DataFrame(struct[name][:, : len(words.split())])
        .to_csv(header=words.split(), float_format="%.17g")
        .encode()
        for name, words in headers.items()
    }
    got = parse_tables(files, "case")
    want = case_from_fields(
        {name: struct[name] for name in headers} | {"baseMVA": np.array([[100.0]])}, "case"
    )
    for name in ("buses", "units", "unit_steps", "branches"):
        pd.testing.assert_frame_equal(got.table(name), want.table(name))


def test_too_many_buses_are_refused():
    with pytest.raises(InputError, match="100,001 rows, but the limit is 100,000"):
        parse(buses="bus\n" + "1\n" * 100_001)


def test_a_sheet_of_results_is_not_taken_for_offers():
    prices = "name,price\nHydro,99"
    assert_clean(parse(solved=prices))
    assert parse(units="name,bus,max\nHydro,Bern,1", solved=prices).units["price"][0] == 99
    assert "offers.csv replaces that in units.csv" in parse(offers=prices).notes[0]


def test_the_spellings_in_the_docs_are_known():
    page = (Path(__file__).parents[3] / "docs" / "spreadsheets.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| `(buses|units|branches)` \| `(\w+)` \| (`.*) \|$", page)
    assert len(rows) > 10
    for table, column, spellings in rows:
        for spelling in re.findall("`(.*?)`", spellings):
            assert list(match(ROLES[table], {0: spelling}).found) == [column]
