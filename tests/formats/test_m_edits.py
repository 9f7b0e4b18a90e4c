"""A written .m file that is then edited, damaged or given another name."""

import random
import re
from math import inf

import numpy as np
import pytest

from engine import InputError
from engine.case import SCHEMA, schema
from engine.formats.m_file import looks_like_m, parse_m_file
from engine.formats.m_writer import write_m
from tests.markets import DATA, small

WRITTEN = (DATA / "written_v1.m").read_text()


def edited(code, text=WRITTEN):
    return parse_m_file(f"{text}\ndefine_constants;\n{code}".encode(), "grid.m")


def new_notes(case):
    return " ".join(note for note in case.notes if "mpc.nodalis" in note)


def test_an_edit_that_the_extension_does_not_touch_needs_no_note():
    case = edited("mpc.branch(3, RATE_A) = 55; mpc.gencost(3, 6) = 50; mpc.gen(:, PG) = 7;")
    assert (case.branches.rating_mw[2], case.units.price[2], new_notes(case)) == (55, 50, "")


@pytest.mark.parametrize(("given", "rating"), [(25, 25), (0, inf)])
def test_an_edited_cell_wins(given, rating):
    case = edited(f"mpc.branch(4, RATE_A) = {given};")
    assert case.branches.rating_mw[3] == rating
    assert "mpc.nodalis.branches.rating_mw is ignored" in new_notes(case)
    assert case.table("contingencies").branch.tolist() == [2, 4]


def test_a_free_offer_typed_over_a_blank_one_wins():
    assert edited("mpc.gencost(4, NCOST) = 2;").units.price[3] == 0


def test_an_edited_curve_wins_over_the_exact_steps():
    case = edited("mpc.gencost(1, 5:10) = [0 0 10 50 20 150];")
    assert case.table("unit_steps").to_numpy().tolist() == [[1, 10, 5], [1, 20, 10]]
    assert "mpc.nodalis.unit_steps are ignored" in new_notes(case)
    flat = edited("mpc.gencost(1, :) = mpc.gencost(2, :);")
    assert (flat.units.price[0], len(flat.table("unit_steps"))) == (30, 0)


def test_steps_given_to_another_unit_are_kept_beside_the_exact_ones():
    steps = edited("mpc.gencost(3, :) = [1 0 0 3 0 0 10 50 20 150];").table("unit_steps")
    assert steps.to_numpy().tolist() == [[1, 33.3, 10.1], [1, inf, 20.7], [3, 10, 5], [3, 20, 10]]


def test_an_edited_row_keeps_its_id_and_its_mark_with_a_note():
    case = edited("mpc.bus(3, PD) = 5; mpc.gencost(2, 6) = 31;")
    assert (case.buses.bus[2], case.buses.load_mw[2]) == ("South", 5)
    assert (case.units.placeholder[1], case.units.price[1]) == (True, 31)
    assert "units.placeholder still applies to rows of units that were edited" in new_notes(case)


def test_rows_are_followed_when_they_move():
    case = edited("""
        mpc.bus = mpc.bus([3 1 2], :); mpc.branch = mpc.branch([4 3 1 2], :); k = [4 3 2 1];
        mpc.gen = mpc.gen(k, :); mpc.gencost = mpc.gencost(k, :); mpc.gen_name = mpc.gen_name(k);
    """)
    assert case.buses.bus.tolist() == ["South", "North", "7"]
    assert case.branches.rating_mw.tolist() == [0, 90, inf, 80]
    assert case.table("contingencies").branch.tolist() == [4, 1]
    assert case.units.placeholder.tolist() == [False, False, True, False]
    assert case.units.bus.tolist() == ["South", "7", "7", "North"]
    assert case.table("unit_steps").unit.tolist() == [4, 4]
    assert new_notes(case) == ""


def test_rows_added_and_removed():
    case = edited("""
        mpc.branch(2, :) = []; mpc.bus(4, :) = mpc.bus(2, :); mpc.bus(4, BUS_I) = 20;
        mpc.branch = [20 9 0 0.5 0 0 0 0 0 0 1 0 0; 20 8 0 0.5 0 0 0 0 0 0 1 0 0; mpc.branch];
    """)
    assert case.branches.to_bus.tolist() == ["South", "North", "7", "South", "South"]
    assert case.table("contingencies").to_numpy().tolist() == [["Storm", 5]]
    assert "Rows of mpc.nodalis.contingencies are ignored (1)" in new_notes(case)


def test_twin_circuits_are_told_apart_or_given_up():
    lines = [(1, 2, 0.1, 50)] * 2
    text = write_m(small([0, 9], [(1, 0, 20, 5)], lines, contingencies={"branch": [2]}), "grid").data.decode()
    for row in (1, 2):
        assert edited(f"mpc.branch({row}, RATE_A) = 9;", text).table("contingencies").branch.tolist() == [2]
    case = edited("mpc.branch(1, :) = [];", text)
    assert case.table("contingencies").empty
    assert "contingencies are ignored" in new_notes(case)


def test_tables_and_columns_that_the_schema_gains_flow_through(monkeypatch):
    def row(name, table):
        return schema.Column(name, "row", "", None, "", refers_to=table)

    ramp = schema.Column("ramp_mw", "number", "MW", np.nan, "")
    monkeypatch.setitem(SCHEMA, "units", (*SCHEMA["units"], ramp))
    monkeypatch.setitem(SCHEMA, "bids", (row("site", "sites"), row("unit", "units")))
    monkeypatch.setitem(SCHEMA, "sites", (schema.Column("bus", "bus", "", None, "", refers_to="buses"),))
    case = edited("")
    case = case.replace(
        buses=case.buses.reindex(range(4)).fillna({"bus": "Far"}),
        units=case.units.assign(ramp_mw=[1, np.nan, 3, 4]),
        sites={"bus": ["Far", "South"]},
        bids={"site": [1, 2], "unit": [2, 3]},
    )
    written = write_m(case, "grid")
    assert written.lost[-1].endswith("units.ramp_mw, contingencies, bids and sites.")
    back = edited("", written.data.decode())
    assert all(back.table(table).equals(case.table(table)) for table in SCHEMA)
    fewer = edited("mpc.bus(4, :) = [];", written.data.decode())
    assert fewer.table("sites").bus.tolist() == ["South"]
    assert fewer.table("bids").to_numpy().tolist() == [[1, 3]]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("mpc.nodalis.version = 2; mpc.bus = 0;", "later Nodalis: mpc.nodalis has version 2"),
        ("mpc.nodalis = 1;", "mpc.nodalis must be a struct"),
        ("mpc.nodalis.version = 'one';", "version must be 1"),
        ("mpc.nodalis.contingencies.branch = [2; 5];", "branch must hold row numbers from 1 to 4"),
        ("mpc.nodalis.contingencies.branch = 1:3;", "one length, or of 1, but name has 2 and branch has 3"),
        ("mpc.nodalis.units.price.was = [0 0];", "as many rows"),
        ("mpc.nodalis.buses.bus.values = [1; 2];", "texts"),
        ("mpc.nodalis = rmfield(mpc.nodalis, 'marks');", "is missing"),
        ("mpc.nodalis.marks.units(1) = NaN;", "three numbers"),
        ("mpc.branch(1, T_BUS) = 99;", "to_bus 99 is not in buses"),
    ],
)
def test_refusals(code, message):
    with pytest.raises(InputError, match=message):
        edited(code)


def test_unknown_parts_are_noted():
    assert "ignored: wind and units.hue" in new_notes(
        edited("mpc.nodalis.wind = 1; mpc.nodalis.units.hue = 2;")
    )


def test_a_damaged_extension_ends_in_a_case_or_an_input_error():
    rng = random.Random(2)
    paths = re.findall(r"^mpc\.[\w.]+", WRITTEN, re.MULTILINE)
    paths += [path.rpartition(".")[0] for path in paths if path.count(".") > 1]
    values = [
        "[]",
        "{}",
        "''",
        "'a'",
        "{'a'; 'b'}",
        "{1; 2}",
        "@f",
        "struct()",
        "true",
        "zeros(0, 3)",
        *paths,
    ]
    numbers = ["NaN", "Inf", "-Inf", "0", "-1", "0.5", "1", "2", "3", "1e300"]
    opened = 0
    for _ in range(250):
        path, number = rng.choice(paths), rng.choice(numbers)
        changes = [f" = {rng.choice(values)};", f"(end) = {number};", f"(:) = {number};", "(1, :) = [];"]
        try:
            case = edited(path + rng.choice(changes))
        except InputError as error:
            assert error.problems or "grid" in error.message
        else:
            opened += 1
            assert case.buses.load_mw.notna().all()
    assert 20 < opened < 230


@pytest.mark.parametrize(
    "text",
    [
        *(path.read_text() for path in sorted((DATA / "awkward").glob("*.m"))),
        '% a 6" pipe\nmpc.bus = [1 3];',
        "baseMVA = 100;\nbus = [\n1 3];",
        "clear all; mpc.version = '2'; mpc.bus = [1 3];",
        "mpc = loadcase('case9');",
        "function [baseMVA, bus] = old",
    ],
    ids=lambda text: text[:30],
)
def test_code_looks_like_m(text):
    assert looks_like_m(text)


@pytest.mark.parametrize(
    "text",
    [
        '"bus","Pd"\n1,20\n',
        "gen.bus,gen.Pmax\n1,20\n",
        "mpc.bus\nbaseMVA = 100\nbus_i;Pd\n1;20,5\n",
        "function,bus\nload=,1\n",
        'bus,name\n1,"x\nmpc.bus = [1];"\n',
        "bus;name\n1;mpc.bus = [\n",
        '{"notes": ["mpc.bus = [1]"], "bus": 1}',
        "",
    ],
)
def test_tables_do_not_look_like_m(text):
    assert not looks_like_m(text)


def test_a_guessed_encoding_is_noted_for_texts_of_the_extension():
    case = parse_m_file(WRITTEN.replace("North", "Nörd").encode("cp1252"), "grid.m")
    assert case.buses.bus[0] == "Nörd"
    assert "Windows-1252" in case.notes[-1]
