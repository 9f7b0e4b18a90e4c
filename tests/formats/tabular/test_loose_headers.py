"""Headers that say more than the column's name, steps in columns, and numbers typed into a table."""

import pytest

from engine import clear, read_case
from engine.case.revision import Edit, Revision
from engine.errors import InputError
from engine.formats.tabular import add_side_tables, parse_tables
from engine.formats.tabular.typed import with_numbers_read

CLEAN = {
    "buses": "bus,load\nNorth,0\nCity,250\n",
    "units": "name,bus,max,price\nHydro,North,300,15\nGas,City,200,40\n",
    "lines": "from,to,x,rating\nNorth,City,0.1,150\n",
}


def parse(**changes):
    return parse_tables({f"{name}.csv": text.encode() for name, text in (CLEAN | changes).items()}, "grid")


def headed(table, old, new):
    return parse(**{table: CLEAN[table].replace(old, new)})


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        *(("buses", "load", new) for new in ("Peak load 2030", "Demand MW (winter)", "Load2030", "MW")),
        ("buses", "load", "2029/30 peak (MW)"),
        ("units", "max", "Net summer capacity (MW)"),
        ("units", "price", "Offer 2030 ($/MWh)"),
        ("lines", "rating", "Summer rating (MVA)"),
    ],
)
def test_a_header_may_name_a_year_or_a_season(table, old, new):
    case = headed(table, old, new)
    assert clear(case).units["dispatch_mw"].tolist() == pytest.approx([150, 100])
    assert f'"{new}" is read as' in case.notes[0]


def test_a_plain_header_wins_and_two_years_are_refused():
    assert parse(buses="bus,Load 2030,load\nNorth,1,0\nCity,2,250\n").buses["load_mw"].tolist() == [0, 250]
    with pytest.raises(InputError, match=r"cell C1.*Keep one"):
        parse(buses="bus,Load 2025,Load 2030\nNorth,0,0\nCity,250,300\n")


def test_no_load_and_no_ratings_are_said_plainly():
    assert "The case has no load and no demand bid." in headed("buses", "load", "Offtake").warnings
    assert "no limits" in headed("lines", "rating", "Capability").warnings[0]


def test_amperes_are_not_taken_for_rating_a():
    with pytest.raises(InputError, match="cell D1"):
        headed("lines", "rating", "Rating (A)")


def test_a_subtotal_is_no_bus():
    case = parse(buses="bus,load\nCity,250\nSubtotal,250\nNorth,0\nTotal,250\n")
    assert case.buses["load_mw"].tolist() == [250, 0]


@pytest.mark.parametrize(
    ("header", "off", "on"),
    [
        ("Out of service", "x", ""),
        ("Out of service", 1, 0),
        ("Available?", "N", "Y"),
        ("Status", "Retired", "Operating"),
    ],
)
def test_ways_to_say_that_a_unit_is_out(header, off, on):
    case = parse(units=f"bus,max,price,{header}\nNorth,300,15,{off}\nCity,300,40,{on}\n")
    assert case.units["in_service"].tolist() == [False, True]


@pytest.mark.parametrize(
    ("headers", "hydro", "gas"),
    [
        ("MW1,Price1,MW2,Price2", "100,10,300,20", "200,40,,"),
        ("MW1,Price1,MW2,Price2", "100,10,200,20", "200,40,0,0"),
        ("Price 1 (ct/kWh),Price 2 (ct/kWh),Quantity 1 (GW),Quantity 2 (GW)", "1,2,0.1,0.3", "4,,0.2,"),
        ("Block 1 size,Block 1 offer,Block 2 size,Block 2 offer", "100,10,200,20", "200,40,,"),
        ("To MW 1,Band 1 ($/MWh),To MW 2,Band 2 ($/MWh)", "100,10,300,20", "200,40,,"),
    ],
)
def test_steps_in_columns(headers, hydro, gas):
    offers = f"unit,{headers}\nGas,{gas}\nHydro,{hydro}\n"
    for case in (
        parse(offers=offers),
        add_side_tables(parse(), {"mine.csv": offers.encode()}),
        parse(units=f"name,bus,max,{headers}\nHydro,North,300,{hydro}\nGas,City,200,{gas}\n"),
    ):
        steps = sorted(case.table("unit_steps").to_numpy().tolist())
        assert steps == [[1, 100, 10], [1, 300, 20], [2, 200, 40]]
        assert clear(case).buses["lmp"].tolist() == pytest.approx([20, 40])


@pytest.mark.parametrize(
    ("more", "row", "cause"),
    [
        ("", "50,10,100,20", "cell B1: .*do not settle it"),
        ("", "101,10,200,20", "cell B1: .*do not settle it"),
        ("", "100,10,300,", "cell E2: the step's price is missing"),
        ("", "100,20,300,10", "prices cannot fall"),
        ("", "100,10,300,20\nHydro,100,10,300,20", "row 3: unit 1 is already"),
        (",price", "100,10,300,20,5", "cell F2: .*Keep one offer"),
        (",slope", "100,10,300,20,5", "slope and steps"),
        (",MW3", "100,10,200,20,300", "cell F1: step 3 needs"),
    ],
)
def test_doubtful_steps_are_refused(more, row, cause):
    with pytest.raises(InputError, match=cause):
        parse(offers=f"unit,MW1,Price1,MW2,Price2{more}\nHydro,{row}\n")


def typed(text):
    edit = with_numbers_read(Edit("buses", {1: {"load_mw": text}}), 5)
    return Revision.of(read_case("sample:pjm5")).edited(edit).case.buses["load_mw"][1]


def test_typed_numbers():
    texts = ["1,5", "1.234,5", "1,234.5", "1.234", "1.5 GW", "(25)", "1e-05", ""]
    assert [typed(text) for text in texts] == [1.5, 1234.5, 1234.5, 1.234, 1500, -25, 1e-5, 0]
    for text in ("1,200", "many", "5 kV"):
        with pytest.raises(InputError, match="buses, row 2"):
            typed(text)
