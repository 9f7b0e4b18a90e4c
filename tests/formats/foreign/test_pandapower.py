"""Files that pandapower writes give the prices, flows and cost of its own DC optimal power flow."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import engine
from engine import InputError
from tests.formats.foreign.helpers import assert_mutations_are_handled, changed, noted, outcome, read

SCRIPT = Path(__file__).with_name("pandapower_networks.py")
NAMES = re.findall(r'^    "(\w+)": ', SCRIPT.read_text("utf-8").partition("NETWORKS = {")[2], re.MULTILINE)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """pandapower needs pandas 2, so `make test` installs it in an environment inside ours."""
    python = Path(sys.prefix, "pandapower", "Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("pandapower is missing: run make test")
    folder = tmp_path_factory.mktemp("pandapower")
    done = subprocess.run([python, "-I", SCRIPT, folder], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return folder


def text_of(saved, name):
    return (saved / f"{name}.json").read_text("utf-8")


def edited(text, table, change):
    net = json.loads(text)
    frame = json.loads(net["_object"][table]["_object"])
    rows = [dict(zip(frame["columns"], row, strict=True)) for row in frame["data"]]
    change(rows)
    frame |= {"columns": list(rows[0]), "data": [list(row.values()) for row in rows]}
    net["_object"][table]["_object"] = json.dumps(frame)
    return json.dumps(net)


@pytest.mark.parametrize("name", NAMES)
def test_the_result_is_that_of_rundcopp(saved, name):
    theirs = json.loads(text_of(saved, "results"))[name]
    case = read(text_of(saved, name))
    cost, prices = outcome(case)
    assert cost == pytest.approx(theirs["cost"], rel=1e-9)
    assert {bus: prices[bus] for bus in theirs["prices"]} == pytest.approx(theirs["prices"], abs=1e-6)
    flows = engine.clear(case).branches.flow_mw.fillna(0)[: len(theirs["flows"])]
    assert flows.tolist() == pytest.approx(theirs["flows"], abs=1e-4)


def test_every_network_is_compared(saved):
    assert list(json.loads(text_of(saved, "results"))) == NAMES


def test_names_zones_fuels_and_positions_are_kept(saved):
    case = read(text_of(saved, "fixed_parts"))
    assert case.buses.loc[3, ["bus", "name", "area", "x", "y"]].tolist() == [20, "Süd 20", "110 kV", 20, 110]
    assert case.units.set_index("name").loc["Roofs", ["fuel", "min_mw", "max_mw"]].tolist() == ["PV", 15, 15]


def test_a_network_without_costs_has_no_offers(saved):
    case = read(text_of(saved, "no_costs"))
    assert len(case.units) == 3
    assert case.units.price.isna().all()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("no_limits", "without max_loading_percent has no rating: line 0, line 1 and line 2"),
        ("switches", "cut off from every slack are out of service: 42"),
        ("switches", "out of service: line 4 and trafo 2"),
        ("demand_bids", "without a cost offers at $0: sgen 1"),
        ("fixed_parts", "held at their set points: gen 1 and sgen 1"),
        ("backward_dc_line", "runs only backwards"),
    ],
)
def test_assumptions_are_noted(saved, name, words):
    assert noted(read(text_of(saved, name)), words)


def test_the_tap_changers_of_pandapower_2_are_read(saved):
    def as_in_version_2(rows):
        for row in rows:
            row["tap_phase_shifter"] = row.pop("tap_changer_type") == "Ideal"

    for name in ("ideal_shifter", "ratio_tap"):
        text = text_of(saved, name)
        assert read(edited(text, "trafo", as_in_version_2)).branches.equals(read(text).branches)


def test_a_curved_cost_per_mw_drawn_is_mirrored(saved):
    def steps_as_documented(rows):
        rows[2]["points"] = [[0, 15, -70], [15, 40, -20]]

    case = read(edited(text_of(saved, "steps"), "pwl_cost", steps_as_documented))
    assert case.table("unit_steps").tail(2)[["to_mw", "price"]].to_numpy().tolist() == [[-15, 20], [0, 70]]
    assert case.units.fixed_cost.iloc[-1] == 0
    assert noted(case, "read per MW drawn")


def test_a_bad_value_names_its_element(saved):
    with pytest.raises(InputError, match="line 1: length_km must be a number, but is 'far'"):
        read(edited(text_of(saved, "ring"), "line", lambda rows: rows[1].update(length_km="far")))


def test_a_pickle_is_refused(saved):
    with pytest.raises(InputError, match=r"pickle.*to_json"):
        read((saved / "ring.p").read_bytes())


def test_a_table_that_names_a_file_is_not_followed(saved, tmp_path):
    net = json.loads(text_of(saved, "ring"))
    other = tmp_path / "buses.json"
    other.write_text(net["_object"]["bus"]["_object"], "utf-8")
    net["_object"]["bus"]["_object"] = str(other)
    with pytest.raises(InputError, match="The table bus is not valid JSON"):
        read(json.dumps(net))


def test_a_module_that_the_file_names_is_not_imported(saved, tmp_path, monkeypatch):
    (tmp_path / "named_in_the_file.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    text = text_of(saved, "ring")
    case = read(changed(text, '"pandapower.auxiliary"', '"named_in_the_file"'))
    assert "named_in_the_file" not in sys.modules
    assert np.array_equal(case.branches.reactance_pu, read(text).branches.reactance_pu)


def test_mutations_end_in_a_case_or_an_input_error(saved):
    net = json.loads(text_of(saved, "three_windings"))["_object"]
    used = {
        name: net[name]["_object"] for name in ("bus", "line", "trafo", "trafo3w", "gen", "load", "poly_cost")
    }
    tables = {name: {"_class": "DataFrame", "_object": table} for name, table in used.items()}
    assert_mutations_are_handled({"case": json.dumps(tables).encode()}, 60)
