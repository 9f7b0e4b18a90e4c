"""Small files of each format, each with the parts that are easy to misread."""

import json

RAW = """\
@!IC, SBASE,REV,XFRRAT,NXFRAT,BASFRQ
0, 200.0, 35, 0, 1, 60.00 / written for the tests
A title

GENERAL, THRSHZ=0.0001
0
@! I,'NAME',BASKV,IDE,AREA,ZONE,OWNER,VM,VA
1,'Évian       ',230.0,3,1,1,1,1.0,0.0
2,"O'Hare, 2/3",115.0,1,2,1,1,1.05,0.0
3 'C' 13.8 1 1 1 1 1.0 0.0
4,'Spare',230.0,4,1,1,1,1.0,0.0
0 / buses
2,'1',1,1,1,10,0,20,0,30,0,1,1,0,5,0,1
3,'1',0,1,1,99,0,0,0,0,0,1,1,0
0
2,'1',1,3,4
0
1,'G1',10,0,9,-9,1,0,0,100,0,1,0,0,1,1,100,200,20,0,2,0.4,7,0.6
3,'2',10,0,9,-9,1,0,0,100,0,1,0,0,1,0,100,50,0,0,2,1.0
0
1,-2,'A',0.01,0.1,0,'Long line',10,20,30,0,0,0,0,0,0,0,0,0,0,0,0,0,1
1,2,'B',0.01,0.2,0,'',0,25,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0
0
1,4,'S',0.0001,11,21,31,0,0,0,0,0,0,0,0,0,0,1,1,2,'Breaker'
0
1,2,0,'T',2,2,1,0,0,2,'In kV',1
0,0.1,50
241.5,0,15,10,20,30,0,0,0,0,0,0,0,0,0,3,0,0,30,-30,1.1,0.9,33,1
126.5,0
1,2,0,'U',1,3,1,0,0,2,'By losses',1
3000000,0.1,50
1.05,0,0,10,20,30
1,0
1,2,3,'W',1,2,1,0,0,2,'Triple',3
0,0.1,50,0,0.1,40,0,0.15,50
1.02,0,5,10,20,30
1.0,0,0,11,21,31
1.0,0,30,12,22,32
0
1,1,0,0,'North'
0
'Pole',1,5,100,500
1,1,15,5,0,0,0,1,1,1.5,0.5,0.006,0,0,0,0,'1',0
2,1,15,5,0,0,0,1,1,1.5,0.5,0.006,0,0,0,0,'1',0
0
'Light',1,2.0
1,2,1,-50,1.0,100,0,0,400,1200,0.1,100,-110,0,0,100
2,1,1,100,1.0,100,0.2,0,400,1200,0.1,100,-110,0,0,100
0
1,-30,1.1,0,0,1,0,30,1.2,0,0,0,0
0
0
0
1,'Zone'
0
0
2,'Minor'
7,'Major'
0
'Statcom',2,0,1
0
0
0
0
0
Q
"""

AUX = """\
// written for the tests
SCRIPT
{
  SetData(Gen, [GenMWMax], [1], ALL);
}
DATA (Sim_Solution_Options_Value, [VariableName,ValueField])
{
"MVABase" 200
}
DATA (Area, [AreaNum,AreaName])
{
1 "North"
}
Owner (Number, Name)
{
5 "Acme ""Power"" // Light"
}
DATA (Substation, [SubNum,Latitude,Longitude])
{
1 40.5 -89.25
}
DATA (BUS, [BusNum,BusName,BusNomVolt,BusSlack,
   AreaNum,SubNum,BusG:1,BusStatus])
{
1 "Évian" 230 "YES" 1 1 0 "Connected"
2 "Town" 115 "NO " 2 "" 3 "Connected"  // a comment
3 "Spare" 115 "NO " 2 "" 0 "Disconnected"
}
DATA (Load, [BusNum,LoadID,LoadStatus,LoadSMW,LoadIMW,LoadZMW,DistMWInput,DistStatus])
{
2 "1" "Closed" 100 20 30 3 "Closed"
2 "2" "Open" 99 0 0 0 "Open"
}
DATA (Gen, [BusNum,GenID,GenStatus,genmwmax,GenMWMin,OwnerNum])
{
1 "1" "Closed" 300 0 5
2 "1" "Closed" 200 0 ""
}
DATA (Gen, [BusNum,GenID,GenCostModel,GenFuelCost,GenFixedCost,
   GenIOB,GenIOC,GenIOD,GenVariableOM,GenFuelType])
{
2 "1" "Piecewise Linear" 1 0 0 0 0 0 "Natural Gas"
   <SUBDATA BidCurve>
     //MW Price
     0 30
     20 40
   </SUBDATA>
1 "1" "Cubic" 2 7 5 0.01 0 3 "Coal"
}
DATA (Branch, [BusNum,BusNum:1,LineCircuit,LineStatus,LineR,LineX,LineAMVA,LineAMVA:1])
{
1 2 "1" "Closed" 0.01 0.42 50 60
1 2 "2" "Open" 0.01 0.1 0 0
}
Branch (BusNumFrom,BusNumTo,Circuit,Status,XFMVABase,XFNomkVbaseFrom,XFNomkVbaseTo,Rxfbase,Xxfbase,
        TapFixedFrom,TapFixedTo,Tapxfbase,Phase,LimitMVAA)
{
1 2 "T" "Closed" 50 230 115 0 0.1 1.02 1 1.03 0 77
}
DATA (Contingency, [CTGLabel])
{
"Out"
   <SUBDATA CTGElement>
     "BRANCH 1 2 1 OPEN" "" CHECK 0 NO
   </SUBDATA>
}
"""

_UNUSED = '0 "" 0 0'
EPC = f"""\
title
written for the tests
!
solution parameters
sbase 200.0
!
bus data [4] ty vsched volt angle ar zone vmax vmin date_in date_out pid L own st latitude longitude
1 "Évian " 230.0 : 0 1 1 0 1 1 1.1 0.9 400101 391231 0 0 1 0 40.5 -89.25
2 "Town  " 115.0 : 1 1 1 0 2 1 1.1 0.9 400101 391231 0 0 1 0 0 0
3 "Aux   " 13.8 : 1 1 1 0 2 1 1.1 0.9
4 "Far   " 230.0 : 1 1 1 0 2 1 1.1 0.9
branch data [4] ck se long_id st resist react charge rate1 rate2 rate3 rate4
1 "Évian " 230.0 4 "Far" 230.0 "1 " 1 "" : 1 0.01 0.3 0 100 120 90 0 /
  1 1 0 0
1 "Évian " 230.0 4 "Far" 230.0 "1 " 2 "" : 1 0 -0.1 0 80 130 90 0
1 "Évian " 230.0 4 "Far" 230.0 "1 " 3 "" : 2 0 -0.1 0 0 0 0 0
# a comment
1 "Évian " 230.0 4 "Far" 230.0 "2 " 1 "" : 0 0.01 0.5 0 0 0 0 0
transformer data [2]
1 "Évian " 230.0 2 "Town" 115.0 "1 " "Main" : 1 1 {_UNUSED} 0 "" 0 0 "" 0 1 1 50 0 0.1 0 0 0 0 /
230 126.5 0 7 0 0 10 20 30 0 0.5 1.5 0.5 1.5 0.5 0.006 1.08 1.02 1 1
1 "Évian " 230.0 2 "Town" 115.0 "2 " "" : 3 1 {_UNUSED} 0 "" 0 3 "Aux" 13.8 1 1 100 /
0 0.2 0 0.15 0 0.1 230 115 13.8 0 0 0 10 20 30 0 0 1.5 0.5 1.5 0.5 0.006 1 1 1 1 /
400101 391231 0 1 0 0 0 0 {"0 0 " * 8}0 50 40 0 30 11 21 0 12 22 0
generator data [1]
1 "Évian " 230.0 "G " "" : 1 1 "" 230 1 1 1 1 10 300 20 0 9 -9 100 0 0 0 0.2 /
-1 "" 0 -1 "" 0 400101 391231 0 1 0 0 1 5 1.0
load data [2]
2 "Town" 115.0 "1 " "" : 1 100 0 20 0 30 0 1 1
2 "Town" 115.0 "2 " "" : 0 99 0 0 0 0 0 1 1
area data [1]
1 "North" 0 0 0
owner data [1]
5 "Acme" "A" 0 0 0 0 1
end
"""


def _series(*values):
    return {"data_type": "time_series", "values": list(values)}


def _line(start, end, rating):
    values = {"resistance": 0, "reactance": 0.1, "charging_susceptance": 0, "branch_type": "line"}
    return {"from_bus": start, "to_bus": end, "rating_long_term": rating, "rating_emergency": 70, **values}


_FUEL = {"data_type": "fuel_curve", "values": [[0, 0], [20, 300], [200, 3900]]}
_COST = {"data_type": "cost_curve", "cost_curve_type": "polynomial", "values": {"0": 7, "1": 13, "2": 0.02}}
EGRET = json.dumps(
    {
        "system": {"baseMVA": 100, "reference_bus": "West", "time_keys": ["1:00", "2:00"]},
        "elements": {
            "bus": {"West": {"base_kv": 230, "area": "Coast"}, "Évian": {"base_kv": 230}},
            "load": {"d": {"bus": "Évian", "p_load": _series(165, 1), "in_service": True}},
            "generator": {
                "Coal": {"bus": "West", "p_min": 0, "p_max": 300, "p_cost": _COST, "fuel": "coal"},
                "Gas": {"bus": "Évian", "p_min": 0, "p_max": 200, "p_fuel": _FUEL, "fuel_cost": 2},
                "Sun": {"bus": "Évian", "p_min": 0, "p_max": _series(15, 99), "generator_type": "renewable"},
            },
            "branch": {"North": _line("West", "Évian", 50), "South": _line("Évian", "West", None)},
            "dc_branch": {"Cable": {"from_bus": "Évian", "to_bus": "West", "rating_long_term": 20}},
            "interface": {
                "Both": {"lines": ["North", "South"], "line_orientation": [1, -1], "maximum_limit": 80}
            },
            "contingency": {"Storm": {"branch_contingency": "South"}},
            "storage": {"Battery": {"bus": "West"}},
        },
    },
    indent=1,
    ensure_ascii=False,
)

_BUS = {"vm": 1, "va": 0, "base_kv": 230, "area": 1}
_UNIT = {"gen_status": 1, "pmin": 0, "pg": 0}
_BRANCH = {"f_bus": 1, "t_bus": 2, "br_r": 0, "br_x": 0.1, "br_status": 1, "tap": 1, "shift": 0}
POWER_MODELS = json.dumps(
    {
        "baseMVA": 200,
        "per_unit": True,
        "bus": {
            "2": {"index": 2, "bus_i": 2, "bus_type": 1, "name": "Évian", **_BUS},
            "1": {"index": 1, "bus_i": 1, "bus_type": 3, **_BUS},
        },
        "load": {"1": {"index": 1, "load_bus": 2, "pd": 0.75, "qd": 0, "status": 1}},
        "gen": {
            "10": {"index": 10, "gen_bus": 2, "pmax": 1, "name": "Gas", **_UNIT}
            | {"model": 1, "ncost": 3, "cost": [0, 0, 0.1, 600, 1, 7800]},
            "9": {"index": 9, "gen_bus": 1, "pmax": 1.5, "name": "Coal", **_UNIT}
            | {"model": 2, "ncost": 3, "cost": [800, 2600, 7]},
        },
        "branch": {
            str(k): {"index": k, "rate_a": 0.25, "angmin": -1, "angmax": 1, **_BRANCH} for k in (1, 2)
        },
        "switch": {"1": {"index": 1, "f_bus": 1, "t_bus": 2, "state": 1, "status": 0}},
    },
    indent=1,
    ensure_ascii=False,
)

SAMPLES = {
    "PSS/E RAW": RAW,
    "PowerWorld AUX": AUX,
    "PSLF EPC": EPC,
    "Egret JSON": EGRET,
    "PowerModels JSON": POWER_MODELS,
}
