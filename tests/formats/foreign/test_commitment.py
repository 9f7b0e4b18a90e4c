"""Commitment data, in the units that each format defines."""

import json
from math import inf

from engine.formats.foreign import parse_foreign
from tests.formats.foreign.helpers import noted, read
from tests.formats.foreign.samples import EGRET, POWER_MODELS


def terms(case):
    return case.table("unit_commitment").astype(float).fillna(-1).to_numpy().tolist()


def test_egret():
    model = json.loads(EGRET)
    units = model["elements"]["generator"]
    units["Coal"] |= {"startup_cost": [[12, 900], [4, 500]], "min_up_time": 6, "min_down_time": 4}
    units["Coal"] |= {"ramp_up_60min": 50, "initial_status": 9, "initial_p_output": 80, "shutdown_cost": 3}
    units["Gas"] |= {"initial_status": -2, "initial_p_output": 5, "fixed_commitment": 1}
    case = read(json.dumps(model))
    assert terms(case) == [[1, 500, 6, 4, 50, inf, 9, 80, 0], [2, 0, 1, 1, inf, inf, -2, -1, 1]]
    assert all(
        noted(case, words) for words in ("hot start", "shutdown_cost", "initial_mw is out of its range")
    )


def test_power_models():
    network = json.loads(POWER_MODELS)
    network["gen"]["10"] |= {"startup": 70, "ramp_30": 0.125}
    assert terms(read(json.dumps(network))) == [[2, 70, 1, 1, 50, 50, -1, -1, 0]]


def test_pypsa():
    files = {
        "network.csv": b"name,pypsa_version\nn,1.0.0",
        "buses.csv": b"name,v_nom\nA,220",
        "generators.csv": b"name,bus,p_nom,p_min_pu,marginal_cost,committable,start_up_cost,min_up_time,"
        b"down_time_before,ramp_limit_up\nCoal,A,200,0.5,20,True,900,5,3,0.25\nAtom,A,100,0.5,5,False,7,9,,",
    }
    assert terms(parse_foreign(files, "n")) == [
        [1, 900, 5, 1, 50, inf, -3, -1, 0],
        [2, 0, 1, 1, inf, inf, -1, -1, 1],
    ]
    coarse = parse_foreign(
        files | {"snapshots.csv": b",snapshot,objective,stores,generators\n0,now,3,3,3"}, "n"
    )
    assert terms(coarse)[0] == [1, 900, 1, 1, inf, inf, -1, -1, 0]
    assert noted(coarse, "weight")
