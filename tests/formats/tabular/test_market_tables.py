"""Reserves, commitment data, profiles and outages, as people have them."""

import datetime
import io
import re

import numpy as np
import openpyxl
import pytest

from engine.case import Case
from engine.errors import InputError
from engine.formats.tabular import add_side_tables, parse_tables, template

CASE = Case(
    buses={"bus": [1, 2, 3], "name": ["North", "South", "City"], "area": ["N", "S", "S"]}
    | {"load_mw": [0, 100, 400]},
    units={"name": ["Coal", "Gas", "Breeze", "Gale"], "bus": [1, 2, 3, 3], "max_mw": [300, 200, 80, 40]}
    | {"price": [20, 40, 0, 0], "fuel": ["coal", "gas", "wind", "wind"]},
    branches={"from_bus": [1, 2], "to_bus": [2, 3], "reactance_pu": 0.1},
)
INF = np.inf


def files(texts):
    return {f"{name}.csv": text.replace("|", "\n").encode() for name, text in texts.items()}


def add(case=CASE, **texts):
    return add_side_tables(case, files(texts))


def rows(case, table, *columns):
    frame = case.table(table)
    return frame[list(columns or frame)].astype(float).round(9).fillna(-1).to_numpy().tolist()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("profile", "hour,load|1,400|2,500|3,450"),
        ("load profile", "HE,Total load (GW)|1,0.4|2,0.5|3,0.45"),
        ("load", "Hour,MW|0,400|1,500|2,450"),
        ("Book1", "time,demand (%)|00:00,80|01:00,100|02:00,90"),
        ("demand", "hour ending,forecast|01:00,80%|02:00,100%|03:00,90%"),
        ("shape", "timestamp,share|2030-07-01T00:00Z,0.8|2030-07-01T01:00Z,1|2030-07-01T02:00Z,0.9"),
        (
            "day",
            "Load||date,hour,load,temperature|7/1/2030,HE01,0.8,20|7/1/2030,HE02,1,21|7/1/2030,HE03,.9,2",
        ),
        ("hours", "hour,load_scale|1,0.8|2,1|3,0.9"),
        ("profile", "time,load MWh|12 am,400|1 am,500|2 am,450|Total,1350"),
    ],
)
def test_a_total_load_becomes_scales(name, text):
    assert rows(add(**{name: text}), "hours") == [[1, 0.8, -1], [2, 1, -1], [3, 0.9, -1]]


@pytest.mark.parametrize("first", [datetime.datetime(2030, 7, 1, 0), datetime.datetime(2030, 7, 1, 1)])
@pytest.mark.parametrize("dated", [True, False])
def test_times_in_a_workbook(first, dated):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Time", "Load (MW)"])
    for hour in range(24):
        moment = first + datetime.timedelta(hours=hour)
        book.active.append([moment if dated else moment.time(), 5 * (hour + 1)])
    book.save(stream)
    case = add_side_tables(CASE, {"day.xlsx": stream.getvalue()})
    assert rows(case, "hours", "hour", "load_scale") == [[hour, hour / 100] for hour in range(1, 25)]


@pytest.mark.parametrize(
    "texts",
    [
        {"wind": "hour,Breeze forecast,Breeze actual|1,40,20|2,60,80"},
        {"wind": "unit,HE,forecast,actual|Breeze,1,0.5,0.25|Breeze,2,0.75,1"},
        {"x": "hour,Breeze DA (%),Breeze real-time (MW)|1,50,20|2,75,80"},
        {"wind forecast": "hour,3|1,40|2,60", "wind actual": "hour,Breeze|1,20|2,80"},
    ],
)
def test_output_by_unit(texts):
    assert rows(add(**texts), "unit_hours") == [[3, 1, 40, 20], [3, 2, 60, 80]]


def test_later_files_add_to_earlier_ones():
    case = add(wind="hour,capacity factor|1,0.5|2,1")
    case = add(add(case, actual="hour,Gale (MW)|2,7"), x="unit,HE1,HE2,HE3|Gas,150,160,170")
    assert sorted(rows(case, "unit_hours")) == [
        *([2, hour, 140 + 10 * hour, -1] for hour in (1, 2, 3)),
        *([3, 1, 40, -1], [3, 2, 80, -1], [4, 1, 20, -1], [4, 2, 40, 7]),
    ]


def test_a_total_beside_buses_is_met():
    case = add(load="hour,South,Total|1,150,350|2,50,450")
    assert rows(case, "bus_hours") == [[2, 1, 150, -1], [2, 2, 50, -1]]
    assert rows(case, "hours", "load_scale") == [[0.5], [1]]


def test_outages_with_hours_are_not_contingencies():
    case = add(outages="name,start,end,outage type|Gas,3,5,forced|North-South,14:00,18:00,planned|Coal,7,,")
    assert rows(case, "unit_outages") == [[2, 3, 5, 0], [1, 7, INF, 0]]
    assert rows(case, "branch_outages") == [[1, 15, 18, 1]]
    assert case.table("contingencies").empty
    assert rows(add(outages="unit,from,duration|Gas,3,2"), "unit_outages") == [[2, 3, 4, 0]]
    assert rows(add(x="from,to,start hour|3,2,4"), "branch_outages") == [[2, 4, INF, 0]]
    assert len(add(outages="name,branch|Storm,1").table("contingencies")) == 1


@pytest.mark.parametrize("name", ["commitment", "unit data", "x"])
def test_commitment(name):
    text = (
        "Generator,Startup cost ($/start),No-load cost,Min up time (h),Min down (min),Ramp rate (MW/min),"
        "Initial status|Coal,900,70,8,240,2,on|Gas,50,,,,,off"
    )
    case = add(**{name: text})
    assert rows(case, "unit_commitment") == [
        [1, 900, 8, 4, 120, 120, -1, -1, 0],
        [2, 50, 1, 1, INF, INF, -168, -1, 0],
    ]
    assert np.isnan(case.table("unit_commitment")["initial_h"][0])
    assert case.units["fixed_cost"].tolist() == [70, 0, 0, 0]


def test_reserves():
    case = add(reserves="unit,reg,reg price,spin MW,spin offer ($/MW),non-spin|Gas,10,8,30,4,50")
    assert rows(case, "reserve_offers") == [[2, 10, 8, 30, 4, 50, 50, 0, INF]]
    zones = add(reserves="zone,reg,spin|S,5,20|System,10,60").table("reserve_zones")
    assert zones[["name", "area", "spinning_mw"]].to_numpy().tolist() == [["S", "S", 20], ["System", "", 60]]


def test_a_whole_case_with_everything_in_few_sheets():
    texts = {
        "units": "name,bus,max,price,start cost,ramp MW/h,spin|Coal,A,300,20,500,60,|Gas,B,90,40,,,30",
        "lines": "from,to,x|A,B,0.1",
        "loads": "bus,hour,load|A,1,10|B,1,100|A,2,20|B,2,150",
        "reserves": "spinning requirement|25",
    }
    case = parse_tables(files(texts), "day")
    assert rows(case, "unit_commitment", "unit", "start_cost", "ramp_down_mw") == [[1, 500, 60]]
    assert rows(case, "reserve_offers", "unit", "spinning_mw") == [[2, 30]]
    assert rows(case, "reserve_zones", "spinning_mw") == [[25]]
    assert (case.buses["load_mw"].tolist(), len(case.table("bus_hours"))) == ([20, 150], 4)


@pytest.mark.parametrize("name", ["offers", "steps"])
@pytest.mark.parametrize(
    ("header", "mw"), [("MW", (120, 200)), ("Quantity", (120, 80)), ("Width", (120, 80))]
)
def test_steps_in_rows(name, header, mw):
    case = add(**{name: f"unit,{header},price|Gas,{mw[0]},30|Gas,{mw[1]},45"})
    assert rows(case, "unit_steps") == [[2, 120, 30], [2, 200, 45]]


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"offers": "unit,MW,price|Gas,50,30|Gas,100,45"}, 'B1: "MW" may be where each step ends'),
        ({"uc": "unit,ramp rate|Gas,5"}, 'B1: "ramp rate" may be by the minute'),
        ({"uc": "unit,start cost|Gas,-5"}, "B2: start_cost cannot be negative"),
        ({"profile": "hour,load|1,90|2,110"}, 'B1: "load" may be in MW, in per cent'),
        ({"profile": "hour,scale|1,80|2,100"}, "B2: it is 80 times"),
        ({"profile": "hour,load|1,400|3,500"}, "no load for hour 2"),
        ({"profile": "hour,load|1,400|1,500|2,500"}, "B3: hour 1 is already in profile.csv, cell B2"),
        ({"profile": "time,load|00:00,400|00:15,500"}, 'A3: "00:15" is not on the hour'),
        ({"profile": "hour,1,2|1,40,5|2,50,5"}, 'B1: "1" is both a bus and a unit'),
        ({"profile": "hour,actual load|1,400|2,500"}, "B2: hour 1 has an actual value, but no forecast"),
        ({"wind": "time,Gale|06:00,4|07:00,5"}, "A1: these times may begin or end"),
        ({"wind": "hour,Gale,Breez|1,4,4|2,5,5"}, 'C1: there is no bus or unit "Breez"'),
        ({"wind": "hour,City|1,4|2,5"}, 'B1: there is no bus or unit "City"'),
        ({"load": "hour,South %,City %|1,20,80|2,30,70"}, "so they split a total"),
        ({"wind": "hour,MW|1,4|2,5"}, "B1: several units have this fuel"),
        ({"wind": "unit,1,2,3|Gale,4,x,6"}, "cell C2"),
        (
            {"load": "hour,MW|0,400|1,500", "outages": "unit,from hour|Gas,1"},
            "B1: load.csv counts hours from 0",
        ),
        ({"outages": "name,branch,hour|Storm,1,4"}, "need a column headed from_hour"),
        ({"reserve prices": "unit,MW,price|Gas,5,3"}, "no column is headed spinning_mw"),
        ({"reserves": "zone,requirement|S,5"}, "no column is headed spinning_mw"),
        ({"reserves": "hour,spin|1,5|2,6"}, "A1: a reserve requirement holds for the whole day"),
        ({"prices": "hour,North,City|1,20,30|2,20,31"}, "No table of"),
    ],
)
def test_what_is_in_doubt_is_refused(texts, message):
    with pytest.raises(InputError, match=re.escape(message)):
        add(**texts)


def test_the_template_shows_only_what_a_case_needs():
    book = openpyxl.load_workbook(io.BytesIO(template()))
    shown = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert shown == ["guide", "buses", "units", "branches", "case"]
    book["hours"].append(["00:00", 0.5])
    book.save(stream := io.BytesIO())
    assert rows(parse_tables({"t.xlsx": stream.getvalue()}, "t"), "hours") == [[1, 0.5, -1]]
